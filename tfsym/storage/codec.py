"""A result as a list of plain records, and back.

A record is a kind followed by its parts. A part is a builtin value, a foreign object such as a SymPy symbol, or
`[n]`, which stands for record n; so what several parts share is stored once. Caches are not stored.

>>> records = encode({"half": fmpq(1, 2)})
>>> records
[('rational', 1, 2), ('dict', 'half', [0])]
>>> decode(VERSION, records)
{'half': 1/2}
"""

import dataclasses
import sys
from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module
from itertools import chain
from typing import Any, TypeVar

from flint import acb, arb, arb_poly, fmpq, fmpq_poly, fmpz, fmpz_poly
from gmpy2 import mpq, mpz

from tfsym.storage.kinds import HOMES, maker, too_new

VERSION = 3
NOTE = "_reading"  # the one attribute that is stored beside the fields
_KINDS = {f"tfsym.{home}": kind for kind, home in HOMES.items()}

Record = tuple[Any, ...]
T = TypeVar("T")


def _real_parts(ball: arb) -> list[Any]:
    return [int(n) for part in (ball.mid(), ball.rad()) for n in part.man_exp()] if ball.is_finite() else []


@cache
def _floats() -> Any:
    return import_module("tfsym.numerics.floats")  # it imports this module


def _real_ball(*parts: int) -> arb:
    return _floats().binary_ball(parts[:2], parts[2:]) if parts else arb("nan")


def _pairs(*parts: Any) -> dict[Any, Any]:
    return dict(zip(parts[::2], parts[1::2]))


# Types that are not ours: their kind, their parts, and the way back.
_FOREIGN: dict[type, tuple[str, Callable[[Any], Iterable[Any]], Callable[..., Any]]] = {
    tuple: ("tuple", iter, lambda *parts: parts),
    list: ("list", iter, lambda *parts: list(parts)),
    frozenset: ("set", iter, lambda *parts: frozenset(parts)),
    dict: ("dict", lambda mapping: chain(*mapping.items()), _pairs),
    fmpz: ("integer", lambda n: [int(n)], fmpz),
    mpz: ("gmp_integer", lambda n: [int(n)], mpz),
    fmpq: ("rational", lambda q: (int(q.p), int(q.q)), fmpq),
    mpq: ("gmp_rational", lambda q: (int(q.numerator), int(q.denominator)), mpq),
    arb: ("real_ball", _real_parts, _real_ball),
    acb: ("complex_ball", lambda ball: (ball.real, ball.imag), acb),
    fmpz_poly: ("integer_polynomial", lambda p: map(int, p.coeffs()), lambda *parts: fmpz_poly(list(parts))),
    arb_poly: ("ball_polynomial", arb_poly.coeffs, lambda *parts: arb_poly(list(parts))),
    fmpq_poly: ("rational_polynomial", lambda p: (p.numer(), int(p.denom())), fmpq_poly),
}
FOREIGN_BUILDERS = {kind: build for kind, _, build in _FOREIGN.values()}


def _kind(thing: Any) -> str:
    owner = getattr(thing, "__self__", None)  # of a class method
    home = f"{owner.__module__}:{owner.__name__}." if owner else f"{thing.__module__}:"
    return _KINDS[home + thing.__name__]


def _record(value: Any) -> Record | None:
    if type(value) in _FOREIGN:
        kind, parts, _ = _FOREIGN[type(value)]
        return kind, *parts(value)
    if not (getattr(value, "__module__", None) or "").startswith("tfsym."):
        return None
    if hasattr(value, "stored_as"):
        make, fields = value.stored_as()
    else:
        names = getattr(value, "_fields", None) or [field.name for field in dataclasses.fields(value)]
        make, fields = type(value), {name: getattr(value, name) for name in names}
    note = (NOTE, getattr(value, NOTE)) if hasattr(value, NOTE) else ()
    return _kind(make), *chain(*fields.items()), *note


def encode(value: Any) -> list[Record]:
    """Return the records of a value; the last is the value itself."""
    records: list[Record] = []
    seen: dict[int, tuple[Any, int]] = {}  # each object is held, so that its id stays its own

    def part(value: Any) -> Any:
        if id(value) not in seen:
            if (record := _record(value)) is None:
                return value
            records.append((record[0], *map(part, record[1:])))
            seen[id(value)] = value, len(records) - 1
        return [seen[id(value)][1]]

    part(value)
    return records


def decode(version: int, records: list[Record]) -> Any:
    """Return the value that `encode` was given."""
    if version > VERSION:
        raise too_new(f"is in format version {version}, and this tfsym reads up to {VERSION}")
    return assemble(records, maker, FOREIGN_BUILDERS)


def assemble(records: list[Record], builder: Callable[[str], Any], foreign: dict[str, Callable[..., Any]]) -> Any:
    """Build each record in turn, and return the last. A `foreign` kind has plain parts, and ours have named fields."""
    values: list[Any] = []
    for kind, *raw in records:
        parts = [values[part[0]] if type(part) is list else part for part in raw]
        values.append(foreign[kind](*parts) if kind in foreign else _made(builder(kind), _pairs(*parts)))
    return values[-1]


def _made(make: Callable[..., Any], fields: dict[str, Any]) -> Any:
    note = fields.pop(NOTE, None)
    made = make(**fields)
    if note:
        vars(made)[NOTE] = note
    return made


def reduce(value: Any) -> tuple[Any, ...]:
    """The `__reduce__` of every class that users may store."""
    return sys.modules["tfsym"]._restore, (VERSION, encode(value))


def stored(named_tuple: T) -> T:
    """Let a named tuple pickle in the plain form."""
    named_tuple.__reduce__ = reduce  # type: ignore[method-assign, assignment]
    return named_tuple


class Stored:
    """A frozen dataclass that pickles in the plain form."""

    __reduce__ = reduce

    def __setstate__(self, state: Any) -> None:
        """Only the pickles of format 1 hold a state."""
        import_module("tfsym.migrations.version1").restore(self, state)
