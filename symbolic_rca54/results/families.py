"""The results whose names follow a pattern: one for each site, vector, entry or abbreviation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from ..algebra.monomial import Name
from ..deviations import cumulants
from ..deviations.curve import curve_of
from ..errors import InputError
from ..formula.catalogue import Catalogue
from ..formula.general import vectors_of
from ..formula.names import Cumulant, Hat, Vector, hatted, without_hat
from ..formula.tidy import expression_tree, ratio_tree
from ..model.rule import spell
from ..printing.spelling import spelling
from ..printing.tree import Term, operands, term
from ..scheme.notation import Local
from ..scheme.variables import (
    BULK,
    LEFT,
    RIGHT,
    SIDE,
    Anchor,
    Component,
    Entry,
    Site,
    Transition,
)
from .result import Result

Formula = Callable[[Catalogue], Term]


class NeedsObservable(InputError):
    """A result that symbolic weights do not determine."""


def _result(name: Name, formula: Formula, end: Anchor | None = None) -> Result:
    return Result(spelling(name).code, term(name), formula, end=end, dual=type(name) is Hat)


def _parameter(stem: str, end: Anchor, dual: bool) -> Result:
    """ρ or κ as an end fixes it. One that the end leaves free is its own value."""
    name = hatted(stem) if dual else stem

    def formula(c: Catalogue) -> Term:
        return (c.dual_ends if dual else c.ends)[end].fixed.get(name, term(name))

    typed = f"{stem}_{SIDE[end]}_hat" if dual else f"{stem}_{SIDE[end]}"
    return replace(_result(name, formula, end), name=typed)


def _vector(name: Name, end: Anchor) -> Result:
    def formula(c: Catalogue) -> Term:
        return (c.dual_ends if type(name) is Hat else c.ends)[end].vectors[name]

    return _result(name, formula, end)


def _matrix(name: Name) -> Result:
    matrix = without_hat(name)
    dual = type(name) is Hat
    return _result(name, lambda c: c.matrices.at(matrix.stem, int(matrix.index), matrix.site, dual))


def of_an_eigenvector(catalogue: Catalogue, dual: bool) -> Iterator[Result]:
    """Its matrices in a general cell, and each end's parameters and vectors."""
    for letter, parity, n in product("WVX", (0, 1), "01"):
        matrix = Local(letter, n, Site(BULK, parity))
        yield _matrix(Hat(matrix) if dual else matrix)
    for end in (LEFT, RIGHT):
        for stem in catalogue.derivation.bulk.parameters:
            yield _parameter(stem, end, dual)
        for vector in sorted(vectors_of(catalogue.derivation, end), key=lambda x: len(x.word)):
            yield _vector(Hat(vector) if dual else vector, end)


def of_a_variable(catalogue: Catalogue, name: Name) -> Result | None:
    """The result that gives a variable its value in this model, if there is one.

    Where on the chain a matrix may stand is left to the caller.
    """
    plain, dual = without_hat(name), type(name) is Hat
    match plain:
        case Local("W" | "V" | "X", "0" | "1", site) if site.anchor in (LEFT, BULK, RIGHT):
            return _matrix(name)
        case Local("w" | "v" | "x" as stem, number, site) if site.anchor in (LEFT, BULK, RIGHT):
            for (n, row), index in catalogue.matrices.entry_numbers(stem.upper()).items():
                if index == number:
                    entry = Entry(stem.upper(), n, row, site)
                    return _result(name, lambda c, entry=entry: c.matrices.entry(entry, dual))  # type: ignore[misc]
        case Component():
            return _component(catalogue, name)
        case Transition(end):
            return _result(name, lambda c: _chance(c, name), end if dual else None)
        case Cumulant(order):
            result = _result(name, lambda c: _cumulant(c, order))
            return replace(result, is_written_out=True, is_refolded=True)
    if (value := catalogue.definitions.get(name)) is None:
        return None
    return replace(_result(name, lambda _: value), variable=name)


def _component(catalogue: Catalogue, name: Name) -> Result | None:
    entry = without_hat(name)
    vector, end = Vector(entry.vector, entry.word), LEFT if entry.vector[0] == "l" else RIGHT
    if vector not in vectors_of(catalogue.derivation, end):
        return None
    if entry.state >= catalogue.scheme.ansatz.states:
        return None
    whole = _vector(Hat(vector) if type(name) is Hat else vector, end)
    return _result(name, lambda c: operands(whole.formula(c))[entry.state], end)


def _chance(catalogue: Catalogue, name: Name) -> Term:
    """An entry of a kernel of the model or, with a hat, of its Doob dynamics."""
    entry = without_hat(name)
    if type(name) is Hat:
        chances = catalogue.doob[entry.end]
    else:
        left, right = catalogue.fit.chain.kernels
        table = (left if entry.end == LEFT else right).table
        chances = {spell(word): expression_tree(p) for word, p in table.items()}
    if (of_zero := chances.get(spell(entry.word))) is None:
        raise InputError(f"{spelling(name).code} is none of the kernel's entries")
    return 1 - of_zero if entry.new else of_zero


def _cumulant(catalogue: Catalogue, order: int) -> Term:
    """C_k per step at the stated size, collected in N."""
    if not 1 <= order <= cumulants.MAX_ORDER:
        raise InputError(
            f"the order of a cumulant must be a number from 1 to {cumulants.MAX_ORDER} here"
        )
    if catalogue.fit.chain.observable is None:
        raise NeedsObservable("a cumulant at a given size needs an observable; give one")
    curve = cumulants.carried_out(curve_of(catalogue.fit))
    if cumulants.is_rational(curve):
        return term(cumulants.rational_cumulants(curve, order)[-1])
    return ratio_tree(cumulants.symbolic_cumulants(curve, order)[-1])
