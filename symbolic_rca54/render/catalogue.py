"""Every derived formula of a model, by name, as a finished tree."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from difflib import get_close_matches
from functools import cached_property, partial

from ..algebra.monomial import Monomial
from ..deviations import doob
from ..deviations.spectrum import require_spectrum
from ..errors import InputError, NoSolutionError, excerpt
from ..model.rule import spell, words
from ..scheme.boundary import Boundary
from ..scheme.derivation import untilted
from ..scheme.fitting import Fit
from ..scheme.names import BULK, LEFT, RIGHT, hatted, placed
from ..scheme.polynomial import LAM
from ..scheme.relations import SIDE, VECTORS, entry
from .asymptotics import Asymptotics
from .orbitals import DICKSON_ARGUMENT, orbital_product
from .presenter import Presenter
from .tidy import Tidier
from .tree import Term, add, node, operands, term

PARITIES = ("even", "odd")
SITES = {"W": (2, 2), "V": (3, 1), "X": (2, 1)}  # each letter's first site, and N − its last
MAX_SITE = 2000
LISTED_SIZE = 100  # up to this size, the matrices of every site are listed


class Catalogue:
    """Formulas are built on demand, in an order that fixes the abbreviations' numbers."""

    def __init__(self, fit: Fit, short: bool) -> None:
        self.fit, self.derivation = fit, fit.derivation
        self.presenter = Presenter(fit, short)
        self.singular: set[str] = set()  # rates at whose given value some vector has a pole

    def entry(self, letter: str, n: int, row: int, anchor: str, site: int, dual: bool) -> Term:
        bulk = self.derivation.bulk.dual if dual else self.derivation.bulk
        value = bulk.value(placed(entry(letter, n, row), anchor, site))
        return self.presenter.finish(term(value.rename(hatted) if dual else value))

    def matrix(self, letter: str, n: int, value: Callable[[int], Term]) -> Term:
        """The matrix whose non-zero entry in each row is `value(row)`."""
        ansatz = self.derivation.bulk.scheme.ansatz
        states = range(ansatz.states)
        cells = (
            value(r) if c == ansatz.column(letter, n, r) else 0 for r in states for c in states
        )
        return node("matrix", *cells, width=ansatz.states)

    def matrix_at(self, letter: str, n: int, anchor: str, site: int, dual: bool = False) -> Term:
        return self.matrix(
            letter, n, partial(self.entry, letter, n, anchor=anchor, site=site, dual=dual)
        )

    def sites(self, letter: str) -> range:
        first, short = SITES[letter]
        return range(first, min(self.fit.chain.size or MAX_SITE, MAX_SITE) - short + 1)

    def matrices(self, dual: bool) -> dict[str, Term]:
        """The matrices of every site if the chain is short, or else of a general cell."""
        listed = (self.fit.chain.size or MAX_SITE) <= LISTED_SIZE
        general = {name: (BULK, parity) for parity, name in enumerate(PARITIES)}
        return {
            f"{letter}{n}_{label}": self.matrix_at(letter, n, *place, dual)
            for letter in SITES
            for label, place in (
                {str(j): (LEFT, j) for j in self.sites(letter)} if listed else general
            ).items()
            for n in (0, 1)
        }

    def _end(self, boundary: Boundary) -> dict[str, Term]:
        dual = boundary.bulk.scheme.dual
        rename, formula = (hatted if dual else str), partial(self.presenter.formula, dual=dual)
        fixed = sorted(boundary.fixed, key=["rho", "kappa", *boundary.fixed].index)
        trees = {rename(name): formula(boundary.fixed[name]) for name in fixed}
        for name, sites in sorted(VECTORS[boundary.end], key=lambda v: v[0] == "l"):
            for bits in words(sites):
                entries = map(formula, boundary.vector(name, bits))
                kind = "bra" if boundary.end == LEFT else "ket"
                trees[rename(f"{name}_{spell(bits)}")] = node(kind, *entries)
        return self._finished(trees, boundary)

    def _finished(self, trees: dict[str, Term], boundary: Boundary) -> dict[str, Term]:
        """Where a given rate is a pole of these formulas, it stays a letter in them."""
        rates = {name for p in boundary.kernel for name in p.names}
        for letters in (set(), {name for name in rates if self.fit.rates[name] in (0, 1)}, rates):
            with suppress(ZeroDivisionError):
                finished = {
                    name: self.presenter.finish(tree, letters) for name, tree in trees.items()
                }
                self.singular |= letters
                return finished
        raise InputError("the boundary vectors have a pole at this observable; leave it symbolic")

    @cached_property
    def ends(self) -> dict[str, dict[str, Term]]:
        """ρ, κ and the vectors of each end."""
        return {end.end: self._end(end) for end in (self.derivation.left, self.derivation.right)}

    @cached_property
    def dual_ends(self) -> dict[str, dict[str, Term]]:
        _, dual = self.factors, self.derivation.dual
        return {end.end: self._end(end) for end in (dual.left, dual.right)}

    @cached_property
    def odds(self) -> dict[str, dict[str, Term]]:
        """P(1)/P(0) for each end site under the Doob dynamics."""
        _, dual = self.dual_ends, self.derivation.dual
        return {
            end.end: self._finished(
                {
                    k: self.presenter.formula(x, dual=True)
                    for k, x in doob.odds(self.derivation, end.end).items()
                },
                end,
            )
            for end in (dual.left, dual.right)
        }

    @cached_property
    def factors(self) -> list[list[Term]]:
        """The coefficients of each irreducible factor, highest power first."""
        _, presenter = self.ends, self.presenter
        rows = map(presenter.abbreviator.coefficients, self.derivation.matching.factors)
        return [[presenter.finish(c) for c in row] for row in rows]

    @property
    def coefficients(self) -> list[Term]:
        """The coefficients of the whole polynomial, highest power first."""
        total = [term(1)]
        for row in self.factors:
            total = [
                add(a * row[n - i] for i, a in enumerate(total) if 0 <= n - i < len(row))
                for n in range(len(total) + len(row) - 1)
            ]
        return total

    def polynomial(self, leading_only: bool = False) -> Term:
        result = term(1)
        for factor, row in zip(self.derivation.matching.factors, self.factors, strict=True):
            if factor == self.derivation.leading or not leading_only:
                result *= add(c * Monomial({LAM: len(row) - 1 - i}) for i, c in enumerate(row))
        return result

    def factorisation(self) -> Term:
        at_zero = untilted(self.derivation.bulk, self.derivation.polynomial)
        return self.presenter.finish(Tidier([lambda name: name == LAM]).product(at_zero))

    @cached_property
    def asymptotics(self) -> Asymptotics:
        return Asymptotics(self.presenter)

    def _table(self, end: str) -> Term:
        rows = self.odds[end].items()
        return node("table", *(x for k, v in rows for x in (f"'{k}", add([1, v]) ** -1)), width=2)

    def characteristic(self) -> Term:
        """det(λ − M(s)), as the product over orbitals."""
        size = require_spectrum(self.fit.chain)
        self.presenter.add_finished({f"c_{k}": c for k, c in enumerate(self.coefficients[:0:-1])})
        self.presenter.add_finished({"U": self.presenter.finish(DICKSON_ARGUMENT)})
        return self.presenter.finish(orbital_product(size))

    @cached_property
    def entries(self) -> dict[str, Callable[[], Term]]:
        """What `show` lists."""
        found: dict[str, Callable[[], Term]] = {}
        for dual, suffix in ((False, ""), (True, "_hat")):
            rename = hatted if dual else str

            def of_end(end: str, name: str, dual: bool = dual) -> Term:
                return (self.dual_ends if dual else self.ends)[end][name]

            for letter in SITES:
                for parity, n in words(2):
                    matrix = partial(self.matrix_at, letter, n, BULK, parity, dual)
                    found[f"{letter}{n}_{PARITIES[parity]}{suffix}"] = matrix
            for end in (LEFT, RIGHT):
                for name in self.derivation.bulk.parameters:
                    found[f"{name}_{SIDE[end]}{suffix}"] = partial(of_end, end, rename(name))
                for name in (f"{v}_{spell(b)}" for v, sites in VECTORS[end] for b in words(sites)):
                    found[rename(name)] = partial(of_end, end, rename(name))
            if not dual:
                found |= {
                    "polynomial": self.polynomial,
                    "leading": partial(self.polynomial, True),
                    "factorisation": self.factorisation,
                    "scaling": lambda: self.asymptotics.polynomial,
                    "limit_shape": lambda: self.asymptotics.shape,
                }
                for k, name in enumerate(("mean", "variance", "cumulant3", "cumulant4")):
                    found[name] = partial(lambda k: self.asymptotics.cumulants[k], k)
        found |= {f"doob_{SIDE[end]}": partial(self._table, end) for end in (LEFT, RIGHT)}
        with suppress(InputError, NoSolutionError):
            require_spectrum(self.fit.chain)
            found["characteristic"] = self.characteristic
        return found

    def definition(self, name: str) -> Term | None:
        """What an abbreviation, or a vector entry used as one, stands for."""
        if match := re.fullmatch(r"([lm]p?_[01]+)\[(\d)\]", name):
            vector = (self.ends if name[0] == "l" else self.dual_ends)[LEFT][match[1]]
            return operands(vector)[int(match[2]) - 1]
        return self.presenter.definition(name)

    def unfolded(self, tree: Term, keep: Callable[[str], bool] = lambda name: False) -> Term:
        """The tree with its abbreviations written out, except those to `keep`."""

        def change(name: str) -> Term | None:
            value = None if keep(name) else self.definition(name)
            return value and self.unfolded(value, keep)

        return tree.rewritten(change)

    def needed(self, trees: list[Term]) -> dict[str, Term]:
        """The abbreviations that the trees use, each after those that it uses itself."""
        found: dict[str, Term] = {}
        for name in (name for tree in trees for name in tree.names()):
            if name not in found and (value := self.definition(name)):
                found |= self.needed([value]) | {name: value}
        return found

    def __getitem__(self, name: str) -> Term:
        name = {"quartic": "polynomial", "factorization": "factorisation"}.get(name, name)
        if name in self.entries:
            return self.entries[name]()
        if name == "characteristic":  # not listed, so this raises the reason
            return self.characteristic()
        if match := re.fullmatch(r"([WVX])([01])_([0-9]{1,18})(_hat)?", name):
            letter, sites = match[1], self.sites(match[1])
            if int(match[3]) not in sites:
                raise InputError(
                    f"name {name!r}: {letter} is shown for the sites {sites[0]} to {sites[-1]}"
                )
            return self.matrix_at(letter, int(match[2]), LEFT, int(match[3]), bool(match[4]))
        _ = self.odds, self.asymptotics  # these introduce the remaining abbreviations
        if value := self.definition(name.replace("_even", "_2k").replace("_odd", "_2k+1")):
            return value
        hint = "".join(f"try {near}, or " for near in get_close_matches(name, self.entries, 1))
        raise InputError(f"name {excerpt(name)} is not a derived formula; {hint}see `rca54 show`")
