"""What one claim is held against: a named result, a limit, a polynomial, or its other side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import symengine as se

from ..errors import InputError, excerpt
from ..language.expression import Expr, call, to_ratio
from ..results.result import Result
from . import typed
from .asides import constrained_result, is_constraint, is_frequency, on_constraints
from .comparison import Comparer, Outcome
from .derived import LAM, Context
from .document import INDICES, Tag
from .excuses import AN_EXAMPLE, excused
from .notation import Notation
from .polynomials import Polynomial, eigenvalue_equation
from .prover import Prover
from .remainders import MAX_POWER, expansion, limit_of
from .scope import Scope, names_behind, names_in
from .sites import K, N
from .statement import FAILS, HOLDS, Statement, key_of, name_of, shape
from .symmetry import Symmetry, is_symmetry
from .vocabulary import COEFFICIENT

NO_NAME = "its left side is not the name of a formula"
_NO_LIMIT = "it is no equation, and only a result that is a limit, such as the mean, is read so"


class Claim:
    """One statement as a claim, with the author's names as a `Scope` has them.

    `outcome` says that it holds or that it fails. If it does neither, InputError has the reason.
    `special` has values for the variables of a special case.
    """

    def __init__(
        self,
        statement: Statement,
        scope: Scope,
        prover: Prover,
        notation: Notation,
        tags: Mapping[str, Tag],
        special: Context | None = None,
    ) -> None:
        self._statement, self._scope, self._prover = statement, scope, prover
        self._notation, self._vocabulary, self._derived = notation, scope.vocabulary, prover.derived
        self._tags, self._special = tags, special or {}
        self._tag = (
            Tag(statement.tagged, 0) if statement.tagged else tags.get(key_of(statement.left) or "")
        )
        self._poles: set[int] = set()  # sizes at which it divides by zero

    def outcome(self) -> Outcome:
        """It holds if every case does, and fails if one does."""
        for source in self._sources:
            self._scope.require_commuting(source)
            self._require_no_lost_operators(source)
        undecided = None
        for left, right in self._statement.cases:
            try:
                outcome = self._case(left, right)
            except InputError as reason:
                undecided = undecided or reason
                continue
            if outcome.verdict == FAILS:
                return outcome
        if undecided:
            raise undecided
        if self._poles:
            exceptions = ", ".join(map(str, sorted(self._poles)))
            return replace(
                outcome, evidence=f"{outcome.evidence} but {exceptions}, where it is 0/0"
            )
        return outcome

    def _require_no_lost_operators(self, source: Statement) -> None:
        """X Y − Y X cancels as it is read, but capitals without a meaning may be operators."""
        sides = (side for case in source.cases for side in case if side is not None)
        meaningful = set(self._scope.definitions).union(*map(names_in, sides))
        for factors in source.products:
            lost = {name for x in factors for name in names_in(x)} - meaningful
            operators = [x for x in lost if x[0].isupper() and not self._vocabulary.knows(x)]
            if len(operators) > 1:
                listed = " and ".join(map(self._notation.quoted, sorted(operators)[:2]))
                raise InputError(f"{listed} have no definition, and may not commute")

    def _case(self, left: Expr, right: Expr) -> Outcome:
        """The left side, or the tag, says which kind of claim it is."""
        if is_symmetry(self._statement):
            return Symmetry(left, right, self._scope, self._comparer({})).outcome()
        if is_constraint(self._statement):
            return self._constraint(left, right)
        use = self._tagged_result() if self._tag else left
        name = name_of(use) or ""
        result = self._vocabulary.result(name) if name else None
        if not (self._statement.is_equation or (result and result.is_limit)):
            raise InputError(_NO_LIMIT)
        if self._vocabulary.is_parameter(name):
            return self._parameter(name, self._scope.resolve(right))
        if result and result.polynomial_in:
            return self._polynomial(result, left, right)
        if result:
            outcome = self._result(result, use, right)
            if outcome.verdict == HOLDS and self._statement.tagged and not result.is_limit:
                self._require_equal_sides(result, left, right)
            return replace(outcome, name=self._vocabulary.title(use))
        is_for_an_eigenvalue = name in ("lam", "Lambda") and name in names_in(right)
        if (self._vocabulary.is_variable(name) or name in INDICES) and not is_for_an_eigenvalue:
            raise InputError("it gives a value to a variable of the model, so nothing is claimed")
        return self._without_a_name(left, right)

    def _tagged_result(self) -> Expr:
        assert self._tag
        with suppress(InputError):
            use = typed.formula(self._tag.name)
            name = name_of(use)
            if name and (self._vocabulary.result(name) or self._vocabulary.is_parameter(name)):
                return use
        near = self._vocabulary.near(self._tag.name) or self._derived.results.nearest(
            self._tag.name
        )
        hint = f"try {', '.join(near)}" if near else "see `rca54 show`"
        raise InputError(f"the comment names {excerpt(self._tag.name)}, which is no result; {hint}")

    @cached_property
    def _sources(self) -> list[Statement]:
        """The statement, and the definitions that it rests on."""
        definitions = self._scope.definitions
        behind = names_behind(self._statement.formulas, definitions)
        return [self._statement, *(x.statement for name in behind for x in definitions[name])]

    def _comparer(self, context: Context) -> Comparer:
        context = context | self._special
        self._require_no_pole(context)
        fixed = sorted({name for source in self._sources for name in source.fixed})
        return Comparer(self._prover, self._notation, context, fixed)

    def _require_no_pole(self, context: Context) -> None:
        """What it divides by, or its definitions do, must not vanish in the stated model."""
        for divisor in (x for source in self._sources for x in self._scope.divisors(source)):
            if self._prover.vanishes(divisor, context):
                if context and self._derived.catalogue.poles:
                    return  # our own formula has a pole at these rates, and is meant as a limit
                raise InputError("it has 0/0, or another division by zero, in the stated model")
            if divisor.free_symbols == {N} and not self._derived.chain.size:
                self._poles.update(_sizes_among_the_roots(divisor))

    # A named result

    def _result(self, result: Result, use: Expr, right: Expr) -> Outcome:
        """With a letter for its site, it must hold on the even and on the odd sites."""
        outcomes = []
        for bound in _general_sites(use, self._vocabulary.counts_cells(name_of(use) or "")):
            site = [self._scope.resolve(x, bound) for x in use.args]
            tree = self._vocabulary.tree(call(name_of(use) or "", *site) if site else use)
            claimed = self._limit(right) if result.is_limit else self._scope.resolve(right, bound)
            context = self._derived.context(result.end, result.dual)
            comparer = self._comparer(context | on_constraints(result, self._derived))
            outcome = comparer.compare(claimed, tree)
            if outcome.verdict == FAILS and result.constraints:
                self._require_free_frequencies(right)
            if outcome.verdict == FAILS:
                derived = self._derived.formula(tree)
                outcome = excused(self._statement, claimed, derived, comparer) or outcome
            outcomes.append(outcome)
        if outcomes[0].verdict != outcomes[-1].verdict:
            parity = "even" if outcomes[0].verdict == HOLDS else "odd"
            raise InputError(f"it holds on the {parity} sites only")
        return outcomes[0]

    def _require_equal_sides(self, result: Result, left: Expr | None, right: Expr) -> None:
        """A tag says what the left side is. If that is a formula in our names, it must be so."""
        if left is None or name_of(left):
            return
        try:
            first, second = self._scope.resolve(left), self._scope.resolve(right)
        except InputError:
            return
        if not self._prover.holds(first, second, self._derived.context(result.end, result.dual)):
            raise InputError("its right side holds, but its left side is not proved equal to that")

    def _require_free_frequencies(self, right: Expr) -> None:
        """A formula in frequencies cannot be refuted if the author has given one a value."""
        for name in filter(is_frequency, names_behind([right], self._scope.definitions)):
            raise InputError(f"you define {self._notation.quoted(name)}, which is a variable in it")

    def _limit(self, right: Expr) -> Expr:
        """What the right side claims the limit to be: C, if it is N C + O(1) or C + o(1)."""
        body, power = expansion(right)
        claimed = self._scope.resolve(body)
        if power and not claimed.has(N):
            raise InputError("its remainder is as large as the formula before it")
        if power and name_of(self._statement.left) == COEFFICIENT and not self._statement.tagged:
            raise InputError(
                "its left side is the coefficient, and its right side has a power of N"
            )
        if power is not None:
            powers = [power]
        elif self._statement.is_equation:
            return claimed / N**self._tag.power if self._tag and self._tag.power else claimed
        else:  # ⟨O⟩ ∼ N C gives the leading order, whichever that is
            powers = list(range(MAX_POWER + 1)) if self._tag else [0]
        for power in powers:
            if (limit := limit_of(claimed, power)) is not None:
                return limit
        if self._derived.chain.size:  # at one size it might even agree
            raise InputError("it grows with N, so it is no limit")
        return claimed / N ** powers[0]

    def _parameter(self, name: str, claimed: Expr) -> Outcome:
        """ρ has a value at each end of each eigenvector. It holds if it is one of them."""
        variables = self._derived.variables(claimed, {})
        ends = {end for end, names in self._derived.eigenvalues.items() if variables & names}
        if not ends:
            raise InputError(f"it holds neither λ_L nor λ_R, so it is no value of {name} at an end")
        if any(map(self._vocabulary.is_parameter, variables)):
            raise InputError(f"it holds a parameter itself, so it is no value of {name} at an end")
        values = sorted(self._vocabulary.values_of_parameter(name), key=lambda x: x.end not in ends)
        for result in values:
            context = self._derived.context(result.end, result.dual)
            derived = self._vocabulary.value(se.Symbol(result.name))
            if self._prover.holds(claimed, derived, context):
                return Outcome(HOLDS, f"as {result.name}, {self._comparer(context).proof}")
        first, *_ = (self._against(claimed, result) for result in values)  # each must be refuted
        names = ", ".join(x.name for x in values)
        return Outcome(FAILS, f"It is none of {names}. For {values[0].name}: {first.evidence}")

    def _against(self, claimed: Expr, result: Result) -> Outcome:
        comparer = self._comparer(self._derived.context(result.end, result.dual))
        return comparer.compare(claimed, self._vocabulary.tree(se.Symbol(result.name)))

    # Equations

    def _polynomial(self, result: Result, left: Expr | None, right: Expr) -> Outcome:
        """It is `name = polynomial`, or a tagged equation with terms on either side."""
        is_named = left is None or not self._statement.tagged or key_of(left) in self._tags
        if right == 0 and left is not None and self._tag:
            claimed = self._scope.resolve(left)
        elif is_named or self._vocabulary.result(name_of(left) or "?"):
            claimed = self._scope.resolve(right)
        else:
            claimed = self._scope.resolve(left - right)
        polynomial = Polynomial(self._comparer({}), result.name)
        if not claimed.has(polynomial.variable):  # many write λ for the Λ of the scaling polynomial
            claimed = claimed.xreplace({LAM: polynomial.variable})
        outcome = polynomial.compare(claimed)
        if outcome.verdict == FAILS and left is None and polynomial.excess(claimed) < 0:
            raise InputError("its left side cannot be read, and may hold the missing terms")
        return outcome

    def _constraint(self, left: Expr, right: Expr) -> Outcome:
        """An equation among frequencies. If it is no constraint, it may still hold in a case."""
        result = self._derived.results[constrained_result(left, right)]
        context = on_constraints(result, self._derived)
        if not self._prover.holds(self._scope.resolve(left), self._scope.resolve(right), context):
            raise InputError(f"it does not follow from the constraints of {result.name}")
        return Outcome(HOLDS, f"it follows from the constraints of {result.name}", "constraint")

    def _without_a_name(self, left: Expr, right: Expr) -> Outcome:
        """An equation for the eigenvalue, or an identity among results, such as d/d_L = d_R.

        If such an identity is false, it may still be a condition that the author imposes.
        """
        try:
            first = self._scope.resolve(left)
        except InputError:
            if right == 0:
                raise
            raise InputError(NO_NAME) from None
        second = self._scope.resolve(right)
        comparer = self._comparer({})
        written = names_in(left) | names_in(right)
        is_scalar = not (shape(first) or shape(second))
        if is_scalar and comparer.variables(first - second) & {LAM.name, self._derived.z.name}:
            with_results = any(map(self._vocabulary.result, written))
            if not (with_results and self._prover.holds(first, second, {})):
                return eigenvalue_equation(comparer, first - second, 0 not in (left, right))
        if not any(map(self._vocabulary.result, written - set(self._scope.definitions))):
            raise InputError(AN_EXAMPLE if self._statement.is_example else NO_NAME)
        if self._prover.holds(first, second, {}):
            return Outcome(HOLDS, "its sides are identical")
        if self._statement.displayed and (solved := self._solved(left, right)):
            return self._case(*solved)
        raise InputError("its sides are not proved identical, and it may be a condition")

    def _solved(self, left: Expr, right: Expr) -> tuple[Expr, Expr] | None:
        """1 − 2 d = x as d = (1 − x)/2, if the left side is such a function of one result alone."""
        if (
            len(names_in(left)) != 1
            or len(left.free_symbols) != 1
            or not (left.is_Add or left.is_Mul)
        ):
            return None
        (symbol,) = left.free_symbols
        slope = left.diff(symbol)
        is_ours = (
            self._vocabulary.result(symbol.name) and symbol.name not in self._scope.definitions
        )
        if not is_ours or not slope.is_Number or slope == 0:
            return None
        return symbol, (right - left.xreplace({symbol: 0})) / slope


def _general_sites(use: Expr, counts_cells: bool) -> Iterator[dict[Expr, Expr]]:
    """Values for the letter in the site of a left side: a general cell, or both its sites."""
    letters = {x for part in use.args for x in part.free_symbols} - {N}
    if len(letters) != 1 or len(use.args) != 1:
        yield {}
        return
    (letter,) = letters
    if use.args[0].diff(letter) == 1 and not counts_cells:
        yield {letter: 2 * K}
        yield {letter: 2 * K + 1}
    else:
        yield {letter: K}


def _sizes_among_the_roots(divisor: Expr) -> Iterator[int]:
    value = to_ratio(divisor, str)
    if value.names == {"N"} and value.degree("N") <= 100:
        for factor, power in value.factors()[1].items():
            if power > 0 and factor.degree("N") == 1:
                constant, slope = (x.constant for x in factor.coefficients("N"))
                root = -constant / slope
                if root.q == 1 and root >= 4 and root.p % 2 == 0:
                    yield int(root)
