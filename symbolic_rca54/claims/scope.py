"""What each name in a user's formula means.

A resolved formula holds only our own names. Those of our abbreviations stay symbols, whose
`meaning` is looked up on demand. A weight is a function of its site, such as f01(N - 1).
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from itertools import count
from typing import Any

import symengine as se

from ..algebra.monomial import Name
from ..deviations import cumulants
from ..deviations.curve import curve_of
from ..errors import InputError, excerpt
from ..formula.catalogue import ALIASES, CUMULANTS, Catalogue
from ..formula.names import hatted, spelling
from ..formula.ratios import PAPERS, is_ratio
from ..formula.tidy import expression_tree, ratio_tree
from ..formula.tree import Node, Term, term
from ..language.expression import FUNCTIONS, Expr, Given, call, from_fmpq, head, height
from ..model.observable import Head, heads
from ..model.rule import read_word, spell
from ..scheme.variables import BULK, EIGENVALUE, LEFT, RIGHT, Entry, RunningProduct, Site, is_weight
from .statement import REPEATED, apply, cells, is_matrix, matrix, name_of, spelled

N, K, S, SIGMA, LAM = (se.Symbol(name) for name in ("N", "k", "s", "sigma", "lam"))
MAX_SIZE = 200_000  # names and operations in a formula, once its definitions are put in
MAX_CHAIN = 100  # definitions that rest on each other
_MAX_SITE = 2000
_MAX_FACTORS = 30_000
_STARTS = {LEFT: se.Integer(0), BULK: 2 * K, RIGHT: N}
_VARTHETA = se.Symbol("vartheta")

Definition = tuple[
    Expr | None, Expr | str
]  # its site, if it has one; its value, or why it has none


def site_of(expr: Expr) -> Site | None:
    """A site as the scheme counts it: from the left end, from 2k or from N."""
    offsets = ((anchor, se.expand(expr - start)) for anchor, start in _STARTS.items())
    return next((Site(anchor, int(x)) for anchor, x in offsets if x.is_Integer), None)


def weight_head(expr: Expr) -> Head | None:
    match = isinstance(expr, se.FunctionSymbol) and re.fullmatch("([fg])([01]+)", head(expr))
    return Head(match[1], tuple(map(int, match[2]))) if match else None


def _power(base: Expr, exponent: Expr) -> Expr:
    """As `apply` does, but a power of a long sum is left for later."""
    if exponent.is_Integer and base.is_Mul:
        return se.Mul(*(_power(part, exponent) for part in base.args))
    return base**exponent if exponent.is_Integer and base.is_Add else apply("pow", [base, exponent])


class Scope:
    """`definitions` are the user's, by name. They come before our own names."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self.chain = catalogue, catalogue.fit.chain
        self.definitions: dict[str, Definition] = {}
        self._trees: dict[Expr, Name | Term] = {}  # what our symbols stand for
        self._meanings: dict[Expr, Expr | None] = {}
        self._resolved: dict[tuple[str, Expr | None], tuple[Expr, int]] = {}
        self._open: list[str] = []
        self.memo: dict[Any, Any] = {}  # for normal forms that several claims need
        self.factors = 0  # of the products that one claim has had multiplied out
        self._indices, self._size = count(), 0
        self._parameters = {x.replace("_", ""): x for x in catalogue.specialiser.taken}
        self.z = se.Symbol(catalogue.specialiser.variable("z").name)
        own = [*EIGENVALUE.values(), *catalogue.derivation.bulk.parameters]
        self.of_eigenvectors = {spelling(x).code: spelling(hatted(x)).code for x in own}
        self._heads = set(heads(self.chain.rule, catalogue.scheme.width))

    # Our own formulas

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
            if tree is not None and type(tree) is not Term:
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
        if value is None and re.fullmatch("[a-ehq](_bar)?", name):
            value = self.densities.get(name)
        is_free = value is None or str(getattr(value, "name", "")) == name
        return None if is_free or name in self._parameters.values() else expression_tree(value)

    def is_variable(self, name: str) -> bool:
        """Whether the derived formulas are functions of it."""
        own = ("N", "k", "s", "sigma", "lam", "vartheta", self.z.name, *self.catalogue.fit.rates)
        return (
            name in (*own, *self.of_eigenvectors, *self.of_eigenvectors.values())
            or name.replace("_", "") in self._parameters
            or (name in self.densities if re.fullmatch("[a-ehq](_bar)?", name) else False)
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
        site = site_of(place.xreplace({N: self.chain.size or N}))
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

    # The user's formulas

    def resolve(self, expr: Expr, bound: Mapping[Expr, Expr] | None = None) -> Expr:
        """`bound` gives values to indices."""
        self._size = self._size if self._open else 0
        return self._walk(expr, bound or {})

    def spend(self, factors: int) -> None:
        self.factors += factors
        if self.factors > _MAX_FACTORS:
            raise InputError("its products are too long to multiply out")

    def _grow(self, by: int) -> None:
        self._size += by
        if self._size > MAX_SIZE:
            raise InputError(f"with its definitions put in, it has over {MAX_SIZE:,} parts")

    def _walk(self, expr: Expr, bound: Mapping[Expr, Expr]) -> Expr:
        kind = head(expr)
        self._grow(1 + (height(expr) // 64 if expr.is_Number else 0))
        if not expr.args:
            return bound[expr] if expr in bound else self._name(expr) if expr.is_Symbol else expr
        if kind in REPEATED:
            body, index, *limits = expr.args
            own = se.Symbol(f"#{next(self._indices)}")
            parts = [self._walk(body, {**bound, index: own}), own]
            parts += [self._walk(x, bound) for x in limits]
        else:
            parts = [self._walk(x, bound) for x in expr.args]
        if any(map(is_matrix, parts)):
            return self._of_matrices(kind, parts, expr)
        if kind[0] == "@":
            return self._name(call(kind, *parts))
        if kind == "pow":
            return self._exponential(parts[1]) if parts[0] == se.E else _power(*parts)
        if kind in ("add", "mul"):
            return se.Add(*parts) if kind == "add" else se.Mul(*parts)
        return apply(kind, parts) if kind in FUNCTIONS else call(kind, *parts)

    @staticmethod
    def _of_matrices(kind: str, parts: list[Expr], expr: Expr) -> Expr:
        """A multiple of one matrix, or a sum of like ones."""
        first, *others = filter(is_matrix, parts)
        if kind == "mul" and not others:
            factor = se.Mul(*(x for x in parts if x is not first))
            return call("matrix", first.args[0], *(factor * x for x in cells(first)))
        if kind == "add" and len({(x.args[:1], len(x.args), head(x)) for x in parts}) == 1:
            sums = (se.Add(*x) for x in zip(*map(cells, parts), strict=True))
            return call("matrix", first.args[0], *sums)
        raise InputError("of matrices and vectors, only multiples and sums are read")

    def _exponential(self, exponent: Expr) -> Expr:
        """exp(ϑ + aσ) is the variable of the scaling polynomial."""
        if not exponent.has(_VARTHETA) or not self.densities:
            return apply("exp", [exponent])
        power = se.expand(exponent.diff(_VARTHETA)) if len(str(exponent)) < 200 else exponent
        if not power.is_Integer:
            raise InputError("ϑ is read only in whole powers of exp(ϑ)")
        drift = self._name(se.Symbol(next(iter(self.densities))), ours=True) * SIGMA
        return self.z**power * apply("exp", [exponent.xreplace({_VARTHETA: -drift})])

    def _name(self, expr: Expr, ours: bool = False) -> Expr:
        name = name_of(expr) or ""
        if name in self.definitions and not ours:
            return self._defined(name, expr)
        if match := re.fullmatch(r"@([fg])([01]+)|([fg])([01]+)_(\d{1,18})", name):
            letter, word = match[1] or match[3], match[2] or match[4]
            if Head(letter, read_word(word)) not in self._heads or expr.args[1:]:
                raise InputError(f"{excerpt(spelled(expr))} is not a weight of this model")
            return call(letter + word, expr.args[0] if expr.args else int(match[5]))
        if self.is_variable(name):
            symbol = se.Symbol(self._parameters.get(name.replace("_", ""), name))
            self._trees.setdefault(symbol, symbol.name)
            return symbol
        if not self.derives(name):
            raise InputError(f"{excerpt(name.lstrip('@'))} has no definition{self._hint(name)}")
        tree = self.derived(expr)
        abbreviation = None if name[0] == "@" else self.catalogue.abbreviation(name)
        is_short = abbreviation is not None and not is_ratio(abbreviation)
        return self.ours(
            term(abbreviation)
            if is_short and self.catalogue.definition(abbreviation) == tree
            else tree
        )

    def _hint(self, name: str) -> str:
        if name == "@O":
            return "; a remainder is dropped only from the mean, variance and higher cumulants"
        near = self.catalogue.nearest(name) if len(name) > 3 else []
        return f"; try {', '.join(near)}" if near else ""

    def _defined(self, name: str, use: Expr) -> Expr:
        index, value = self.definitions[name]
        key = name, use.args[0] if use.args else None
        if isinstance(value, str):
            raise InputError(f"{excerpt(name.lstrip('@'))} {value}")
        if name in self._open:
            raise InputError(f"{excerpt(name.lstrip('@'))} is defined in terms of itself")
        if len(self._open) > MAX_CHAIN or use.args[1:]:
            raise InputError(
                f"over {MAX_CHAIN} definitions rest on each other, or one has two indices"
            )
        if key in self._resolved:
            self._grow(self._resolved[key][1])
        else:
            before = self._size
            self._open.append(name)
            try:
                found = self._walk(value, {} if index is None else {index: key[1]})
            finally:
                self._open.pop()
            self._resolved[key] = found, self._size - before
        return self._resolved[key][0]

    def used(self, expr: Expr) -> Iterator[str]:
        """The user's definitions that a formula rests on."""
        seen, waiting = set[str](), [expr]
        while waiting:
            part = waiting.pop()
            names = map(name_of, [*part.free_symbols, *part.atoms(se.FunctionSymbol)])
            for name in sorted({x for x in names if x in self.definitions} - seen):
                seen.add(name)
                yield name.lstrip("@")
                waiting += [x for x in self.definitions[name][1:] if not isinstance(x, str)]
