"""What is left of a kind whose class is gone."""

from typing import Any


class Record:
    """The fields of a retired kind, as attributes, for the builder of its parent to read."""

    def __init__(self, /, **fields: Any) -> None:
        vars(self).update(fields)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"this stored record has no {name}; it has {', '.join(vars(self))}")
