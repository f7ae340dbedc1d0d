"""The verdicts: which statements are claims, what each is held against, and the evidence."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress

import symengine as se

from ..algebra.ratio import Ratio
from ..errors import InputError, NoSolutionError
from ..formula.catalogue import ALIASES, CUMULANTS, Catalogue
from ..formula.names import spelling
from ..formula.printers import code
from ..formula.sides import POLYNOMIALS
from ..formula.tree import Term, operands
from ..language.expression import Expr, Given, call, from_ratio, head, summands, to_ratio
from ..language.signs import sign
from ..progress import tracked
from ..scheme.variables import LEFT, RIGHT, SIDE
from .counterexample import Point, counterexample, in_digits
from .normal_form import normal_forms
from .scope import LAM, K, N, Scope
from .statement import DEFINED, FAILS, HOLDS, UNREAD, Row, Statement, cells, name_of, shape, spelled

Context = Mapping[Expr, Expr]
_VECTORS = {"l": (LEFT, False), "r": (RIGHT, False), "m": (LEFT, True), "h": (RIGHT, True)}
_PROSE = "; to check it, name it with a comment such as % rca54: variance"
_INDEX = re.compile(r"[ijlmnt]|@[fg][nm'01]+")
_SHOWN = 600  # characters of a derived formula


@dataclass(frozen=True)
class Outcome:
    verdict: str
    evidence: str
    name: str = ""


class Judge:
    def __init__(self, catalogue: Catalogue) -> None:
        self.scope = Scope(catalogue)
        self._used: set[str] = set()

    # Definitions

    def _is_claim(self, name: str) -> bool:
        return name in self.scope.catalogue.derivation.bulk.parameters or self.scope.derives(name)

    def _defines(self, statement: Statement) -> bool:
        left, right = statement.cases[0]
        name = name_of(left)
        if name is None or left is None or not all(x.is_Symbol for x in left.args) or left.args[1:]:
            return False
        if statement.in_manuscript and (self.scope.is_variable(name) or _INDEX.fullmatch(name)):
            return statement.defines and right is not None  # prose is full of s = 0 and N = 10
        is_parameter = name.removesuffix("_hat") in self.scope.catalogue.derivation.bulk.parameters
        return statement.defines or not (is_parameter or self._is_claim(name))

    def learn(self, statement: Statement) -> None:
        known = self.scope.definitions
        for left, right in statement.cases:
            assert left is not None
            index, name = left.args[0] if left.args else None, name_of(left) or ""
            unread = f"is defined on line {statement.line}, which cannot be read"
            new = index, unread if right is None or statement.doubt else right
            if known.setdefault(name, new) != new:
                known[name] = index, "has several definitions that differ"

    def _defined(self, statement: Statement) -> Outcome:
        left = statement.cases[0][0]
        assert left is not None
        name = name_of(left) or ""
        self.scope.resolve(left, dict.fromkeys(left.args, 2 * K))  # which may refuse it
        if self.scope.is_variable(name):
            return Outcome(DEFINED, "in your formulas only; the model's options set it in ours")
        is_used = name.lstrip("@") in self._used
        return Outcome(DEFINED, "your own definition" + ", which no claim uses" * (not is_used))

    def rows(self, statements: Sequence[Statement]) -> list[Row]:
        """Definitions may stand anywhere, so they are read first."""
        defining = list(map(self._defines, statements))
        for statement in compress(statements, defining):
            self.learn(statement)
        sides = (x.cases[0] for x, defines in zip(statements, defining, strict=True) if not defines)
        claims = ((left, right) for left, right in sides if left is not None and right is not None)
        self._used = {
            name
            for left, right in claims
            if 0 in (left, right) or name_of(left)
            for name in self.scope.used(right if name_of(left) else left + right)
        }
        found = []
        for statement, defines in zip(tracked(statements, "checking"), defining, strict=True):
            self.scope.factors = 0
            try:
                if statement.problem:
                    is_prose = statement.in_manuscript and statement.cases[0][0] is None
                    raise InputError(statement.problem + _PROSE * is_prose)
                outcome = self._defined(statement) if defines else self._claim(statement)
            except (InputError, NoSolutionError) as error:
                outcome = Outcome(UNREAD, str(error))
            except RecursionError:
                outcome = Outcome(UNREAD, "it is nested too deeply")
            if outcome.verdict == FAILS and statement.doubt:
                outcome = Outcome(UNREAD, f"as read it would fail, but {statement.doubt}")
            found.append(statement.row(outcome.verdict, outcome.evidence, outcome.name))
        return found

    # Claims

    def _claim(self, statement: Statement) -> Outcome:
        """It holds if every case does."""
        outcomes = [self._case(*case, statement.in_manuscript) for case in statement.cases]
        outcome = min(outcomes, key=lambda x: (FAILS, UNREAD, HOLDS).index(x.verdict))
        own = list(self.scope.used(statement.cases[0][1]))
        if outcome.verdict == FAILS and own:
            evidence = f"{outcome.evidence} It rests on your definition of {', '.join(own)}."
            return Outcome(FAILS, evidence, outcome.name)
        return outcome

    def _case(self, left: Expr, right: Expr, in_manuscript: bool) -> Outcome:
        name = ALIASES.get(name_of(left) or "", name_of(left) or "")
        parameters = self.scope.catalogue.derivation.bulk.parameters
        if name.removesuffix("_hat") in parameters:
            return self._parameter(name, self.scope.resolve(right))
        if name in POLYNOMIALS:
            return self.polynomial(self.scope.resolve(right), name)
        if name and self.scope.derives(name):
            return self._named(name, left, right)
        if 0 in (left, right) and not (name or name_of(right)):
            return self._equation(self.scope.resolve(left + right))
        if name and (self.scope.is_variable(name) or _INDEX.fullmatch(name)):
            raise InputError("it gives a value to a variable of the model, so nothing is claimed")
        raise InputError("its left side is not the name of a formula" + _PROSE * in_manuscript)

    def context(self, name: str) -> Context:
        """In a formula of one end, ρ and κ are those that it fixes. In one of the left
        eigenvector, they are that vector's own, with or without a hat."""
        vector = re.match(r"([lrmh])p?_[01]", name)
        fixed = re.fullmatch(r"[a-z]+_(left|right)(_hat)?", name)
        doob = re.match(r"doob_(left|right)|([LR])_s", name)
        end, dual = None, name.endswith("_hat")
        if vector:
            end, dual = _VECTORS[vector[1]]
        elif doob or (fixed and name.split("_")[0] in self.scope.of_eigenvectors):
            end, dual = LEFT if re.search("left|L", name) else RIGHT, dual or bool(doob)
        pairs = self.scope.of_eigenvectors.items()
        found = {se.Symbol(hat): se.Symbol(x) for x, hat in pairs} if dual else {}
        if end is not None:
            catalogue = self.scope.catalogue
            values = (catalogue.dual_ends if dual else catalogue.ends)[end].fixed.items()
            found |= {
                se.Symbol(spelling(x).code.removesuffix("_hat")): self.scope.ours(tree)
                for x, tree in values
            }
            found[LAM] = se.Symbol("lam_L") * se.Symbol("lam_R")
        return found

    def _parameter(self, name: str, claimed: Expr) -> Outcome:
        """ρ has a value at each end of each eigenvector. It holds if it is one of them."""
        stem, variables = name.removesuffix("_hat"), self.scope.variables(claimed, {})
        hats = ["_hat"] if name != stem else ["", "_hat"]
        names = [f"{stem}_{side}{hat}" for hat in hats for side in SIDE.values()]
        ends = {"left": {"lam_L", "lam_L_hat"}, "right": {"lam_R", "lam_R_hat"}}
        if not any(variables & own for own in ends.values()):
            raise InputError(f"it holds neither λ_L nor λ_R, so it is no value of {stem} at an end")
        if variables & {*self.scope.of_eigenvectors.keys() - {"lam_L", "lam_R"}}:
            raise InputError(f"it holds a parameter itself, so it is no value of {stem} at an end")
        names.sort(key=lambda x: not variables & ends[x.split("_")[1]])
        outcomes = []
        for own in names:
            outcomes.append(self.compare(claimed, self.scope.catalogue[own], self.context(own)))
            if outcomes[-1].verdict == HOLDS:
                return Outcome(HOLDS, f"as {own}, {outcomes[-1].evidence}")
        worst = next((x for x in outcomes if x.verdict == UNREAD), outcomes[0])
        said = f"It is none of {', '.join(names)}. For {names[0]}: " * (worst.verdict == FAILS)
        return Outcome(worst.verdict, said + worst.evidence)

    def _sites(self, left: Expr) -> Iterator[dict[Expr, Expr]]:
        """Values for the letter in the site of a left side: a general cell, or both its sites."""
        letters = {x for part in left.args for x in part.free_symbols} - {N}
        if len(letters) != 1 or left.args[1:]:
            yield {}
            return
        (letter,) = letters
        is_site = left.args[0].diff(letter) == 1 and not re.fullmatch("@[b-ehq](_hat)?", head(left))
        yield from ({letter: x} for x in ([2 * K, 2 * K + 1] if is_site else [K]))

    def _named(self, name: str, left: Expr, right: Expr) -> Outcome:
        is_limit = name.removesuffix("_in_rates") in (*CUMULANTS, "@coefficient")
        outcomes = []
        for bound in self._sites(left):
            placed = (
                call(name, *(self.scope.resolve(x, bound) for x in left.args))
                if left.args
                else left
            )
            tree = self.scope.derived(placed)
            claimed = self._leading(right) if is_limit else self.scope.resolve(right, bound)
            outcomes.append(self.compare(claimed, tree, self.context(name)))
        verdicts = [x.verdict for x in outcomes]
        if HOLDS in verdicts and FAILS in verdicts:
            raise InputError(f"it holds on the {('even', 'odd')[verdicts.index(HOLDS)]} sites only")
        return next((x for x in outcomes if x.verdict != HOLDS), outcomes[0])

    def _leading(self, right: Expr) -> Expr:
        """Of N^m C + O(N^(m−1)), the coefficient C. Without a remainder, the formula itself."""
        remainders = [x for x in summands(right) if head(x) == "@O"]
        if len(remainders) != 1:
            return self.scope.resolve(right)
        order = remainders[0].args[0] * N
        if order not in [N**m for m in range(len(CUMULANTS) + 1)]:
            raise InputError("its remainder is not a power of N")
        return self.scope.resolve(right - remainders[0]) / order

    # Evidence

    def _in_words(self, tree: Term) -> str:
        shown = spelled(tree.only.expr) if type(tree.only) is Given else code(tree)
        return shown if len(shown) <= _SHOWN else f"{shown[:_SHOWN]}... (`rca54 show` has all)"

    def _proof(self) -> str:
        size = self.scope.chain.size
        return "identical to the derived formula, " + (f"at N = {size}" if size else "for every N")

    def _require_independent(self, claimed: Expr, derived: Expr, context: Context) -> None:
        """No point can refute a formula in variables that are tied to the derived one's."""
        theirs, ours = (self.scope.variables(x, context) for x in (claimed, derived))
        both, scope = theirs | ours, self.scope
        limit = both & {"sigma", "vartheta", scope.z.name}
        limit |= {x for x in both if re.fullmatch("[a-ehq](_bar)?", x) and x in scope.densities}
        eigenvalues = {x for x in both if re.fullmatch("lam(_[LR])?(_hat)?", x)}
        if (
            limit
            and both & {"weights", "s"}
            and not (limit <= ours and theirs & {"s", "weights"} <= ours)
        ):
            raise InputError("it mixes the limit N → ∞ with weights or s, which is not decided")
        if "weights" in both and "s" in both and not scope.chain.observable:
            raise InputError("it holds s, but the weights are symbolic; give an observable")
        if eigenvalues and not eigenvalues & ours:
            raise InputError("it holds an eigenvalue, and the derived formula does not")

    def _is_identical(self, claimed: Expr, derived: Expr, context: Context, unfold: bool) -> bool:
        if claimed == derived:
            return True
        theirs, ours = normal_forms(self.scope, context, unfold, claimed, derived)
        return theirs == ours

    def is_identical(self, claimed: Expr, tree: Term, context: Context) -> bool:
        """The proof alone, for a formula that is expected to hold."""
        derived = self.scope.ours(tree)
        return any(self._is_identical(claimed, derived, context, x) for x in (False, True))

    def compare(self, claimed: Expr, tree: Term, context: Context) -> Outcome:
        """A resolved formula against a derived one, entry by entry."""
        derived = self.scope.ours(tree)
        if shape(claimed) != shape(derived):
            theirs, ours = (" × ".join(map(str, shape(x))) or "1" for x in (claimed, derived))
            raise InputError(f"its entries number {theirs}, and the derived one's {ours}")
        trees = operands(tree) if shape(derived) else [tree]
        trees = trees[1::2] if len(trees) > len(cells(derived)) else trees
        outcomes = []
        for place, entry in enumerate(zip(cells(claimed), cells(derived), trees, strict=True)):
            try:
                outcome = self._entry(*entry, context)
            except InputError as error:
                outcome = Outcome(UNREAD, str(error))
            if outcome.verdict != HOLDS:
                where = divmod(place, shape(derived)[1]) if shape(derived)[1:] else [place]
                label = f"Entry {', '.join(str(x + 1) for x in where)}: " * bool(shape(derived))
                outcomes.append(Outcome(outcome.verdict, label + outcome.evidence))
            if outcome.verdict == FAILS:
                whole = self._factor(cells(claimed), cells(derived), context)
                return Outcome(FAILS, whole + outcomes[-1].evidence)
        return outcomes[0] if outcomes else Outcome(HOLDS, self._proof())

    def _entry(self, claimed: Expr, derived: Expr, tree: Term, context: Context) -> Outcome:
        """The cheap steps come first: as the formulas stand, then at one point, then in full."""

        def values(point: Point) -> tuple[Expr, Expr]:
            return point(claimed), point(derived)

        reason = "it is not proved equal to the derived formula, and no counterexample was found"
        with suppress(InputError):
            if self._is_identical(claimed, derived, context, unfold=False):
                return Outcome(HOLDS, "")
        if not (found := counterexample(self.scope, context, values, thorough=False)):
            try:
                if self._is_identical(claimed, derived, context, unfold=True):
                    return Outcome(HOLDS, "")
            except InputError as error:
                reason = f"it is not decided: {error}"
            found = counterexample(self.scope, context, values)
        if not found:
            return Outcome(UNREAD, reason)
        self._require_independent(claimed, derived, context)
        point, (theirs, ours) = found[0], in_digits(*found[1:])
        return Outcome(
            FAILS,
            f"{f'At {point}, it' if str(point) else 'It'} is {theirs} and the derived value is "
            f"{ours}. The derived formula is {self._in_words(tree)}.",
        )

    def _factor(self, claimed: Sequence[Expr], derived: Sequence[Expr], context: Context) -> str:
        """Says so if a constant factor is all that differs."""

        def crossed(point: Point) -> tuple[Expr, Expr]:
            first = next((i for i, x in enumerate(derived) if point(x) != 0), 0)
            return point(claimed[first]), point(derived[first])

        found = counterexample(self.scope, context, crossed, thorough=False)
        factor = se.expand(found[1] / found[2]) if found and sign(found[2]) else se.Integer(0)
        if not factor.is_Number or factor == 0:
            return ""
        with suppress(InputError):
            pairs = zip(claimed, derived, strict=True)
            scaled = [(x, factor * y) for x, y in pairs]
            if not any(
                counterexample(self.scope, context, lambda at, x=x, y=y: (at(x), at(y)), False)
                for x, y in scaled
            ) and all(self._is_identical(x, y, context, True) for x, y in scaled):
                return (
                    f"Only the {'sign' if factor == -1 else f'constant factor {factor}'} differs. "
                )
        return ""

    # Polynomials

    def _quotient(self, claimed: Expr, name: str, variable: Expr) -> Ratio:
        """The claimed polynomial over the derived one, without factors free of its variable."""
        derived = self.scope.ours(self.scope.catalogue[name])
        for unfold in (False, True):
            theirs, ours = normal_forms(self.scope, {}, unfold, claimed, derived)
            if not theirs:
                raise InputError("it is 0 for every value of the eigenvalue")
            if any(type(x) is not str and repr(variable.name) in x.sort_key for x in theirs.names):
                raise InputError("it is not a polynomial in the eigenvalue")
            quotient = theirs / ours
            parts = (x.primitive(variable.name).stripped for x in (quotient, quotient**-1))
            above, below = (x if variable.name in x.names else Ratio.of(1) for x in parts)
            if above == below:
                break
        return above / below

    def polynomial(self, claimed: Expr, name: str) -> Outcome:
        """Up to a factor that is free of the variable, or a power of it."""
        tree, variable = self.scope.catalogue[name], self.scope.z if name == "scaling" else LAM
        derived, where = self.scope.ours(tree), [0]
        if shape(claimed):
            raise InputError("it is a matrix, not a polynomial")

        def coefficients(point: Point) -> tuple[Expr, Expr]:
            rows = [_monic(point(x), variable) for x in (claimed, derived)]
            pairs = list(zip(*([*row, *[se.Integer(0)] * 99][:99] for row in rows), strict=True))
            where[0] = next((i for i, (a, b) in enumerate(pairs) if sign(a - b)), 0)
            return pairs[where[0]]

        found = counterexample(self.scope, {}, coefficients, False, variable)
        if not found and self._quotient(claimed, name, variable) == 1:
            return Outcome(HOLDS, f"up to a factor, {self._proof()}", name)
        if not (found := found or counterexample(self.scope, {}, coefficients, True, variable)):
            raise InputError(f"it is not proved to be the {name}, and no counterexample was found")
        self._require_independent(claimed, derived, {})
        theirs, ours = in_digits(*coefficients(found[0]))
        return Outcome(
            FAILS,
            f"{f'At {found[0]}, and with' if str(found[0]) else 'With'} the leading coefficient "
            f"set to 1, the coefficient {where[0]} below it is {theirs} and the derived one is "
            f"{ours}. The derived polynomial is {self._in_words(tree)}.",
            name,
        )

    def _equation(self, claimed: Expr) -> Outcome:
        """`… = 0` is held against the polynomial that its variables point to."""
        variables = self.scope.variables(claimed, {})
        own = self.scope.of_eigenvectors
        if variables & {*own, *own.values()} or not variables & {"lam", self.scope.z.name}:
            raise InputError("it is not an equation for the eigenvalue alone")
        names = ["polynomial", "leading"] if variables & {"weights", "s"} else ["factorisation"]
        variable = LAM if "lam" in variables else self.scope.z
        names = names if variable == LAM else ["scaling"]
        for name in names:
            if (quotient := self._quotient(claimed, name, variable)) == 1:
                return self.polynomial(claimed, name)
            if not (quotient.numerator.names and quotient.denominator.names):
                kind = "a multiple" if quotient.numerator.names else "a factor"
                if name == names[-1] or kind == "a multiple":
                    raise InputError(f"it is {kind} of the {names[0]}, but not that itself")
        degrees = {x.degree(variable.name) for x in (quotient, quotient**-1)}
        if variables == {variable.name} and len(degrees) > 1:
            raise InputError(f"it has neither the degree nor the symbols of the {names[0]}")
        return self.polynomial(claimed, names[-1])


def _monic(polynomial: Expr, variable: Expr) -> list[Expr]:
    """The coefficients of a polynomial with constant ones, highest first, over the first."""
    value = to_ratio(polynomial)
    if any(x.expr != variable and x.expr.has(variable) for x in value.names):
        raise InputError("it is not a polynomial")
    if value.denominator.stripped.degree(Given(variable)) or value.degree(Given(variable)) > 90:
        raise InputError("it is not a polynomial of a low degree")
    row = list(map(from_ratio, value.numerator.coefficients(Given(variable))))[::-1]
    if not sign(row[0]):
        raise InputError("its leading coefficient vanishes here")
    return [x / row[0] for x in row]
