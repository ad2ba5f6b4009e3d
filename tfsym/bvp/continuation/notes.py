"""The notes of many solutions, gathered without repetition."""

import re
from collections import Counter
from collections.abc import Sequence

from flint import arb

from tfsym.bvp.continuation.table import Entry, place_of, some_of
from tfsym.render.blocks import Paragraph

_MOST_VARIANTS = 3  # of one note, that are given in full
_NUMBER = re.compile(r"-?\d[\d.]*(?:e[-+]?\d+)?")
_BOUND = re.compile(rf"any number under ({_NUMBER.pattern}) in size")
_ADVICE = re.compile(r"--[a-z]")


def gathered(entries: Sequence[Entry]) -> tuple[str, ...]:
    """Return each note once, with its rows unless it holds for all. Notes that differ in their numbers are alike."""
    solved = [entry for entry in entries if entry.failed is None]
    alike: dict[str, dict[str, list[Entry]]] = {}
    for entry in solved:
        for note in dict.fromkeys(entry.notes):
            opening = _NUMBER.sub("", _ADVICE.split(note)[0])
            alike.setdefault(opening, {}).setdefault(note, []).append(entry)
    totals = Counter(place for entry in solved for place in _places(entry))

    def placed(note: str, rows: Sequence[Entry]) -> str:
        if len(rows) == len(solved):
            return note
        counts = Counter(place for entry in rows for place in _places(entry))
        whole = [place for place, count in counts.items() if count == totals[place] == len(rows)]
        places = whole[:1] or [", ".join(_places(entry)) for entry in rows]
        return Paragraph("At ", *some_of(places), f": {note}").text()

    notes = []
    for variants in alike.values():
        first, *others = variants
        if _BOUND.search(first):  # the largest holds for every row
            notes.append(max(variants, key=lambda note: arb(_BOUND.findall(note)[0]).mid()))
        elif others and (_ADVICE.search(first) or len(variants) > _MOST_VARIANTS):
            notes.append(f"{placed(first, variants[first])} Other rows have such a note, with their own numbers.")
        else:
            notes += [placed(note, rows) for note, rows in variants.items()]
    return tuple(notes)


def _places(entry: Entry) -> list[str]:
    return [place_of([name], [found.cell]).text for name, found in entry.keys.items()]
