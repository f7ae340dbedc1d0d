"""Our own formulas, in the form in which claims are compared with them.

An abbreviation stays a symbol, whose `meaning` is looked up on demand. A weight is a function of
its site, such as f01(N - 1).
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, partial
from itertools import count

import symengine as se

from ..algebra.monomial import Name
from ..deviations import cumulants
from ..deviations.curve import curve_of
from ..errors import InputError, excerpt
from ..formula.catalogue import ALIASES, CUMULANTS, Catalogue
from ..formula.names import hatted, spelling
from ..formula.ratios import PAPERS, is_ratio
from ..formula.tidy import expression_tree, ratio_tree
from ..language.expression import Expr, Given, call, from_fmpq, head
from ..model.observable import Head
from ..model.rule import spell
from ..printing.tree import Node, Term, term
from ..scheme.variables import BULK, EIGENVALUE, LEFT, RIGHT, Entry, RunningProduct, Site, is_weight
from .statement import REPEATED, apply, matrix, spelled

N, K, S, SIGMA, LAM = (se.Symbol(name) for name in ("N", "k", "s", "sigma", "lam"))
DENSITY = re.compile("[a-ehq](_bar)?")
_MAX_SITE = 2000
_STARTS = {LEFT: se.Integer(0), BULK: 2 * K, RIGHT: N}


def _site_of(expr: Expr) -> Site | None:
    """A site as the scheme counts it: from the left end, from 2k or from N."""
    offsets = ((anchor, se.expand(expr - start)) for anchor, start in _STARTS.items())
    return next((Site(anchor, int(x)) for anchor, x in offsets if x.is_Integer), None)


def weight_head(expr: Expr) -> Head | None:
    match = isinstance(expr, se.FunctionSymbol) and re.fullmatch("([fg])([01]+)", head(expr))
    return Head(match[1], tuple(map(int, match[2]))) if match else None


class Derived:
    """`of_eigenvectors` maps the names of ρ, κ, λ_L and λ_R to those with a hat."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self.chain = catalogue, catalogue.fit.chain
        self._trees: dict[Expr, Name] = {}  # what our symbols stand for
        self._meanings: dict[Expr, Expr | None] = {}
        self._indices = count()
        self._parameters = {x.replace("_", ""): x for x in catalogue.specialiser.taken}
        self.z = se.Symbol(catalogue.specialiser.variable("z").name)
        own = [*EIGENVALUE.values(), *catalogue.derivation.bulk.parameters]
        self.of_eigenvectors = {spelling(x).code: spelling(hatted(x)).code for x in own}

    def ours(self, tree: Term, index: Expr = None) -> Expr:
        """A tree as a resolved formula. `index` is that of the product in which it stands."""
        powers = (
            self._base(base, index) ** se.Rational(k.numerator, k.denominator)
            for base, k in tree.factors
        )
        return se.Mul(from_fmpq(tree.coefficient), *powers)

    def _base(self, base: Name, index: Expr) -> Expr:
        if type(base) is Node:
            return self._node(base, index)
        if is_weight(base) or is_ratio(base):
            anchor, offset = base.site
            site = _STARTS[anchor] if anchor in _STARTS else index * len(anchor)
            if is_weight(base):
                return call(base.head.letter + spell(base.head.word), site + offset)
            return self._ratio(base.stem, base.index, site + offset)
        if type(base) is Given:
            if index is not None and base.expr.is_Dummy and base.expr.name in ("i", "i_bar"):
                return index
            return se.Symbol(base.expr.name) if base.expr.is_Symbol else base.expr
        symbol = se.Symbol(spelling(base).code)
        self._trees.setdefault(symbol, base)
        return symbol

    def _node(self, base: Node, index: Expr) -> Expr:
        if base.kind in REPEATED:
            own = se.Symbol(f"#{next(self._indices)}")
            body, letter, *limits = (self.ours(x, own) for x in base.terms)
            return call(base.kind, body.xreplace({letter: own}), own, *limits)
        parts = [self.ours(x, index) for x in base.terms[base.kind == "table" :]]
        if base.kind in ("matrix", "bra", "ket", "table"):
            return (
                call("matrix", base.width or 1, *parts)
                if base.kind != "table"
                else matrix([parts[::2]])
            )
        if base.kind == "dickson":
            order, u, q = parts
            previous, found = se.Integer(2), u
            for _ in range(int(order) - 1):
                previous, found = found, u * found - q * previous
            return found
        return se.Add(*parts) if base.kind == "sum" else apply(base.kind, parts)

    def _pattern(self, stem: str, index: str) -> Mapping[Name, int] | None:
        known = PAPERS.patterns if self.catalogue.scheme.width == 2 else {}
        pattern = known.get((stem, index)) or (
            self.catalogue.specialiser.ratios.patterns.get((stem, index)) if stem == "Y" else None
        )
        return dict(pattern.items()) if pattern else None

    def _ratio(self, stem: str, index: str, site: Expr) -> Expr:
        """y, z, t, u or Y at any site."""
        factors = (self._pattern(stem, index) or {}).items()
        return se.Mul(*(self._base(x, None).xreplace({K: site / 2}) ** k for x, k in factors))

    def meaning(self, symbol: Expr) -> Expr | None:
        """The value of one of our symbols; None for a free variable."""
        if symbol not in self._meanings:
            tree = self._trees.get(symbol)
            if tree is not None:
                tree = self.catalogue.definition(tree) or self._given(symbol.name)
            if symbol == N and self.chain.size:
                tree = term(self.chain.size)
            self._meanings[symbol] = None if tree is None else self.ours(tree)
        return self._meanings[symbol]

    def variables(self, expr: Expr, context: Mapping[Expr, Expr]) -> set[str]:
        """The names of the free variables; any weight counts as "weights"."""
        found, seen, waiting = set[str](), set[Expr](), [expr]
        while waiting:
            part = waiting.pop()
            found |= {"weights" for x in part.atoms(se.FunctionSymbol) if weight_head(x)}
            for symbol in part.free_symbols - seen:
                seen.add(symbol)
                if (value := context.get(symbol, self.meaning(symbol))) is not None:
                    waiting.append(value)
                elif symbol.name[0] != "#":
                    found.add(symbol.name)
        return found

    @cached_property
    def densities(self) -> dict[str, Expr]:
        """a, b and c by their letters, if the model has a large-size limit."""
        with suppress(InputError):
            limit = self.catalogue.asymptotics
            return {x.expr.name: limit.limit.densities[key] for key, x in limit.letters.items()}
        return {}

    def _given(self, name: str) -> Term | None:
        """The value that the model gives to a rate or a density, unless that is its own letter."""
        value = self.catalogue.fit.rates.get(name)
        if value is None and DENSITY.fullmatch(name):
            value = self.densities.get(name)
        is_free = value is None or str(getattr(value, "name", "")) == name
        return None if is_free or name in self._parameters.values() else expression_tree(value)

    def is_variable(self, name: str) -> bool:
        """Whether the derived formulas are functions of it."""
        own = ("N", "k", "s", "sigma", "lam", "vartheta", self.z.name, *self.catalogue.fit.rates)
        return (
            name in (*own, *self.of_eigenvectors, *self.of_eigenvectors.values())
            or name.replace("_", "") in self._parameters
            or (name in self.densities if DENSITY.fullmatch(name) else False)
            or bool(re.fullmatch(r"@?[fg][01]+(_\d+)?", name))
        )

    def derives(self, name: str) -> bool:
        """Whether a statement with this name on its left is a claim."""
        if name[0] == "@":
            return name in ("@cumulant", "@coefficient") or self._at_site(name[1:]) is not None
        name = ALIASES.get(name, name)
        if name in (*self.catalogue.entries, "characteristic") or re.match(r"[LR](_s)?\(", name):
            return True
        with suppress(InputError):
            return not self.is_variable(name) and self.catalogue[name] is not None
        return False

    def derived(self, left: Expr) -> Term:
        """Our formula for a name, at a site that may hold k and N."""
        if not left.is_Symbol:
            return self._at_site_or_order(head(left)[1:], *left.args)
        if not (match := re.fullmatch(r"([LR])(_s)?\(([01])\|([01]+)\)", left.name)):
            return self.catalogue[left.name]
        end = LEFT if match[1] == "L" else RIGHT
        kernel = self.chain.kernels[end == RIGHT].table
        table = self.catalogue.doob[end] if match[2] else {spell(x): p for x, p in kernel.items()}
        if match[4] not in table:
            raise InputError(f"{left.name} is none of the kernel's entries")
        zero = table[match[4]] if match[2] else expression_tree(table[match[4]])
        return 1 - zero if match[3] == "1" else zero

    def _at_site(self, name: str) -> partial[Term] | None:
        """A matrix or its entry, a ratio or a running product, as a function of the site."""
        if not (match := re.fullmatch(r"([A-Za-z])(\d*)(_hat)?", name)):
            return None
        stem, index, dual = match[1], match[2], bool(match[3])
        if not dual and self._pattern(stem, index):
            return partial(self._as_tree, partial(self._ratio, stem, index))
        if (
            not index
            and RunningProduct(stem) in self.catalogue.derivation.bulk.steps
            and stem not in "fg"
        ):
            return partial(self._as_tree, partial(self._running, stem, dual))
        if stem in "WVX" and index in ("0", "1"):
            return partial(self._placed, stem, int(index), None, dual)
        numbers = self.catalogue.entry_numbers(stem.upper()) if stem in "wvx" else {}
        place = next((place for place, number in numbers.items() if number == index), None)
        return partial(self._placed, stem.upper(), *place, dual) if place else None

    def _as_tree(self, formula: partial[Expr], site: Expr) -> Term:
        return term(Given(formula(site)))

    def _running(self, letter: str, dual: bool, cell: Expr) -> Expr:
        name = hatted(RunningProduct(letter)) if dual else RunningProduct(letter)
        if self.chain.observable and not (cell - K).is_Integer:
            raise InputError(f"with a given observable, {letter} is known only in a general cell k")
        return self.ours(self.catalogue.definition(name) or term(1)).xreplace({K: cell})

    def _placed(self, letter: str, n: int, row: int | None, dual: bool, place: Expr) -> Term:
        site = _site_of(place.xreplace({N: self.chain.size or N}))
        if site is None or abs(site.offset) > _MAX_SITE:
            raise InputError(f"the site {excerpt(spelled(place))} must count from 0, 2k or N")
        if site.anchor == LEFT and not 0 < site.offset <= (self.chain.size or _MAX_SITE):
            raise InputError(f"the site {site} is not on the chain")
        if row is None:
            return self.catalogue.matrix_at(letter, n, site, dual)
        return self.catalogue.entry(Entry(letter, n, row, site), dual)

    def _at_site_or_order(self, name: str, argument: Expr, *more: Expr) -> Term:
        found = self._at_site(name)
        if more or not (found or name in ("cumulant", "coefficient")):
            raise InputError(f"{excerpt(name)} has no definition as a function")
        if found:
            return found(argument)
        most = len(CUMULANTS) if name == "coefficient" else cumulants.MAX_ORDER
        if not argument.is_Integer or not 1 <= int(argument) <= most:
            raise InputError(f"the order of a cumulant must be a number from 1 to {most} here")
        if name == "coefficient":
            return self.catalogue[CUMULANTS[int(argument) - 1]]
        if self.chain.observable is None:
            raise InputError("a cumulant at a given size needs an observable; give one")
        curve = cumulants.carried_out(curve_of(self.catalogue.fit))
        if cumulants.is_rational(curve):
            return term(cumulants.rational_cumulants(curve, int(argument))[-1])
        return ratio_tree(cumulants.symbolic_cumulants(curve, int(argument))[-1])
