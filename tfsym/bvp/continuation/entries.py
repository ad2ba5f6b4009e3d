"""A solution as a line of a table, and as an entry of JSON."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tfsym.algebra.constant import Constant
from tfsym.bvp.complex.numbers import decimal_of
from tfsym.bvp.continuation.table import Entry, Number, Sample, shown
from tfsym.notation.points import exact_cell, exact_decimal, exact_number, table_keys
from tfsym.render.markup import Math, primed, symbol

if TYPE_CHECKING:
    from tfsym.bvp.solution.result import OdeSolution

ACCURACY = "Every digit was confirmed by a second computation; the error is estimated, not certified."


def exactly(value: Constant, digits: int) -> Number:
    return Number(exact_cell(value), exact_decimal(value, digits), exact_number(value, digits))


def printed(value: Any) -> Number:
    """Return a number that prints the digits that are confirmed; None, or a number that is not finite, is undefined."""
    return shown(None if value is None else str(value), value)


def samples_of(points: Sequence[Constant], names: Sequence[Math], rows: Sequence[Sequence[Number]]) -> list[Sample]:
    """Each row opens with its point as a decimal, which is shown exactly if it can be."""
    return [
        Sample(point, dict(zip(names, [x._replace(cell=exact_cell(point)), *rest])))
        for point, (x, *rest) in zip(points, rows)
    ]


def entry_of(solution: "OdeSolution", keys: dict[Math, Number]) -> Entry:
    equation, taken = solution.problem.equation, {name.text for name in keys}
    values = solution.constants
    constants = {
        name: shown(decimal_of(ball, solution.digits), values[name.text])
        for name, ball in solution._named
        if name.text not in taken
    }
    names = [symbol(equation.independent), *(primed(name, order) for name in equation.names for order in (0, 1))]
    rows = [list(map(shown, cells, row.values())) for cells, row in zip(solution._cells(), solution.table)]
    notes = [*(block.text() for block in solution._normalisation()), *solution.notes]
    return Entry(keys, constants, samples_of(solution.points, names, rows), notes)


def json_of(entry: Entry, parameters: Sequence[str]) -> dict[str, Any]:
    """`parameters` are the keys that stand among the constants. Any other key is a count."""
    keys = {name.text: found for name, found in entry.keys.items()}
    constants = {name: keys.pop(name).decimal for name in parameters}
    data: dict[str, Any] = {name: found.value for name, found in keys.items()}
    data["constants"] = constants | {name.text: found.decimal for name, found in entry.constants.items()}
    if entry.failed is not None:
        return data | {"failed": entry.failed}
    columns = table_keys([name.text for sample in entry.samples[:1] for name in list(sample.numbers)[1::2]])
    rows = ([found.decimal for found in sample.numbers.values()] for sample in entry.samples)
    return data | {"table": [dict(zip(columns, row)) for row in rows]}
