"""Rates that stay letters in a formula, because their given value is a pole of it."""

from __future__ import annotations

from collections.abc import Iterable

from ..formula.tidy import Tidier
from ..model.rule import spell
from ..printing.tree import Term
from ..results.kernels import kernel_equations
from ..scheme.variables import LEFT, Anchor, Letter
from .sheet import Sheet, letters


def introduce_letters(sheet: Sheet, end: Anchor, trees: Iterable[Term]) -> None:
    """If one end's formulas have such rates, say where they stand in its kernel."""
    catalogue = sheet.catalogue
    names = {name for tree in trees for name in tree.names() if type(name) is Letter}
    kept = {x for x in names if x.stem in catalogue.fit.rates and x.accent in ("", "bar")}
    if kept <= sheet.defined:
        return
    sheet.defined |= kept
    boundary = catalogue.derivation.left if end == LEFT else catalogue.derivation.right
    rates = frozenset(x.stem for x in kept)
    table = {
        spell(word): catalogue.specialise(Tidier().sum(chance), rates)
        for word, chance in boundary.kernel.table.items()
    }
    sheet.say(
        "Some formulas of this end have a pole at the given rates. They keep ",
        *letters(sorted(kept, key=str)),
        " in place of the given value, as in",
    )
    sheet.write("", kernel_equations("L" if end == LEFT else "R", table), is_special=True)
