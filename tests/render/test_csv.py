"""In CSV a number stays a number, and a spreadsheet takes no cell for a formula."""

import csv
import io

import pytest

from tfsym.render.blocks import Table


def test_text_stays_text_in_csv():
    assert Table(["=1+1"], [["-1.5e-3"], ["@SUM(A1)"]]).csv() == "'=1+1\n-1.5e-3\n'@SUM(A1)\n"


@pytest.mark.parametrize("cell", ["-e + 2/e", "-e", "-I", "-1 + 2*I", "-2*i", "-1-1", "-", "+e1", " =1", "\r=1", "＝1"])
def test_a_formula_in_csv_stays_text(cell):
    assert list(csv.reader(io.StringIO(Table([cell], [[cell]]).csv()))) == [["'" + cell.replace("\r", "\n")]] * 2


def test_numbers_in_csv_stay_numbers():
    cells = ["-3", "-1/2", "-0.5", "-.5", "-1.5e-30", "-1E+5", "+2", "2 - e"]
    assert Table(cells, []).csv() == ",".join(cells) + "\n"
