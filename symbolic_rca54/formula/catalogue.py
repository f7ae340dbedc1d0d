"""The builder of one model's formulas. `results` gives them their names."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import count

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio
from ..deviations.limit import derived_limit
from ..errors import InputError, NoSolutionError
from ..fitting.fit import Fit
from ..language.expression import Expr, Given, symbols
from ..model.tokens import NotEstablished
from ..printing.tree import Term, add, is_sum, multiply, rebuilt, term
from ..reflection.orbitals import factorisation
from ..reflection.round_trip import established
from ..scheme.boundary import Boundary
from ..scheme.variables import LAM, Anchor, Letter, untilted
from . import asymptotics, orbitals, round_trip
from .asymptotics import Asymptotics
from .definitions import Abbreviated, Definitions
from .general import EndFormulas, General, abbreviate
from .matrices import Matrices
from .names import free_letter, free_variable, hatted, is_eigenvalue, is_sum_name, require_free
from .order import is_positive, rank
from .round_trip import RoundTrip, require_line
from .specialise import Specialiser
from .sums import NamedSums
from .tidy import Tidier


def _with_lam_last(tree: Term) -> Term:
    """Each power of λ stands behind its coefficient."""
    factors = sorted(tree.factors, key=lambda pair: pair[0] == LAM)
    ordered = Term(tree.coefficient, tuple(factors))
    return ordered.with_bases(lambda x: rebuilt(x, _with_lam_last) if is_sum(x) else term(x))


class Catalogue:
    """The formulas of one stated model, as trees. Each is built when it is first asked for.

    A formula comes from the solver as a rational function. `general` has it as a short tree, and
    `specialise` puts in what the user gave. `definitions` has the values of its abbreviations.
    `taken` holds the user's own symbols, which no abbreviation may be called.
    """

    def __init__(self, fit: Fit) -> None:
        self.fit, self.derivation, self.scheme = fit, fit.derivation, fit.derivation.bulk.scheme
        self.taken = symbols(*fit.rates.values())
        if fit.chain.observable:
            self.taken += fit.chain.observable.parameters
        require_free(self.taken, self.derivation.bulk.parameters)
        self.definitions = Definitions(self._definition)

    @cached_property
    def general(self) -> General:
        """A rate's tilde stands on the user's letter for it, if that is a plain one of its own."""
        given, letters = list(self.fit.rates.values()), {}
        for rate, value in self.fit.rates.items():
            if type(rate) is str and value != 1:
                is_plain = value.is_Symbol and value.name.isascii() and value.name.isalnum()
                letters[rate] = value.name if is_plain and given.count(value) == 1 else rate
        return abbreviate(self.derivation, letters, self.taken)

    @cached_property
    def specialise(self) -> Specialiser:
        return Specialiser(self.fit, self.general, self.taken)

    def formula(self, value: Ratio) -> Term:
        """Any further formula of the scheme, with our abbreviations and what the user gave."""
        return self.specialise(self.general.tidier.formula(value))

    def variable(self, letter: str) -> Expr:
        """A variable of ours, with a bar if the user has taken its letter."""
        return free_variable(letter, self.taken)

    # The eigenvectors

    @cached_property
    def matrices(self) -> Matrices:
        return Matrices(self.fit, self.specialise)

    def _end(self, boundary: Boundary) -> tuple[EndFormulas, frozenset[Name]]:
        fixed, vectors = self.general.ends[boundary.bulk.scheme.dual, boundary.end]
        trees, poles = self.specialise.around_poles(fixed | vectors, boundary)
        return EndFormulas({x: trees[x] for x in fixed}, {x: trees[x] for x in vectors}), poles

    @cached_property
    def ends(self) -> dict[Anchor, EndFormulas]:
        return {end.end: self._end(end)[0] for end in (self.derivation.left, self.derivation.right)}

    @cached_property
    def dual_ends(self) -> dict[Anchor, EndFormulas]:
        dual = self.derivation.dual
        return {end.end: self._end(end)[0] for end in (dual.left, dual.right)}

    @property
    def poles(self) -> frozenset[Name]:
        """The rates that stay letters in `ends`, because their given value is a pole there."""
        return self._end(self.derivation.left)[1] | self._end(self.derivation.right)[1]

    @cached_property
    def doob(self) -> dict[Anchor, dict[str, Term]]:
        """P(the end site becomes 0) under the Doob dynamics."""
        ends, tables = (self.derivation.dual.left, self.derivation.dual.right), self.general.doob
        return {end.end: self.specialise.around_poles(tables[end.end], end)[0] for end in ends}

    @cached_property
    def assumed(self) -> dict[Anchor, list[Term]]:
        """What the elimination at each end took to be non-zero, apart from single variables."""
        assumed = {}
        for end in (self.derivation.left, self.derivation.right):
            general = dict(enumerate(self.general.assumed[end.end]))
            trees, _ = self.specialise.around_poles(general, end)
            bases = dict.fromkeys(x for tree in trees.values() for x, k in tree.factors if k > 0)
            assumed[end.end] = [term(x) for x in sorted(bases, key=rank) if not is_positive(x)]
        return assumed

    # The polynomial

    @cached_property
    def factors(self) -> list[list[Term]]:
        """The coefficients of each irreducible factor, highest power first."""
        return [[self.specialise(tree) for tree in row] for row in self.general.factors]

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
        return multiply(
            add(c * Monomial({LAM: len(row) - 1 - i}) for i, c in enumerate(row))
            for factor, row in zip(self.derivation.matching.factors, self.factors, strict=True)
            if factor == self.derivation.leading or not leading_only
        )

    def factorisation(self) -> Term:
        """The polynomial at s = 0, in factors."""
        at_rest = self.general.rate_sums.put_in(untilted(self.derivation.polynomial))
        return _with_lam_last(self.specialise(Tidier(is_eigenvalue).product(at_rest)))

    @cached_property
    def characteristic(self) -> Abbreviated:
        """det(λ − M(s)), as the product over orbitals."""
        form = factorisation(self.derivation, self.fit.chain.size)
        rows = [self.factors[self.derivation.matching.factors.index(p)] for p in form.factors]
        return orbitals.characteristic(form, rows, self.specialise)

    # What a model may lack. The reason is kept, since finding it may take long.

    @cached_property
    def trip(self) -> RoundTrip | None:
        with suppress(NotEstablished):
            line = established(self.derivation)
            return RoundTrip(line, self.fit, self.general, self.specialise, self.taken)
        return None

    def require_trip(self) -> RoundTrip:
        require_line(self.derivation)
        assert self.trip
        return self.trip

    @cached_property
    def _limit(self) -> Asymptotics | InputError:
        try:
            limit = derived_limit(self.fit, self.variable)
            return Asymptotics(limit, self.sums_of_rates, self.trip, self.taken)
        except InputError as error:
            return error

    @property
    def asymptotics(self) -> Asymptotics:
        """Raises InputError if the model has no large-size limit."""
        if isinstance(self._limit, InputError):
            raise self._limit
        return self._limit

    # Abbreviations

    @cached_property
    def sums_of_rates(self) -> NamedSums:
        """Each Q that holds only the user's rates."""
        sums, own = {}, Definitions(self.specialise.definition)
        for name in filter(is_sum_name, self.general.definitions):
            with suppress(ZeroDivisionError):
                tree = own.unfolded(term(name), keep=lambda x: not is_sum_name(x))
                if tree.factors and all(type(x) is Given for x in tree.names()):
                    sums[name] = tree
        return NamedSums(sums)

    def _definition(self, name: Name) -> Term | None:
        """Each further part of the solution is built only for a letter that could be its own."""
        if (value := self.specialise.definition(name)) or type(name) is not Letter:
            return value
        with suppress(InputError, NoSolutionError):
            if name.stem in round_trip.STEMS and self.trip:
                return self.trip.definitions.get(name)
            if name.stem in asymptotics.STEMS:
                return self.asymptotics.definitions.get(name)
            if name.stem in orbitals.STEMS and self.fit.chain.size:
                return self.characteristic.definitions.get(name)
        return None

    def abbreviations(self) -> dict[Name, Term]:
        """All that do not depend on a site, each after those that it uses."""
        bulk = self.derivation.bulk
        names = [*(self.trip.definitions if self.trip else ())]
        with suppress(InputError):
            names += [self.asymptotics.mean_letter, *self.asymptotics.definitions]
        names += [*self.general.definitions, *bulk.patterns, *bulk.steps, *map(hatted, bulk.steps)]
        values: dict[Name, Term] = {}
        for name in names:
            with suppress(ZeroDivisionError):  # it has a pole at the given rates
                values |= self.definitions.needed([term(name)])
        return values

    def unused_sum_names(self, taken: set[str]) -> Iterator[Name]:
        """The letters Q after the solution's own, and apart from those that a formula has taken."""
        first = 1 + sum(map(is_sum_name, self.general.definitions))
        return (free_letter("Q", k, self.taken) for k in count(first) if f"Q_{k}" not in taken)
