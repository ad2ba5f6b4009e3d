"""The polynomial rings that exact constants live in.

A generator is a root `atom^(1/index)` of an atom: a parameter, a prime, `exp(p)` and so on. Algebraic
generators obey one monic relation each. Atoms are sorted with the most deeply nested first, so in
lexicographic order a remainder by each relation in turn is a normal form.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

_LONG = 16  # terms, from which a look at the degree is cheaper than a division
Exact: TypeAlias = Any  # a `Constant`, for the modules that its class is built on


@dataclass(frozen=True)
class Atom:
    """A constant that arithmetic cannot take apart.

    The kinds: `parameter`, `pi`, `euler`, `i`; `prime` and `base` (a radicand); `root` (of a rational polynomial);
    and a function of the table, at `argument`. A `base` with no relation is a
    divisor that is kept whole.
    """

    kind: str
    name: str  # with the kind, it identifies the atom
    argument: Exact | None = field(default=None, compare=False)
    # An algebraic atom g obeys g^(len(relation) * index) = sum of relation[k] * g^k.
    relation: tuple[Exact, ...] = field(default=(), compare=False)
    indices: tuple[Exact, ...] = field(default=(), compare=False)  # of a function, before its argument

    @cached_property
    def depth(self) -> int:
        parts = [*self.relation, *self.indices, *([self.argument] if self.argument is not None else [])]
        return max((atom.depth + 1 for part in parts for atom in part.atoms), default=0)

    @property
    def is_independent(self) -> bool:
        """Whether it obeys no identity with others of which this holds. A large "prime" may have factors."""
        if self.kind == "prime" and self.argument is not None:
            number = self.argument.numerator.p
            return bool(number.bit_length() <= 128 and number.is_probable_prime())
        return self.kind in ("i", "parameter", "pi")

    @cached_property
    def parameters(self) -> frozenset[str]:
        if self.kind == "parameter":
            return frozenset({self.name})
        return (
            frozenset()
            if self.argument is None
            else self.argument.parameters.union(*(n.parameters for n in self.indices))
        )


Monomial = tuple[tuple[Atom, fmpq], ...]
Summand = tuple[fmpq, Monomial]


class Ring:
    """Polynomials over the rationals in some generators. Get one from `ring_of`."""

    def __init__(self, generators: tuple[tuple[Atom, int], ...]) -> None:
        self.generators = generators
        self.position = {atom: position for position, (atom, _) in enumerate(generators)}
        self.context = fmpq_mpoly_ctx.get(("g", len(generators)), "lex")
        self.one = self.context.constant(1)
        # Other atoms may obey identities that the normal form misses, such as sin 2a = 2 sin a cos a.
        self.is_canonical = all(atom.is_independent for atom, _ in generators)
        self.relations: list[tuple[int, int, fmpq_mpoly]] = []
        for position, (atom, index) in enumerate(generators):
            if atom.relation:
                generator, degree = self.context.gen(position), len(atom.relation) * index
                lower = sum(part.fraction_in(self)[0] * generator**k for k, part in enumerate(atom.relation))
                self.relations.append((position, degree, generator**degree - lower))

    def reduce(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """Return the normal form of a polynomial."""
        for position, degree, relation in self.relations:
            if len(polynomial) < _LONG or polynomial.degrees()[position] >= degree:
                polynomial %= relation
        return polynomial

    def lift(self, polynomial: fmpq_mpoly, source: Ring) -> fmpq_mpoly:
        """Move a polynomial here from a smaller ring."""
        mapping: dict[Any, Any] = {old: self.position[atom] for old, (atom, _) in enumerate(source.generators)}
        strides = [self.generators[mapping[old]][1] // index for old, (_, index) in enumerate(source.generators)]
        return polynomial.inflate(strides).project_to_context(self.context, mapping=mapping)


def ring_of(generators: Iterable[tuple[Atom, int]]) -> Ring:
    """Return the smallest ring that holds these roots of atoms, and their relations."""
    indices: dict[Atom, int] = {}
    pending = list(generators)
    while pending:
        atom, index = pending.pop()
        if atom not in indices:
            pending += [generator for part in atom.relation if part.ring for generator in part.ring.generators]
        indices[atom] = math.lcm(indices.get(atom, 1), index)
    return _interned(tuple(sorted(indices.items(), key=lambda item: (-item[0].depth, item[0].kind, item[0].name))))


@lru_cache(maxsize=4096)
def _interned(generators: tuple[tuple[Atom, int], ...]) -> Ring:
    return Ring(generators)


@lru_cache(maxsize=4096)
def common_ring(first: Ring, second: Ring) -> Ring:
    """Return the smallest ring that holds both."""
    return ring_of(first.generators + second.generators)
