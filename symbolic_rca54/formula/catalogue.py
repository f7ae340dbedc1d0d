"""Every derived formula of a model, by name, as a finished tree."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from contextlib import suppress
from difflib import get_close_matches
from functools import cache, cached_property, partial

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio
from ..deviations.limit import derived_limit
from ..errors import InputError, NoSolutionError, excerpt
from ..fitting.fit import Fit
from ..model.observable import Head
from ..model.rule import words
from ..printing.tree import Term, add, multiply, node, operands, term
from ..reflection.orbitals import factorisation
from ..reflection.round_trip import established
from ..reflection.tiles import NotEstablished
from ..scheme.boundary import Boundary
from ..scheme.bulk import is_gauged
from ..scheme.notation import Local
from ..scheme.variables import (
    BULK,
    LAM,
    LEFT,
    RIGHT,
    SIDE,
    Anchor,
    Entry,
    Site,
    is_weight,
    moved,
    untilted,
)
from .asymptotics import Asymptotics, limit_shape
from .formulas import End, vectors_of
from .names import Label, hatted, is_eigenvalue, is_positive, rank, spelling
from .orbitals import coefficient, orbital_product, traces
from .round_trip import RoundTrip
from .specialise import Specialiser, merged
from .tidy import Tidier

PARITIES = ("even", "odd")
CUMULANTS = ("mean", "variance", "cumulant3", "cumulant4")
OCCUPATIONS = ("p", "q", "d", "d_L", "d_R")
ALIASES = {"quartic": "polynomial", "quintic": "polynomial", "factorization": "factorisation"}
ALIASES |= {"K_L": "K_left", "K_R": "K_right"}
MAX_SITE = 2000
LISTED_SIZE = 100  # up to this size, the matrices of every site are listed


def _same(name: Name) -> Name:
    return name


class Catalogue:
    """`definition` gives what an abbreviation stands for, and None for any other name."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self.derivation, self.scheme = fit, fit.derivation, fit.derivation.bulk.scheme
        self.specialiser = Specialiser(fit)
        self.finish, self.definition = self.specialiser.finish, self.specialiser.definition
        self.singular: set[Name] = set()  # rates at whose given value some vector has a pole

    def formula(self, value: Ratio) -> Term:
        """The general tree of any further formula of the scheme."""
        _ = self.specialiser.formulas  # which chooses the names
        return self.specialiser.abbreviator.formula(value)

    def entry(self, name: Entry, dual: bool = False) -> Term:
        value = (self.derivation.bulk.dual if dual else self.derivation.bulk).value(name)
        return self.finish(term(value.rename(hatted) if dual else value))

    def matrix(self, letter: str, n: int, value: Callable[[int], Term]) -> Term:
        """The matrix whose non-zero entry in each row is `value(row)`."""
        ansatz = self.scheme.ansatz
        states = range(ansatz.states)
        cells = (
            value(r) if c == ansatz.column(letter, n, r) else 0 for r in states for c in states
        )
        return node("matrix", *cells, width=ansatz.states)

    def matrix_at(self, letter: str, n: int, site: Site, dual: bool = False) -> Term:
        return self.matrix(letter, n, lambda row: self.entry(Entry(letter, n, row, site), dual))

    def entry_numbers(self, letter: str) -> dict[tuple[int, int], str]:
        """The i of w_i, v_i or x_i, by the matrix and the row. The other entries are 1."""
        ansatz, solved = self.scheme.ansatz, self.derivation.bulk.entries
        places = [(n ^ ansatz.vacuum, row) for n in (0, 1) for row in range(ansatz.states)]
        entries = ([Entry(letter, *place, Site(BULK, k)) for k in (0, 1)] for place in places)
        free = (
            place
            for place, pair in zip(places, entries, strict=True)
            if any(x in solved and not is_gauged(self.scheme, x) for x in pair)
        )
        return {place: str(i) for i, place in enumerate(free, 1)}

    def sites(self, letter: str) -> range:
        """Where the vectors and the relations use a letter."""
        size = min(self.fit.chain.size or MAX_SITE, MAX_SITE)
        return range(self.scheme.bra_sites + 1 + (letter == "V"), size - (letter == "W"))

    @cached_property
    def irregular_sites(self) -> int:
        """How far from site N the matrices differ from a general site's, for a given observable.

        The general formula puts in the observable's value for every weight. That is wrong for a
        weight whose word leaves the chain. It is also wrong for the last one that fits, if that
        takes up the last terms of a narrower f or g.
        """
        bulk, observable = self.derivation.bulk, self.fit.chain.observable
        if observable is None:
            return 0
        found = [0]
        for entry, value in bulk.entries.items():
            last_steps = (moved(bulk.steps[x], BULK, -2) for x in value if x in bulk.steps)
            for weight in filter(is_weight, itertools.chain(value, *last_steps)):
                # With the entry this far from site N, the weight's word ends on site N.
                distance = weight.site.offset - entry.site.offset + observable.width - 1
                if all(observable.overhang(Head(x, weight.head.word)) == 0 for x in "fg"):
                    distance -= 1
                distance -= (distance - entry.site.offset) % 2  # N is even
                if distance > (1 if entry.letter == "W" else 0):  # no W stands on site N − 1
                    found.append(distance)
        return max(found)

    def matrices(self, dual: bool) -> dict[str, Term]:
        """The matrices of every site if the chain is short, or else of a general cell and of the
        sites near the right end where its formulas do not hold."""
        listed = (self.fit.chain.size or MAX_SITE) <= LISTED_SIZE
        general = {name: Site(BULK, parity) for parity, name in enumerate(PARITIES)}
        general |= {f"Nm{d}": Site(RIGHT, -d) for d in range(self.irregular_sites, 0, -1)}
        return {
            f"{letter}{n}_{label}": self.matrix_at(letter, n, site, dual)
            for letter in "WVX"
            for label, site in (
                {str(j): Site(LEFT, j) for j in self.sites(letter)} if listed else general
            ).items()
            if (letter, label) != ("W", "Nm1")
            for n in (0, 1)
        }

    def _end(self, boundary: Boundary) -> End:
        fixed, vectors = self.specialiser.formulas.ends[boundary.bulk.scheme.dual, boundary.end]
        done = self.regular(fixed | vectors, boundary)
        return End({name: done.pop(name) for name in fixed}, done)

    def regular(self, trees: dict[Name, Term], boundary: Boundary) -> dict[Name, Term]:
        """Where a given rate is a pole of these formulas, it stays a letter in them."""
        rates = {name for p in boundary.kernel.values for name in p.names if type(name) is str}
        for letters in (set(), {name for name in rates if self.fit.rates[name] in (0, 1)}, rates):
            with suppress(ZeroDivisionError):
                finished = {name: self.finish(tree, letters) for name, tree in trees.items()}
                self.singular |= letters
                return finished
        raise InputError("the boundary vectors have a pole at this observable; leave it symbolic")

    @cached_property
    def ends(self) -> dict[Anchor, End]:
        return {end.end: self._end(end) for end in (self.derivation.left, self.derivation.right)}

    @cached_property
    def dual_ends(self) -> dict[Anchor, End]:
        dual = self.derivation.dual
        return {end.end: self._end(end) for end in (dual.left, dual.right)}

    @cached_property
    def doob(self) -> dict[Anchor, dict[str, Term]]:
        """P(the end site becomes 0) under the Doob dynamics."""
        dual, tables = self.derivation.dual, self.specialiser.formulas.doob
        return {end.end: self.regular(tables[end.end], end) for end in (dual.left, dual.right)}

    @cached_property
    def assumed(self) -> dict[Anchor, list[Term]]:
        """What the elimination at each end took to be non-zero, apart from single variables."""
        found = {}
        for end in (self.derivation.left, self.derivation.right):
            general = self.specialiser.formulas.assumed[end.end]
            trees = self.regular(dict(enumerate(general)), end).values()
            bases = dict.fromkeys(base for tree in trees for base, k in tree.factors if k > 0)
            found[end.end] = [term(x) for x in sorted(bases, key=rank) if not is_positive(x)]
        return found

    @cached_property
    def factors(self) -> list[list[Term]]:
        """The coefficients of each irreducible factor, highest power first."""
        return [list(map(self.finish, row)) for row in self.specialiser.formulas.factors]

    @cached_property
    def _trip(self) -> RoundTrip | InputError:
        try:
            return RoundTrip(established(self.derivation), self.specialiser)
        except NotEstablished as failure:
            return InputError(f"this model has no reflection matrices, since {failure}")

    @property
    def trip(self) -> RoundTrip | None:
        return self._trip if isinstance(self._trip, RoundTrip) else None

    @property
    def without_trip(self) -> str:
        """Why there is none."""
        return str(self._trip)

    def reflection(self, end: Anchor, sector: int = 0) -> Term:
        return self.finish(self.specialiser.formulas.reflections[end][sector])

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
        return self.finish(Tidier(is_eigenvalue).product(untilted(self.derivation.polynomial)))

    @cached_property
    def _limit(self) -> Asymptotics | InputError:
        try:
            limit = derived_limit(self.fit, self.specialiser.variable)
            return Asymptotics(limit, self.specialiser, self.trip)
        except InputError as error:
            return error

    @property
    def asymptotics(self) -> Asymptotics:
        """Raises InputError if the model has no large-size limit."""
        if isinstance(self._limit, InputError):
            raise self._limit
        return self._limit

    def _table(self, end: Anchor) -> Term:
        rows = self.doob[end].items()
        return node("table", *(x for key, p in rows for x in (Label(key, False), p)), width=2)

    def characteristic(self) -> Term:
        """det(λ − M(s)), as the product over orbitals."""
        form = factorisation(self.derivation, self.fit.chain.size)
        for sector, factor in enumerate(form.factors):
            row = self.factors[self.derivation.matching.factors.index(factor)][:0:-1]
            self.specialiser.finished |= {coefficient(k, sector): c for k, c in enumerate(row)}
        self.specialiser.finished |= {name: self.finish(x) for name, x in traces(form).items()}
        return self.finish(orbital_product(form))

    def _eigenvector(self, dual: bool) -> dict[str, Callable[[], Term]]:
        def of_end(end: Anchor, name: Name) -> Term:
            fixed, vectors = (self.dual_ends if dual else self.ends)[end]
            return (fixed | vectors).get(name, term(name))

        found: dict[str, Callable[[], Term]] = {}
        rename, suffix = (hatted, "_hat") if dual else (_same, "")
        for letter in "WVX":
            for parity, n in words(2):
                found[f"{letter}{n}_{PARITIES[parity]}{suffix}"] = partial(
                    self.matrix_at, letter, n, Site(BULK, parity), dual
                )
        for end in (LEFT, RIGHT):
            for name in self.derivation.bulk.parameters:
                found[f"{name}_{SIDE[end]}{suffix}"] = partial(of_end, end, rename(name))
            for vector in sorted(vectors_of(self.derivation, end), key=lambda x: len(x.word)):
                found[spelling(rename(vector)).code] = partial(of_end, end, rename(vector))
        return found

    @cached_property
    def entries(self) -> dict[str, Callable[[], Term]]:
        """What `show` lists."""
        found = self._eigenvector(False)
        found |= {
            "polynomial": self.polynomial,
            "leading": partial(self.polynomial, True),
            "factorisation": self.factorisation,
            "scaling": lambda: self.asymptotics.polynomial,
            "limit_shape": lambda: limit_shape(self.asymptotics.limit),
        }
        for k, name in enumerate(CUMULANTS):
            found[name] = partial(lambda k: self.asymptotics.cumulants[k], k)
        for k, name in enumerate(("mean_in_rates", "variance_in_rates")):
            found[name] = partial(lambda k: self.asymptotics.in_rates[k], k)
        found |= self._eigenvector(True)
        found |= {f"doob_{SIDE[end]}": partial(self._table, end) for end in (LEFT, RIGHT)}
        if trip := self.trip:
            found |= self._of_the_round_trip(trip)
        if self.fit.chain.size:
            with suppress(InputError, NoSolutionError):
                found["characteristic"] = partial(term, self.characteristic())
        return found

    def _of_the_round_trip(self, trip: RoundTrip) -> dict[str, Callable[[], Term]]:
        found: dict[str, Callable[[], Term]] = {"K_right": partial(self.reflection, RIGHT)}
        for sector, suffix in enumerate(("", "_odd")[: len(trip.line.left.matrices)]):
            found[f"K_left{suffix}"] = partial(self.reflection, LEFT, sector)
            found[f"round_trip{suffix}"] = partial(lambda i: trip.matrices[i], sector)
        found |= {"D_left": lambda: trip.flights[0], "D_right": lambda: trip.flights[1]}
        # A name that cannot be given at these rates is not listed; asking for it gives the reason.
        for name in (*OCCUPATIONS, "relaxation"):
            with suppress(InputError):
                found[name] = partial(term, self._at_rest(name))
        return found

    def _at_rest(self, name: str) -> Term:
        if isinstance(self._trip, InputError):
            raise self._trip
        return self._trip.relaxation if name == "relaxation" else self._trip.occupation(name)

    def unfolded(self, tree: Term, keep: Callable[[Name], bool] = lambda name: False) -> Term:
        """The tree with its abbreviations written out, except those to `keep`."""

        @cache
        def change(name: Name) -> Term | None:
            value = None if keep(name) else self.definition(name)
            return value and value.rewritten(change)

        return merged(tree.rewritten(change))

    def needed(self, trees: list[Term]) -> dict[Name, Term]:
        """The abbreviations that the trees use, each after those that it uses itself."""
        found: dict[Name, Term] = {}

        def visit(tree: Term) -> None:
            for name in tree.names():
                if name not in found and (value := self.definition(name)):
                    visit(value)
                    found[name] = value

        for tree in trees:
            visit(tree)
        return found

    def _abbreviations(self) -> list[Name]:
        _, bulk = (self.specialiser.formulas, self._limit), self.derivation.bulk
        known = [*self.specialiser.abbreviator.definitions, *self.specialiser.finished]
        return [*known, *bulk.steps, *map(hatted, bulk.steps), *bulk.patterns]

    def __getitem__(self, name: str) -> Term:
        """The formula for a name as a user types it."""
        if (name := ALIASES.get(name, str(name))) in self.entries:
            return self.entries[name]()
        if name == "characteristic":  # not listed, so this raises the reason
            return self.characteristic()
        if name in (*OCCUPATIONS, "relaxation", "K_left", "K_right", "round_trip"):
            return self._at_rest(name)
        if match := re.fullmatch(r"([WVX])([01])_([0-9]{1,18})(_hat)?", name):
            letter, sites = match[1], self.sites(match[1])
            if int(match[3]) not in sites:
                raise InputError(
                    f"name {name!r}: {letter} is shown for the sites {sites.start} to "
                    f"{sites.stop - 1}"
                )
            return self.matrix_at(letter, int(match[2]), Site(LEFT, int(match[3])), bool(match[4]))
        match = re.fullmatch(r"([WVX])([01])_Nm([1-9][0-9]?)(_hat)?", name)
        if match and (match[1] == "W") < int(match[3]) <= self.irregular_sites:
            site = Site(RIGHT, -int(match[3]))
            return self.matrix_at(match[1], int(match[2]), site, bool(match[4]))
        if (match := re.fullmatch(r"([lmrh]p?_[01]+)\[(\d\d?)\]", name)) and match[
            1
        ] in self.entries:
            for entry in operands(self[match[1]])[int(match[2]) - 1 :][: int(match[2]) > 0]:
                return entry
        if (abbreviation := self.abbreviation(name)) and (value := self.definition(abbreviation)):
            return value
        near = self.nearest(name)
        hint = f"try {', '.join(near)}, or " if near else ""
        raise InputError(f"name {excerpt(name)} is not a derived formula; {hint}see `rca54 show`")

    def abbreviation(self, name: str) -> Name | None:
        """The variable of the abbreviation that has this name."""
        place = name.replace("even", "2k").replace("odd", "2k+1")
        match = re.fullmatch(r"([tuyzY])(\d*)_(2k|2i|i|N|)([-+mp]?\d{0,18})", place)
        if match and re.search(r"\d$|^$", match[4]):
            offset = int(match[4].replace("m", "-").lstrip("p") or 0)
            ratio = Local(match[1], match[2], Site(Anchor(match[3]), offset))
            return ratio if self.definition(ratio) else None
        spelled = re.sub(r"_2k\+1", "_odd", name).replace("_2k", "_even")
        spelled = {"Delta": "v", "Δ": "v"}.get(spelled, spelled)
        return next((x for x in self._abbreviations() if spelling(x).code == spelled), None)

    def nearest(self, name: str) -> list[str]:
        """The names that a user may have meant."""
        if order := re.fullmatch(r"(?:[Cc]|cumulant)_?([1-4])", name):
            return [CUMULANTS[int(order[1]) - 1]]
        longer = [x for x in self.entries if x.lower().startswith(f"{name.lower()}_")]
        return longer[:4] or get_close_matches(name, self.entries, 3)
