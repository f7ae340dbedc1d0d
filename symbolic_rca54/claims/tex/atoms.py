"""The parts of a formula as the page shows them. Braces, colours and boxes are gone."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from .tokens import Token, is_command
from .vocabulary import (
    BRACKETS,
    CLOSING_BRACKETS,
    COLUMN,
    EQUATING,
    GAP,
    LETTERS,
    NAMED_FUNCTIONS,
    OPERATORS,
    RELATIONS,
    ROW,
    is_known,
)

SYMBOL, WORDS, SPACE, UNREADABLE = "symbol", "words", "space", "unreadable"
FRACTION, BINOMIAL, ROOT, MATRIX, GROUP = "fraction", "binomial", "root", "matrix", "group"
NO_BASE = "a script stands on no symbol"
_FONT_COMMANDS = {
    "upright": "rm",
    "bold": "bf",
    "cal": "cal",
    "fraktur": "frak",
    "blackboard": "bb",
}


@dataclass(eq=False, slots=True)
class Atom:
    r"""One thing on the line, with what stands above and below it.

    `text` is the character or command of a symbol, the text of words, or why it is unreadable.
    `parts` are the numerator and the denominator, the order and the radicand, or the contents.
    `high` has several entries for `{f^{(i)}}^2`.
    """

    kind: str
    text: str = ""
    line: int = 0
    file: str = ""
    font: str = ""
    parts: Sequence[list[Atom]] = ()
    accents: tuple[str, ...] = ()
    primes: int = 0
    low: list[Atom] = field(default_factory=list)
    high: list[list[Atom]] = field(default_factory=list)
    width: float = 0  # of a space
    doubt: str = ""  # why its formula may mean something else than was read

    # What follows from the kind and the text
    sign: str = field(init=False)  # the character or command of a symbol
    letter: str = field(init=False)  # the name of a letter, such as x or alpha
    function: str = field(init=False)  # the name of a function that we know
    relation: str = field(init=False)
    is_digit: bool = field(init=False)
    is_blank: bool = field(init=False)  # a space, or the end of a row or a column
    joins: bool = field(init=False)  # an operator or a relation, which needs both its sides

    def __post_init__(self) -> None:
        self.sign = sign = self.text if self.kind == SYMBOL else ""
        self.letter = LETTERS.get(sign, "")
        self.function = NAMED_FUNCTIONS.get("\\" + self.text if self.kind == WORDS else sign, "")
        self.relation = RELATIONS.get(sign, "")
        self.is_digit = sign.isascii() and sign.isdigit()
        self.is_blank = self.kind == SPACE or sign in (ROW, COLUMN)
        self.joins = sign in OPERATORS or sign in RELATIONS

    @property
    def has_scripts(self) -> bool:
        return bool(self.low or self.high or self.primes)

    @property
    def ends_a_factor(self) -> bool:
        is_compound = self.kind in (FRACTION, BINOMIAL, ROOT, MATRIX, GROUP)
        return bool(self.letter or self.is_digit or is_compound or self.sign in CLOSING_BRACKETS)

    @property
    def is_gap(self) -> bool:
        return self.kind == SPACE and self.width >= GAP


def atom_at(kind: str, text: str, place: Token, font: str = "") -> Atom:
    return Atom(kind, text, place.line, place.file, font)


def add_space(line: list[Atom], width: float, place: Token) -> None:
    """Spaces side by side are one."""
    if not line or line[-1].kind != SPACE:
        line.append(atom_at(SPACE, "", place))
    line[-1].width += width


def visible(atoms: Sequence[Atom]) -> list[Atom]:
    return [atom for atom in atoms if not atom.is_blank]


def last_visible(atoms: Sequence[Atom]) -> Atom | None:
    return next((atom for atom in reversed(atoms) if not atom.is_blank), None)


def plain_subscript(subscript: list[Atom]) -> list[Atom]:
    """`d_{_L}` only sets the L lower and smaller, so its subscript is L."""
    shown = visible(subscript)
    is_alone = len(shown) == 1 and shown[0].text == NO_BASE and not shown[0].high
    return shown[0].low if is_alone else subscript


def descendants(atoms: Sequence[Atom], with_scripts: bool = True) -> Iterator[Atom]:
    """The atoms, and all that stands inside them."""
    waiting = list(atoms)
    while waiting:
        yield (atom := waiting.pop())
        for part in (*atom.parts, atom.low, *atom.high) if with_scripts else atom.parts:
            waiting += part


def equates(atoms: Sequence[Atom]) -> bool:
    return any(atom.relation in EQUATING for atom in atoms)


def may_hide_equation(atoms: Sequence[Atom]) -> bool:
    """Whether a relation stands deep inside, or an unknown command may be one."""
    middle = [atom.sign for atom in visible(atoms)[1:-1]]
    if any(is_command(sign) and not is_known(sign) for sign in middle):
        return True
    inside = descendants(atoms, with_scripts=False)
    return any(atom.relation in EQUATING or atom.kind == UNREADABLE for atom in inside)


def partners(atoms: Sequence[Atom]) -> dict[int, int]:
    """For the place of each opening bracket that is closed, the place where it is."""
    closers, open_places = {}, []
    for place, atom in enumerate(atoms):
        if atom.sign in BRACKETS:
            open_places.append(place)
        elif atom.sign in CLOSING_BRACKETS and open_places:
            closers[open_places.pop()] = place
    return closers


def outside_brackets(atoms: Sequence[Atom]) -> Iterator[int]:
    """The places of the atoms that stand in no pair of brackets."""
    closers, place = partners(atoms), 0
    while place < len(atoms):
        if place not in closers:
            yield place
        place = closers.get(place, place) + 1


def split(atoms: Sequence[Atom], sign: str) -> list[list[Atom]]:
    """The stretches between the signs of one kind that stand in no brackets."""
    stretches, start = [], 0
    for place in outside_brackets(atoms):
        if atoms[place].sign == sign and not atoms[place].has_scripts:
            stretches.append(list(atoms[start:place]))
            start = place + 1
    return [*stretches, list(atoms[start:])]


def latex(atoms: Sequence[Atom]) -> str:
    """Plain LaTeX for the atoms, to name them in a report."""
    spaced = " ".join(_latex(atom) for atom in visible(atoms))
    return re.sub(r"(\\[A-Za-z]+ (?=[A-Za-z]))| ", r"\1", spaced).replace("~", " ")


def nucleus_latex(atom: Atom) -> str:
    """That of an atom without its scripts."""
    parts = [latex(part) for part in atom.parts]
    if atom.kind in (FRACTION, BINOMIAL):
        command = r"\frac" if atom.kind == FRACTION else r"\binom"
        return f"{command}{{{parts[0]}}}{{{parts[1]}}}"
    if atom.kind == ROOT:
        return rf"\sqrt{{{parts[1]}}}" if parts[0] == "2" else rf"\sqrt[{parts[0]}]{{{parts[1]}}}"
    if atom.kind == WORDS:
        return rf"\text{{{atom.text.replace(' ', '~')}}}"
    if atom.kind != SYMBOL:
        return f"{{{parts[0]}}}" if atom.kind == GROUP else r"\dots"
    text = atom.text
    if atom.letter and atom.font in _FONT_COMMANDS:
        text = rf"\math{_FONT_COMMANDS[atom.font]}{{{text}}}"
    for accent in atom.accents:
        text = rf"\{accent}{{{text}}}"
    return text


def script_latex(mark: str, script: Sequence[Atom]) -> str:
    if not script:
        return ""
    text = latex(script)
    return mark + text if len(text) == 1 else f"{mark}{{{text}}}"


def _latex(atom: Atom) -> str:
    high = "".join(script_latex("^", script) for script in atom.high)
    return nucleus_latex(atom) + "'" * atom.primes + script_latex("_", atom.low) + high
