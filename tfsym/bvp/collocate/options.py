"""What the user of `collocate` chose."""

from dataclasses import dataclass

from tfsym.bvp.exact.equations import Method
from tfsym.numerics.precision import DEFAULT_DIGITS
from tfsym.storage import codec


@dataclass(frozen=True)
class Options(codec.Stored):
    """What the user chose, beside the problem."""

    sizes: tuple[int, ...]
    is_table: bool
    is_coupled: bool
    method: Method
    digits: int | None
    limit: int
    detailed: bool

    @property
    def wanted_digits(self) -> int:
        return DEFAULT_DIGITS if self.digits is None else self.digits
