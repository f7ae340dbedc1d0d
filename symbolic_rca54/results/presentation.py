"""A result as it is shown alone: its equations, all that they use, and what they leave unsaid."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from ..algebra.monomial import Name
from ..deviations.limit import large_size
from ..errors import InputError
from ..formula.definitions import Definitions
from ..formula.names import DENSITIES, is_moment, is_sum_name
from ..formula.refolding import Refolder, has_nested_fractions, is_main_variable, one_fraction
from ..formula.sums import letters_saved, name_sums
from ..formula.tidy import expression_tree
from ..language.expression import Given
from ..printing.printers import text
from ..printing.spelling import spelling
from ..printing.tree import Term, is_array, kind_of, rebuilt, summands
from .kernels import kernel_chances, kernel_equations
from .result import Result
from .table import Results

_ONE_LINE, _LONG_SUM = 20, 8  # letters


@dataclass(frozen=True)
class Presentation:
    """A result's `tree`, with its abbreviations' `definitions` and a `note` on its letters."""

    result: Result
    tree: Term
    definitions: Definitions
    note: str
    constraints: list[list[Term]]  # the equations off which it is infinite

    @property
    def equations(self) -> list[list[Term]]:
        """Each is a chain of equal things."""
        if self.result.left is None:
            return [[self.tree]]
        if kind_of(self.tree) == "table":
            return kernel_equations(text(self.result.left), kernel_chances(self.tree))
        return [[self.result.left, self.tree]]


def present(results: Results, result: Result, expand: bool, alone: bool = False) -> Presentation:
    """`expand` writes the abbreviations out. A formula that stands `alone`, with no definitions
    beside it, gets no new ones."""
    catalogue, definitions = results.catalogue, results.definitions
    tree = result.formula(catalogue)
    if result.is_refolded and not expand:
        tree = Refolder(_usable(results, result, tree))(tree)
    densities, note = _densities(results, [tree, *definitions.needed([tree]).values()])
    definitions = definitions.extended(densities)
    constraints = result.constraints(catalogue) if result.constraints else []
    if expand:
        tree = definitions.unfolded(tree)
        tree = tree if result.polynomial_in else _flat(tree)
        return Presentation(result, tree, definitions, note, constraints)
    (tree,), kept = definitions.without_needless(tree)
    definitions = definitions.extended(kept)
    if result.is_written_out and not alone and tree.length > _ONE_LINE:
        names = catalogue.unused_sum_names({spelling(name).code for name in tree.names()})
        (tree,), sums = name_sums([tree], names, partial(_is_worth_a_name, tree, kept))
        definitions = definitions.extended(sums)
    return Presentation(result, tree, definitions, note, constraints)


def _usable(results: Results, result: Result, tree: Term) -> dict[Name, Term]:
    """The abbreviations to look for in a tree.

    The result's own letter is left out, with all that rests on it. So are the sums S_ij, which say
    less than p, q and d do, unless the tree or the model's own variance has them.
    """
    usual = [results.value(name) for name in ("mean", "variance") if results.has(name)]
    in_use = results.definitions.needed([tree, *usual])
    usable, barred = {}, {result.variable}
    for name, value in results.catalogue.abbreviations().items():
        is_spare = is_moment(name) and name not in in_use
        if is_spare or name in barred or barred.intersection(value.names()):
            barred.add(name)
        else:
            usable[name] = value
    return usable


def _is_worth_a_name(whole: Term, defined: Collection[Name], short: Term, uses: int) -> bool:
    """A sum that recurs, or a long one that hides the shape of the `whole` formula."""
    if short.only == whole.only or any(map(is_main_variable, short.names())):
        return False
    if letters_saved(short, uses) > 0 and short.length > 2:
        return True
    is_plain = not any(x in defined or is_sum_name(x) for x in short.names())
    is_outermost = any(short.only in dict(part.factors) for part in summands(whole))
    return is_plain and is_outermost and short.length >= _LONG_SUM and kind_of(whole) == "sum"


def _flat(tree: Term) -> Term:
    """Each entry as one fraction, if it has fractions inside fractions."""
    if is_array(tree.only):
        return rebuilt(tree.only, _flat) * tree.coefficient
    return one_fraction(tree) if has_nested_fractions(tree) else tree


def _densities(results: Results, trees: list[Term]) -> tuple[dict[Name, Term], str]:
    """The values of the densities that the trees hold, or the reason why they have none."""
    catalogue = results.catalogue
    letters = {Given(catalogue.variable(x)): x for x in DENSITIES}
    used = {x: letters[x] for tree in trees for x in tree.names() if x in letters}
    if not used:
        return {}, ""
    reason = "the weights are symbolic"
    if catalogue.fit.chain.observable:
        try:
            values = large_size(catalogue.fit).densities
        except InputError as error:
            reason = str(error)
        else:
            return {name: expression_tree(values[letter]) for name, letter in used.items()}, ""
    limits = (
        f"{x}_N → exp(-{spelling(name).code} N s)" for name, x in sorted(used.items(), key=str)
    )
    return {}, f"As N → ∞ at fixed N s, {', '.join(limits)}. They have no values, since {reason}."
