"""What each column of a user's table of numbers means."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..errors import InputError, excerpt
from ..language.cells import Cells

DERIVATIVES = ("theta", "dtheta", "d2theta")
VALUES = (*DERIVATIVES, "phi", "cumulant", "log_z", "offset")
_SPELLINGS = {  # as keys: in lower case, and without blanks and underscores
    "size": "size n l length sites nsites systemsize",
    "s": "s",
    "x": "x",
    "order": "order k",
    "steps": "steps t nsteps",
    "start": "start",
    "theta": "theta θ scgf thetan θn",
    "dtheta": "dtheta dθ theta' θ' θ′ dtheta/ds dθ/ds",
    "d2theta": "d2theta d2θ theta'' θ'' θ″ θ′′ d2theta/ds2",
    "phi": "phi φ ϕ phin φn",
    "cumulant": "cumulant",
    "log_z": "logz lnz logzt lnzt",
    "offset": "offset",
    "error": "error err stderr stderror standarderror sem se uncertainty unc ± +- +/-",
}
_MEANINGS = {key: meaning for meaning, keys in _SPELLINGS.items() for key in keys.split()}
_ERRORS_OF = {
    joiner.join(pair): f"{value} error"
    for key, value in _MEANINGS.items()
    if value in VALUES
    for error in _SPELLINGS["error"].split()
    for pair in ((key, error), (error, key))
    for joiner in ("", "-", ".")
}


def meaning_of(key: str) -> str | None:
    """What a column with this key holds, if that is known.

    >>> meaning_of("l"), meaning_of("θ(s)"), meaning_of("thetaerr"), meaning_of("seed")
    ('size', 'theta', 'theta error', None)
    """
    key = re.sub(r"\([sx]\)|[$\\()]", "", key)
    return _MEANINGS.get(key) or _ERRORS_OF.get(key)


@dataclass(frozen=True)
class Columns:
    """The columns that are used, with their places by meaning, and the others' labels by place."""

    places: dict[str, int]
    ignored: dict[int, str]

    @staticmethod
    def of(cells: Cells) -> Columns:
        places = _known_places(cells)
        used = {meaning for value in VALUES if value in places for meaning in _needs(value, places)}
        places = {meaning: place for meaning, place in places.items() if meaning in used}
        ignored = {
            place: label or f"column {place + 1} (no name)"
            for place, label in enumerate(cells.labels)
            if place not in places.values()
        }
        if cells.delimiter == "|" and not cells.labels[0]:  # a Markdown row starts with its bar
            del ignored[0]
        return Columns(places, ignored)

    @property
    def values(self) -> list[str]:
        return [meaning for meaning in self.places if meaning in VALUES]

    def coordinates(self, value: str) -> list[str]:
        """The columns that say where a value was taken. The first must be there."""
        return _coordinates(value, self.places)


def _coordinates(value: str, places: dict[str, int]) -> list[str]:
    if value == "cumulant" or (value == "offset" and "order" in places):
        first = "order"
    else:
        first = "x" if value == "phi" else "s"
    if value == "offset":
        return [first, "size", "start"]
    if "steps" not in places or (value in DERIVATIVES and "log_z" in places):
        return [first, "size"]  # beside ln Z_T, θ is the limit, as in our own tables
    return [first, "size", "steps", "start"]


def _needs(value: str, places: dict[str, int]) -> list[str]:
    return [value, f"{value} error", *_coordinates(value, places)]


def _known_places(cells: Cells) -> dict[str, int]:
    """The place of each meaning. A plain `error` becomes that of the only value."""
    meanings = list(map(meaning_of, cells.header))
    values = [x for x in meanings if x in VALUES]
    if not values:
        has = f"; it has {excerpt(', '.join(cells.labels))}" if cells.labels else ""
        raise InputError(f"the header needs one of the columns {', '.join(VALUES)}{has}")
    if "error" in meanings and len(set(values)) > 1:
        raise InputError(
            f"it is not clear whether error belongs to {' or '.join(values)}; name it as in "
            f"{values[0]}_error"
        )
    places: dict[str, int] = {}
    for place, meaning in enumerate(meanings):
        meaning = f"{values[0]} error" if meaning == "error" else meaning
        if meaning and places.setdefault(meaning, place) != place:
            first, second = (excerpt(cells.labels[x]) for x in (places[meaning], place))
            raise InputError(
                f"the header repeats the column {meaning}, as {first} and {second}; rename one"
            )
    return places
