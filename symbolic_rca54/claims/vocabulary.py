"""Our names, as a claim may write them: the variables of the model, and the table of results."""

from __future__ import annotations

import re
from difflib import get_close_matches
from functools import lru_cache

import symengine as se

from ..algebra.monomial import Name
from ..errors import InputError, excerpt
from ..formula.names import Cumulant, Hat, without_hat
from ..formula.parsing import parse_name
from ..formula.ratios import is_ratio
from ..language.expression import Expr, Given, head, to_ratio
from ..model.observable import heads
from ..printing.markup import GREEK
from ..printing.spelling import spelling
from ..printing.tree import Term, term
from ..results.entries import CUMULANTS, TYPESET_AS
from ..results.result import Result
from ..scheme.notation import Local
from ..scheme.variables import LEFT, Letter, RunningProduct, Site, is_weight
from .derived import Derived
from .sites import K, N, place_of, site_at
from .statement import at, name_of, spelled

_MAX_SITE = 2000
_CUMULANT, COEFFICIENT = "@cumulant", "@coefficient"  # C_k at the given size, and C_k^∞
_ARGUMENTS = {"lam": "s", "vartheta": "sigma", "Lambda": "sigma"}  # λ(s) is λ
_FONTS = ("bold", "cal")
_NEARLY_AN_END = re.compile(r"(?:\\[A-Za-z]+|\W)*(?:[LR]\W*[LR]?|\\?ell)\W*")  # L/R, (L), ℓ


def is_letter(name: str) -> bool:
    """Whether the name is one bare letter, which an author may well have another use for."""
    return len(name) == 1 or name in GREEK or name == TYPESET_AS["A"]


@lru_cache(maxsize=1024)
def _member_of(family: str) -> Name:
    """A variable that shows what kind of thing a name with an argument is.

    >>> _member_of("@w2"), _member_of("@f_10"), _member_of("@b_hat"), _member_of("@mu")
    (w2_2, f10_2, Hat(name=b_k), None)
    """
    if not family.startswith("@"):
        return None
    stem = family[1:].removesuffix("_hat")
    hat = family[1 + len(stem) :]
    for place in ("2", "k"):
        name = parse_name(f"{stem.replace('_', '', 1)}_{place}{hat}")
        if is_weight(name) or type(without_hat(name)) in (Local, RunningProduct):
            return name
    return None


class Vocabulary:
    """Says what a name of ours is, and gives its formula. It knows nothing of an author's names.

    It adds to the table of results what only a claim has: a site that is a formula, as in
    `w2(2*k + 1)`. Such a name is marked, as "@w2".
    """

    def __init__(self, derived: Derived) -> None:
        self.derived, self.results, self._chain = derived, derived.results, derived.chain
        self._catalogue = derived.catalogue
        self._parameters = {_bare(x): x for x in derived.parameters}
        self._variables = {"N", "k", "s", "sigma", "vartheta", "Lambda", derived.z.name}
        self._variables |= {*self._catalogue.fit.rates, *derived.scheme_names}
        self._heads = set(heads(self._chain.rule, self._catalogue.scheme.width))
        self._known_variables: dict[str, bool] = {}
        self._known_results: dict[str, Result | None] = {}
        self._by_folded_name = {_folded(name): name for name in self.results.entries}
        self._values: dict[Expr, Expr] = {}

    # Variables

    def is_variable(self, name: str) -> bool:
        """Whether the derived formulas are functions of it."""
        if name not in self._known_variables:
            self._known_variables[name] = (
                name in self._variables
                or _bare(name) in self._parameters
                or self.derived.is_density(name)
                or is_weight(_member_of(name) or parse_name(name))
            )
        return self._known_variables[name]

    def is_parameter(self, name: str) -> bool:
        """Whether it is ρ or κ, with or without a hat."""
        variable = without_hat(self.derived.scheme_names.get(name))
        return variable in self._catalogue.derivation.bulk.parameters

    def values_of_parameter(self, name: str) -> list[Result]:
        """ρ has a value at each end of each eigenvector, and ρ̂ only in the left one."""
        parameter = self.derived.scheme_names[name]
        lefts = term(parameter), term(Hat(parameter))
        return [result for result in self.results.entries.values() if result.left in lefts]

    def _variable(self, name: str, use: Expr) -> Expr:
        weight: Name = _member_of(name) or parse_name(name)
        if is_weight(weight):
            if weight.head not in self._heads or use.args[1:]:
                raise InputError(f"{excerpt(spelled(use))} is not a weight of this model")
            place = use.args[0] if use.args else place_of(weight.site)
            return self.derived.weight(weight.head, place)
        if name == "Lambda" and name not in self._parameters:
            return self.derived.z
        return self.derived.variable(self._parameters.get(_bare(name), name))

    # Results

    def result(self, name: str) -> Result | None:
        """The result of this name; for a name with an argument, any one of its family.

        If there is none, an equation with the name on its left is no claim about it.
        """
        if name not in self._known_results:
            is_family = name.startswith("@")
            self._known_results[name] = self._of_family(name) if is_family else self._named(name)
        return self._known_results[name]

    def _named(self, name: str) -> Result | None:
        is_listed = name in self.results.entries
        if not is_listed and (self.is_variable(name) or parse_name(name) is None):
            return None
        result = self.results.get(name)
        # An author may use p in a model that has none. A word, though, is a claim with a reason.
        is_free = result and result.is_optional and result.variable is not None
        if result and (is_free or is_letter(name)) and not self.results.has(result):
            return None
        return result

    def _of_family(self, name: str) -> Result | None:
        if name == COEFFICIENT:
            return self.results[CUMULANTS[0]]
        member = Cumulant(1) if name == _CUMULANT else _member_of(name)
        plain = without_hat(member)
        if member is None or is_weight(member):
            return None
        if type(plain) is RunningProduct and plain not in self._catalogue.derivation.bulk.steps:
            return None
        if is_ratio(plain) and not self.derived.pattern(plain.stem, plain.index):
            return None
        return self.results.of(member)

    def counts_cells(self, name: str) -> bool:
        """Whether the argument of the name is a cell k, as that of b is, and not a site."""
        return type(without_hat(_member_of(name))) is RunningProduct

    def title(self, use: Expr) -> str:
        """The name for a row, where that is not as it was written: C₂^∞ is the variance."""
        return self._coefficient(use.args[0]).name if head(use) == COEFFICIENT else ""

    def is_same_result(self, use: Expr, name: str) -> bool:
        """Whether a left side is our own way to write the result of this name."""
        if head(use) == COEFFICIENT:
            return True
        one, other = self.result(name_of(use) or "?"), self.result(name)
        return bool(use.is_Symbol and one and other and one.name == other.name)

    def tree(self, use: Expr) -> Term:
        """Our formula for a result, at a site that may hold k and N."""
        if use.is_Symbol:
            return self.results.value(use.name)
        name = head(use)
        if len(use.args) != 1:
            raise InputError(f"{excerpt(name[1:])} takes one argument")
        (argument,) = use.args
        if name == COEFFICIENT:
            return self.results.value(self._coefficient(argument))
        member = _member_of(name)
        plain = without_hat(member)
        if is_ratio(plain):
            return term(Given(self.derived.ratio(plain.stem, plain.index, argument)))
        if type(plain) is RunningProduct:
            return self._running_product(member, argument)
        if name == _CUMULANT:
            variable: Name = Cumulant(int(argument) if argument.is_Integer else 0)
        else:
            variable = Local(plain.stem, plain.index, self._site(argument))
        result = self.results.of(Hat(variable) if type(member) is Hat else variable)
        assert result
        return self.results.value(result)

    def _coefficient(self, order: Expr) -> Result:
        if not order.is_Integer or not 1 <= int(order) <= len(CUMULANTS):
            most = len(CUMULANTS)
            raise InputError(f"the order of a cumulant must be a number from 1 to {most} here")
        return self.results[CUMULANTS[int(order) - 1]]

    def _running_product(self, name: Name, cell: Expr) -> Term:
        if self._chain.observable and not (cell - K).is_Integer:
            letter = without_hat(name).letter
            raise InputError(f"with a given observable, {letter} is known only in a general cell k")
        general = self.derived.formula(self.results.definitions.get(name) or term(1))
        return term(Given(general.xreplace({K: cell})))

    def _site(self, place: Expr) -> Site:
        site = site_at(to_ratio(place.xreplace({N: self._chain.size or N}), str))
        if site is None or abs(site.offset) > _MAX_SITE:
            raise InputError(f"the site {excerpt(spelled(place))} must count from 0, 2k or N")
        if site.anchor == LEFT and not 0 < site.offset <= (self._chain.size or _MAX_SITE):
            raise InputError(f"the site {site} is not on the chain")
        return site

    # Any name

    def knows(self, name: str) -> bool:
        return self.is_variable(name) or self.result(name) is not None

    def value(self, use: Expr) -> Expr:
        """What a name that we know stands for in a resolved formula. An abbreviation stays."""
        if use not in self._values:
            name = name_of(use) or ""
            if self.is_variable(name):
                self._values[use] = self._variable(name, use)
            else:
                self._values[use] = self.derived.formula(self._shortest(use))
        return self._values[use]

    def _shortest(self, use: Expr) -> Term:
        tree, result = self.tree(use), self.result(name_of(use) or "")
        letter = result.variable if result and use.is_Symbol else None
        if letter is None or is_ratio(letter) or self.results.definitions.get(letter) != tree:
            return tree
        return term(letter)

    def without_variables(self, use: Expr) -> Expr:
        """ω for ω(s), and d_L for d_L(α, β): such brackets only say what the result depends on.

        Other brackets stay, as those of ω(0) and d_L(γ, δ) do.
        """
        name = name_of(use) or ""
        if not name.startswith("@") or self.knows(name):
            return use
        if use == at("current_rate", se.Symbol("J_right"), se.Symbol("J_left")):
            return se.Symbol("current_rate")
        if not all(x.is_Symbol and self.is_variable(x.name) for x in use.args):
            return use
        bare, arguments = se.Symbol(name[1:]), [x.name for x in use.args]
        if bare.name in _ARGUMENTS:
            return bare if arguments == [_ARGUMENTS[bare.name]] else use
        if not self.result(bare.name):
            return use
        its_own = self.derived.variables(self.value(bare), {})
        densities = sorted(filter(self.derived.is_density, set(arguments)))
        for family in (list(self._catalogue.fit.rates), densities):
            in_order = [x for x in family if x in arguments and x in its_own]
            if in_order != [x for x in arguments if x in family]:
                return use
        return bare

    def near(self, name: str) -> list[str]:
        """Our names that an unknown one is likely to be meant for.

        They differ in case or in how an end is written, in the subscript of a word or of a Greek
        letter, or by a slip of the pen.
        """
        if name.startswith("@"):
            return [name[1:]] if self.result(name[1:]) else []
        if is_letter(name):
            return []
        if same := self._by_folded_name.get(_folded(name)):
            return [same]
        stem, _, index = name.partition("_")
        if _NEARLY_AN_END.fullmatch(index) and self.result(f"{stem}_L"):
            return [f"{stem}_L", f"{stem}_R"]
        for order, cumulant in enumerate(CUMULANTS, 1):
            if _folded(name) == f"cumulant{order}" or name == f"C{order}":
                return [cumulant]
        parsed = parse_name(name)
        if type(parsed) is not Letter or parsed.accent or parsed.index in _FONTS:
            return []
        if len(parsed.stem) > 1 and (self.is_parameter(parsed.stem) or self.result(parsed.stem)):
            return [spelling(parsed.stem).code]
        if len(parsed.stem) <= 3:
            return []
        return get_close_matches(name, self.results.entries, 2, cutoff=0.8)


def _bare(name: str) -> str:
    """A parameter x1 of the model may be written x_1, or x_{1}."""
    return name.replace("_", "").replace("{", "").replace("}", "")


def _folded(name: str) -> str:
    return name.lower().replace("_left", "_l").replace("_right", "_r").replace("_", "")
