"""The types of what the public functions take."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, Protocol, SupportsFloat, TypeAlias, TypedDict

from tfsym.equation.ode import Equation

if TYPE_CHECKING:
    from concurrent.futures import Executor


class SympyObject(Protocol):
    """Any SymPy expression or relation. SymPy is not imported for its types."""

    @property
    def free_symbols(self) -> Any: ...


class Solved(Protocol):
    """A result of `solve` or `chebyshev`, or its series at a point."""

    @property
    def problem(self) -> Any: ...
    @property
    def digits(self) -> int: ...


class Array(Protocol):
    """A NumPy array. NumPy is not imported for its types."""

    @property
    def shape(self) -> Any: ...
    def __iter__(self) -> Iterator[Any]: ...


Symbolic: TypeAlias = str | SympyObject
Scalar: TypeAlias = Symbolic | complex | SupportsFloat
EquationInput: TypeAlias = Symbolic | Equation
SystemInput: TypeAlias = EquationInput | list[Any] | tuple[Any, ...]
Conditions: TypeAlias = Symbolic | Iterable[Symbolic] | Mapping[Any, Scalar]
Values: TypeAlias = str | Iterable[str] | Mapping[Any, Scalar]
Several: TypeAlias = list[Any] | tuple[Any, ...] | range | Array
# A dictionary of lists would pass for `Values`, as an iterable of its keys.
SingleValues: TypeAlias = Sequence[str] | Set[str] | Iterator[str] | Mapping[Any, Scalar]
Followed: TypeAlias = str | tuple[Any, ...] | Mapping[Any, Any]
Find: TypeAlias = Symbolic | Iterable[Symbolic] | Mapping[Any, Symbolic]
Points: TypeAlias = Scalar | Iterable[Scalar]
Near: TypeAlias = Scalar | Mapping[Any, Scalar]
Orders: TypeAlias = int | str | Iterable[int]
Degrees: TypeAlias = str | Iterable[int]


class LocalKeywords(TypedDict, total=False):
    at: Scalar | None
    variable: Symbolic | None
    independent: Symbolic | None
    values: Values | None


class ExpandKeywords(LocalKeywords, total=False):
    terms: int
    sectors: int | None
    digits: int | None
    assume: Symbolic | Iterable[Symbolic] | None
    general: bool


class ApproximantKeywords(LocalKeywords, total=False):
    case: str | None
    start: Scalar | None
    given: Conditions | None
    function: Symbolic | None
    deflate: bool
    digits: int


class BoundaryKeywords(TypedDict, total=False):
    given: Conditions | None
    interval: Points | None
    unknown: Symbolic | None
    independent: Symbolic | None
    values: Values | None
    limit: int


class WorkKeywords(TypedDict, total=False):
    find: Find | None
    digits: int
    executor: "Executor | None"
    jobs: int | None


class ChoiceKeywords(TypedDict, total=False):
    given: Conditions | None
    interval: Points | None
    guess: Any
    near: Near | None
    solution: int
    independent: Symbolic | None


class SolveKeywords(ChoiceKeywords, WorkKeywords, total=False):
    path: Points | None
