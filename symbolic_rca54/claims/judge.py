"""Which statements are definitions and which are claims, and what each claim is held against."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import compress

import symengine as se

from ..errors import InputError, NoSolutionError
from ..formula.catalogue import ALIASES, CUMULANTS, Catalogue
from ..formula.names import spelling
from ..formula.sides import POLYNOMIALS
from ..language.expression import Expr, call, head, summands
from ..progress import tracked
from ..scheme.variables import LEFT, RIGHT, SIDE
from .comparison import Comparer, Context, Outcome
from .derived import LAM, K, N
from .scope import Scope
from .statement import DEFINED, FAILS, HOLDS, UNREAD, Row, Statement, name_of

_VECTORS = {"l": (LEFT, False), "r": (RIGHT, False), "m": (LEFT, True), "h": (RIGHT, True)}
_PROSE = "; to check it, name it with a comment such as % rca54: variance"
_INDEX = re.compile(r"[ijlmnt]|@[fg][nm'01]+")


class Judge(Comparer):
    def __init__(self, catalogue: Catalogue) -> None:
        super().__init__(Scope(catalogue))
        self._used: set[str] = set()

    # Definitions

    def _is_parameter(self, name: str) -> bool:
        """ρ or κ, with or without a hat."""
        return name.removesuffix("_hat") in self.scope.catalogue.derivation.bulk.parameters

    def _defines(self, statement: Statement) -> bool:
        left, right = statement.cases[0]
        name = name_of(left)
        if name is None or left is None or not all(x.is_Symbol for x in left.args) or left.args[1:]:
            return False
        if statement.in_manuscript and (self.scope.is_variable(name) or _INDEX.fullmatch(name)):
            return statement.defines and right is not None  # prose is full of s = 0 and N = 10
        return statement.defines or not (self._is_parameter(name) or self.scope.derives(name))

    def learn(self, statement: Statement) -> None:
        known = self.scope.definitions
        for left, right in statement.cases:
            assert left is not None
            index, name = left.args[0] if left.args else None, name_of(left) or ""
            unread = f"is defined on line {statement.line}, which cannot be read"
            new = index, unread if right is None or statement.doubt else right
            if repr(known.setdefault(name, new)) != repr(new):
                known[name] = index, "has several definitions that differ"

    def _defined(self, statement: Statement) -> Outcome:
        left = statement.cases[0][0]
        assert left is not None
        name = name_of(left) or ""
        self.scope.resolve(left, dict.fromkeys(left.args, 2 * K))  # which may refuse it
        if self.scope.is_variable(name):
            return Outcome(DEFINED, "in your formulas only; the model's options set it in ours")
        is_used = name.lstrip("@") in self._used
        if is_used:
            return Outcome(DEFINED, "your own definition")
        near = self.scope.hint(name) if not statement.in_manuscript else ""
        return Outcome(DEFINED, f"your own definition, which no claim uses{near}")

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
        if outcome.verdict == FAILS and (own := list(self.scope.used(statement.cases[0][1]))):
            evidence = f"{outcome.evidence} It rests on your definition of {', '.join(own)}."
            return Outcome(FAILS, evidence, outcome.name)
        return outcome

    def _case(self, left: Expr, right: Expr, in_manuscript: bool) -> Outcome:
        name = ALIASES.get(name_of(left) or "", name_of(left) or "")
        if self._is_parameter(name):
            return self._parameter(name, self.scope.resolve(right))
        if name in POLYNOMIALS:
            return self.polynomial(self.scope.resolve(right), name)
        if name and self.scope.derives(name):
            return self._named(name, left, right)
        if 0 in (left, right) and not (name or name_of(right)):
            return self.equation(self.scope.resolve(left + right))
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
