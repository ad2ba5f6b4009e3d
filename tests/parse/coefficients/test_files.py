"""Every way of saving a list gives the clean list, or a message that names the cause."""

import io
import sys
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy
import pytest
import sympy
from flint import fmpz
from support import refusal, run_json

from tfsym.errors import InputError, TfsymWarning
from tfsym.parse.coefficients.reader import read_coefficients

CLEAN = ["1", "-1/2", "1/4", "1/100000"]


def read(given):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TfsymWarning)
        return [str(value) for value in read_coefficients(given)]


@pytest.mark.parametrize(
    "text",
    [
        "1\n-1/2\n1/4\n1/100000\n",
        "1\r\n-0.5\r\n\r\n.25\r\n1e-5",
        "1\r-0.5\r0.25\r1.0D-5\r\x1a",
        "1,-1/2,1/4,1.*^-5",
        "1; −1/2; ¼; 1E−05;",
        "1\t-1/2\t1/4\t1d-5",
        "  1   -1 / 2  +1/4   1×10^-5 ",
        "1, -1/2,\n1/4, 1e-5, ...",
        "1,\n-1/2,\n1/4,\n1e-5",
        "# b-file\n0 1\n1 -1/2\n2 1/4  # a remark\n3 1e-5\n",
        "Series of the model, order 3\n\nn,c_n\n0,1\n1,-0.5\n2,0.25\n3,1e-5\n",
        "coefficient\n-----------\n1\n-0.5\n0.25\n1e-5",
        "n,value,note\n-,-,-\n0,1,exact\n1,-0.5,\n2,0.25,checked twice\n3,1e-5,rounded",
        '0,1\n1,"-0,5"\n2,"1/4"\n3,1e-5',
        "n a(n)\n1 1\n2 -0.5\n3 0.25\n4 1e-5",
        '"","x"\n"1",1\n"2",-0.5\n"3",0.25\n"4",1e-05',
        ",0\n0,1.0\n1,-0.5\n2,0.25\n3,1e-05",
        "value,n\n1,0\n-0.5,1\n0.25,2\n1e-5,3",
        "3 1e-5\n2 0.25\n1 -0.5\n0 1",
        "0 1 2 3\n1 -0.5 0.25 1e-5",
        "0.000e+00 1.0e+00\n1.000e+00 -5.0e-01\n2.000e+00 2.5e-01\n3.000e+00 1.0e-05",
        "sep=;\nn;c;;\n0;1;;\n1;-0,5;;\n2;0,25;;\n3;1,0E-05;;\n;;;",
        "1\n-0,5\n0,25\n0,00001",
        "1,0\n-0,5\n0,25\n0,00001",
        "1 -0,5 0,25 0,00001",
        '0,"1"\n1,"-0,5"\n2,"0,25"\n3,"0,00001"',
        "| n | c |\n|---|---|\n| 0 | 1 |\n| 1 | -1/2 |\n| 2 | 1/4 |\n| 3 | 1e-5 |",
        "c[0] = 1;\nc[1] = -1/2;\nc[2] = 1/4;\nc[3] = 1e-5;",
        "0: 1\n1: -1/2\n2: 1/4\n3: 1e-5",
        "first terms: 1, -1/2, 1/4, 1e-5",
        "L := [1, -1/2,\n   1/4, 1/100\\\n000];",
        "(* saved *)\nOut[3]= {1, -(1/2), 0.25`20., 1.`16.*^-5}",
        "{{0, 1}, {1, -1/2},\n {2, 1/4}, {3, 1/100000}}",
        "{0: 1, 1: -0.5, 2: 0.25, 3: 1e-05}",
        "[Fraction(1, 1), Fraction(-1, 2), mpf('0.25'), np.float64(1e-05),]",
        "['1', '-1/2', \"1/4\", '1e-5']",
        "array([ 1.0e+00, -5.0e-01,\n        2.5e-01,  1.0e-05])",
        "[ 1.0e+00 -5.0e-01\n  2.5e-01  1.0e-05]",
        "(1, -1//2, 1//4, 1e-5)",
        "%1 = [1, -1/2, 1/4, 1.0000000 E-5]",
        "My series\n[\n  1,\n  -0.5,\n  0.25,\n  1e-5\n]",
    ],
)
def test_layouts(text):
    assert read(text) == CLEAN


@pytest.mark.parametrize(
    "text, expected",
    [
        ("1,2", "1 2"),
        ("1,1,2,5", "1 1 2 5"),
        ("0,1\n1,1\n2,2\n3,5", "1 1 2 5"),
        ("Catalan\n0,1\n1,1\n2,2\n3,5", "1 1 2 5"),
        ("1,\n1,2,\n5", "1 1 2 5"),
        ('0,1\n1,125\n2,"-1,234.5"\n3,"2,735"', "1 125 -2469/2 2735"),
        ("0;0,5\n1;2.735", "1/2 2735"),
        ("1, I^2", "1 -1"),
        ("1 1 2\n5 14 42\n132", "1 1 2 5 14 42 132"),
        ("1\n1,430\n2,674,440", "1 1430 2674440"),
        ("1\n1\u202f430\n2\u00a0674\u00a0440", "1 1430 2674440"),
        ("0;1.234,5\n1;2", "2469/2 2"),
        ("a/2\n1\n2", "a/2 1 2"),
        ("a\n0\n-a/2", "a 0 -a/2"),
        ("a\nb\nc", "a b c"),
        ("{1, 2 a, Sqrt[2], Pi}", "1 2*a sqrt(2) pi"),
        ("1\n2 a\n(a + a)/4", "1 2*a a/2"),
        ("(1+a)/(2+2a), 3", "1/2 3"),
        ("1, mass/2, mass^2", "1 mass/2 mass**2"),
    ],
)
def test_other_values(text, expected):
    assert read(text) == expected.split()


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "no coefficients"),
        ("# nothing\n", "no coefficients"),
        ("1,,2", "line 1: the coefficient of index 1 is missing"),
        ("1\t\t2", "index 1 is missing"),
        ("[1,\n,2]", "index 1 is missing"),
        ("0,1\n1,\n2,1/2", "line 2: the value of index 1 is missing"),
        ("0;1\n1;1\n2;", "line 3: the value of index 2 is missing"),
        ("n;c\n0;\n1;1\n2;3", "line 2: the value of index 0 is missing"),
        ("0 1\n1 1\n2\n3 5", "line 3: the value of index 2 is missing"),
        ("0 1\n1 1\n4 14", "line 3: indices 2 to 3 are missing"),
        ("0,1\n1,1\n3,5\n4,14\n5,42", "line 3: index 2 is missing"),
        ("2 1\n3 1\n4 14", "indices 0 to 1 are missing"),
        ("0 1\n1 1\n1 2", "line 3: index 1 was already given on line 2"),
        ("1,5\n2,5", r"line 1: 1,5 may be 1\.5 \(a decimal comma\) or the two values 1 and 5"),
        ("1\n1\n1,430", r"line 3: 1,430 may be 1\.430 \(a decimal comma\) or 1430"),
        ("1\n1\n1 430", "line 3 has 2 values"),
        ("0 1 1\n1 1 2\n2 1 6", "3 columns"),
        ("1\n(0.5)", "line 2: a spreadsheet means a negative number"),
        ("n,value\n0,about 1\n1,2\n2,3", "line 2: .* not a number"),
        ("n,value\n0,\n1,\n2,", "line 2: the value of index 0 is missing"),
        ("0,1\n1,1\n2\n3,5", "line 3: the value of index 2 is missing"),
        ("1\nNaN\n2", "line 2: .* missing"),
        ("NaN\n1\n2", "line 1: .* missing"),
        ("1\n#DIV/0!\n2", "line 2: .* missing"),
        ("[1, 2, ..., 9]", "index 2 is missing"),
        ("1\n2\nend of data", "line 3: .* not a number"),
        ("1..2\n3", "line 1: .* cannot be read"),
        ("1, 2 -3", "a separator is missing"),
        ("1, 1/0", "division by zero"),
        ("[1, 2, 3", "never closed"),
        ("1, 1e999999999", "limit"),
        ("1, __import__('os')", "index 1"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_what_is_passed_over_is_reported():
    with pytest.warns(TfsymWarning, match="line 1 is read as a title"):
        read_coefficients("c\n1\n2")
    with pytest.warns(TfsymWarning, match="indices start at 1"):
        read_coefficients("1 5\n2 7")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    path = tmp_path / "series.txt"
    path.write_bytes("Série de Padé\r\n1\r\n–0.5\r\n0.25\r\n1e-5\r\n".encode(encoding))
    assert read(path) == CLEAN


def test_sequences():
    assert read([1, Fraction(-1, 2), sympy.Rational(1, 4), Decimal("1e-5")]) == CLEAN
    assert read(numpy.array([1, -0.5, 0.25, 1e-5])) == read(iter(CLEAN)) == CLEAN
    for bad, cause in [
        ([1, None], "index 1 is missing"),
        ([1, float("nan")], "not a number"),
        ([1, float("inf")], "infinity is not allowed"),
        ({1, 2}, "not set"),
        (5, "not int"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(bad)


def test_integers_of_any_length():
    number = fmpz(7) ** 40_000
    assert read_coefficients(f"0 1\n1 -{number}/3\n")[1] * -3 == number


def test_standard_input_and_bad_files(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("1\n1\n0,5\n".encode("utf-16"))))
    assert run_json("pade", "--file", "-", "--degrees", "1,1")["denominator"] == ["1", "-1/2"]
    for content, message in ((b"PK\x03\x04", "spreadsheet"), (b"1\n\x00\x01\x02\x03\x04", "not a text file")):
        (tmp_path / "data").write_bytes(content)
        assert message in refusal("pade", "--file", tmp_path / "data", "--degrees", "1,1")
    for path in (tmp_path, Path(tmp_path, "absent.txt")):
        assert "cannot read" in refusal("pade", "--file", path, "--degrees", "1,1")


def test_a_special_function_is_a_value_and_its_bare_name_is_a_word():
    assert read("atan(1/2), besselj(0, 1), erf(1), EulerGamma") == [
        "atan(1/2)",
        "besselj(0, 1)",
        "erf(1)",
        "EulerGamma",
    ]
    assert read("Sign\n1\nArcTan[1/2]") == ["1", "atan(1/2)"]
    with pytest.raises(InputError, match="is not a number"):
        read("1, 2, total(3)")


@pytest.mark.parametrize(
    ("text", "cause"),
    [("n,coefficient\n", "only a header"), ("a_n\n", "only a header"), ("1\n1.5-\n2\n", "trailing minus sign")],
)
def test_a_file_is_refused_for_its_cause(text, cause, tmp_path):
    (tmp_path / "c.csv").write_text(text)
    assert cause in refusal("pade", "--file", tmp_path / "c.csv", "--degrees", "1,1")
