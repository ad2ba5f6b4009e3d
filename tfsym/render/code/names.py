"""Users' names as identifiers. A name is kept wherever the language allows it, and otherwise gains an underscore."""

import keyword
import re
import unicodedata
from collections.abc import Callable
from itertools import count

_LONGEST = 56  # Fortran allows 63 characters, and some are kept for a suffix

_C_RESERVED = re.compile(
    "auto|break|case|char|const|continue|default|do|double|else|enum|extern|float|for|goto|if|inline|int|long|register"
    "|restrict|return|short|signed|sizeof|static|struct|switch|typedef|union|unsigned|void|volatile|while"
    # Those of later standards and of C++, and the macros and types of math.h and of compilers.
    "|alignas|alignof|asm|bool|constexpr|false|nullptr|static_assert|thread_local|true|typeof|typeof_unqual"
    "|and|catch|class|delete|friend|namespace|new|not|operator|or|private|public|template|this|throw|try|using|xor"
    "|INFINITY|NAN|SNAN.?|NULL|HUGE(_VAL.?)?|MAXFLOAT|M_(E|PI|PI_[24]|[12]_PI|2_SQRTPI|SQRT2|SQRT1_2|LN2|LN10|LOG(2|10)E)"
    "|FP_[A-Z0-9]+|MATH_[A-Z]+|math_errhandling|(float|double)_t|linux|unix|i386"
)
_C_LIBRARY = re.compile(
    "(c?(a?(sin|cos|tan)h?|exp|log|log10|pow|sqrt|abs)|atan2|exp2|exp10|expm1|log1p|log2|i?logb|cbrt|hypot|fabs|erfc?"
    "|[lt]?gamma|[jy][01n]|ceil|floor|l{0,2}(round|rint)|trunc|nearbyint|fmod|modf|remainder|remquo|drem|copysign|nan"
    "|frexp|ldexp|scalb(l?n)?|fdim|fm(a|ax|in)|next(after|toward)|finite|significand|sincos|pow10|roundeven|signbit"
    "|c(arg|imag|real|proj|onj)|isnan|isinf|(a?(sin|cos|tan))pi|rsqrt|pow[nr]|rootn)[fl]?"
    "|is(finite|normal|greater|less|unordered)|fpclassify|signgam|main|abort|exit|l{1,2}abs|l?div|rand|random|free|index"
    "|rindex|time|clock|signal|system|read|write|open|close|link|pipe|fork|ffs|[cm]alloc|alloca|printf|puts|gets|remove"
)
_FORTRAN_RESERVED = re.compile(
    "call|character|complex|contains|data|dimension|do|double|else|end|function|if|implicit|integer|intent|logical"
    "|module|none|parameter|precision|print|program|pure|read|real|result|return|stop|subroutine|then|type|use|write"
)
_FORTRAN_LIBRARY = re.compile(
    "[acd]?(abs|a?(sin|cos|tan)[hd]?|atan2|cotan|exp|log|log10|sqrt|erfc?|l?gamma|mod|sign|dim|n?int|m(ax|in)[01]?)"
    "|[iz](abs|sign|dim|sin|cos|exp|log|sqrt)|a?imag|all|any|and|or|not|xor|i(and|n?or|eor|char|fix)|ceiling|a?char"
    "|cmplx|conjg|count|dble|digits|epsilon|exponent|float|floor|fraction|huge|hypot|index|kind|len|lge|lgt|lle|llt"
    "|log_gamma|loc|long|short|merge|modulo|nearest|norm2|null|pack|parity|present|product|radix|ran|rand|range|rank"
    "|repeat|scale|scan|second|shape|signal|size|sngl|spacing|spread|stat|sum|time|tiny|transfer|trim|verify|link|kill"
    "|access|system|d?bes[jy][01n]|bessel_[jy][01n]|(max|min)(val|loc)|matmul|transpose|b(ge|gt|le|lt)"
)


def is_taken_in_c(name: str, is_function: bool) -> bool:
    return bool(_C_RESERVED.fullmatch(name) or (is_function and _C_LIBRARY.fullmatch(name)))


def is_taken_in_fortran(name: str, is_function: bool) -> bool:
    return bool(_FORTRAN_RESERVED.fullmatch(name) or (is_function and _FORTRAN_LIBRARY.fullmatch(name)))


def is_taken_in_python(name: str, is_function: bool) -> bool:
    return keyword.iskeyword(name) or name == "math"


def in_ascii(text: str) -> str:
    """Return text in printable ASCII, on one line.

    >>> in_ascii("Padé in Ω₀")
    'Pade in Omega0'
    """
    return "".join(map(_spelled, unicodedata.normalize("NFKD", text)))


def _spelled(character: str) -> str:
    if character.isascii() and character.isprintable():
        return character
    if unicodedata.combining(character):
        return ""
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        word = greek[2].lower().replace("lamda", "lambda")
        return word if greek[1] == "SMALL" else word.capitalize()
    return " " if character.isspace() else f"u{ord(character):04X}"


def identifier(name: str) -> str:
    """Return the nearest word of letters, digits and underscores that opens with a letter."""
    word = re.sub(r"\W+", "_", in_ascii(name).replace("'", "p")).strip("_")[:_LONGEST]
    word += "_" * (name.endswith("_") and bool(word))
    return word if word[:1].isalpha() else "v" + word


class Scope:
    """Hands out identifiers that differ, from one another and from the language's own words."""

    def __init__(self, is_taken: Callable[[str, bool], bool], ignores_case: bool) -> None:
        self.is_taken, self.key = is_taken, str.lower if ignores_case else str
        self.used: set[str] = set()

    def is_free(self, word: str, is_function: bool = False) -> bool:
        return self.key(word) not in self.used and not self.is_taken(self.key(word), is_function)

    def reserve(self, word: str) -> str:
        self.used.add(self.key(word))
        return word

    def claim(self, name: str, is_function: bool = False) -> str:
        stem = identifier(name)
        words = (stem + ("", "_")[k] if k < 2 else f"{stem}_{k}" for k in count())
        return self.reserve(next(word for word in words if self.is_free(word, is_function)))

    def claim_all(self, names: dict[str, bool]) -> dict[str, str]:
        """Name arguments, and functions where the flag is set. Those that can stay as they are go first."""
        kept = {n: self.reserve(n) for n, flag in names.items() if identifier(n) == n and self.is_free(n, flag)}
        return {name: kept.get(name) or self.claim(name, flag) for name, flag in names.items()}


def derivative_name(name: str, order: int) -> str:
    """Return y, dy, d2y and so on."""
    return f"d{order if order > 1 else ''}{name}" if order else name
