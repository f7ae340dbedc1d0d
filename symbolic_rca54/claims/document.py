"""The statements of one check, sorted into definitions and claims."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ..errors import InputError
from ..language.expression import Expr
from .asides import is_constraint
from .remainders import expansion
from .scope import Definition, names_in
from .statement import Statement, is_number, key_of, name_of
from .symmetry import is_symmetry
from .vocabulary import Vocabulary, is_letter

INDICES = frozenset("ijlmnt")


class Tag(NamedTuple):
    """The result that a comment says a symbol is. The symbol is N^power times that result."""

    name: str
    power: int


class Document:
    """Says which statements define a name. They may stand anywhere, before or after its use.

    An equation defines the name on its left if that is none of ours, if it is written with :=, or
    if a comment declares the name the author's own. Any other statement is a claim. A tagged one is
    both: it is judged, and its symbol stands for its formula elsewhere.
    """

    def __init__(self, vocabulary: Vocabulary, statements: Sequence[Statement]) -> None:
        self._vocabulary = vocabulary
        self.declared = frozenset(name for x in statements for name in x.own)
        kept = [self._with_plain_left(x) for x in statements if not x.skipped]
        self._on_the_left = {key_of(x.left) for x in kept}
        self.statements = list(map(self._oriented, kept))
        self.definitions: dict[str, list[Definition]] = {name: [] for name in self.declared}
        self.tags: dict[str, Tag] = {}
        for statement in self.statements:
            if statement.tagged:
                self._learn_tag(statement)
        by_name = self._by_name(filter(self._may_define, self.statements))
        self._defining = set[int]()
        for equations in by_name.values():
            for statement in _without_examples(equations):
                self._defining.add(id(statement))
                for key, definition in _definitions(statement):
                    self.definitions.setdefault(key, []).append(definition)
                if plain := self._plain_name(statement.left):
                    value = None if statement.problem else statement.right
                    self.definitions.setdefault(plain, []).append(
                        Definition(statement, None, value)
                    )
        self.letters = self._by_name(filter(self._may_be_about_an_own_letter, self.statements))

    def defines(self, statement: Statement) -> bool:
        return id(statement) in self._defining

    def with_letters(self, letters: Collection[str]) -> dict[str, list[Definition]]:
        """The definitions, if the equations for these letters of ours are definitions too."""
        definitions = dict(self.definitions)
        for letter in letters:
            readable = list(filter(_could_define, self.letters[letter]))
            pairs = (pair for x in _without_examples(readable) for pair in _definitions(x))
            definitions[letter] = [definition for _, definition in pairs]
        return definitions

    @staticmethod
    def _by_name(statements: Iterator[Statement]) -> dict[str, list[Statement]]:
        groups = defaultdict(list)
        for statement in statements:
            groups[key_of(statement.left) or ""].append(statement)
        return dict(groups)

    def _plain_name(self, left: Expr) -> str | None:
        """μ(α, β) = … defines a bare μ too, if that has no other meaning."""
        vocabulary, plain = self._vocabulary, (name_of(left) or "").lstrip("@")
        if not left.args or plain in self._on_the_left or vocabulary.knows(plain):
            return None
        rates = vocabulary.derived.catalogue.fit.rates
        return plain if all(x.is_Symbol and x.name in rates for x in left.args) else None

    def _with_plain_left(self, statement: Statement) -> Statement:
        if statement.left is None or not statement.left.args:
            return statement
        with suppress(InputError):
            plain = self._vocabulary.without_variables(statement.left)
            if plain.is_Symbol:
                return replace(statement, cases=[(plain, right) for _, right in statement.cases])
        return statement

    def _oriented(self, statement: Statement) -> Statement:
        """The statement with its name on the left: α + β − 1 = d_L is a claim about d_L."""
        left, right = statement.left, statement.right
        name = name_of(right)
        if left is None or name is None or name_of(left) or statement.relation == "to":
            return statement
        if _defines_nothing(statement):
            return statement
        if self._vocabulary.knows(name):
            is_a_result = self._vocabulary.result(name) or self._vocabulary.is_parameter(name)
            is_the_tag = self._vocabulary.is_same_result(right, statement.tagged)
            exchange = is_the_tag if statement.tagged else bool(is_a_result)
        else:  # it is defined here, unless it is defined elsewhere
            exchange = not is_number(left) and key_of(right) not in self._on_the_left
        if not exchange:
            return statement
        cases = [(b, a) for a, b in statement.cases]
        return replace(statement, name=name.lstrip("@"), cases=cases)

    def _learn_tag(self, statement: Statement) -> None:
        """J = N (a + Δ) + O(1), tagged as the mean, makes J stand for N (a + Δ)."""
        key, right = key_of(statement.left), statement.right
        if key is None or right == 0 or (right is not None and key in names_in(right)):
            return
        is_variable = self._vocabulary.is_variable(key) and key not in ("k", "z")
        if is_variable or self._vocabulary.is_same_result(statement.left, statement.tagged):
            return
        body, power = None, None
        if right is not None and not statement.problem:
            with suppress(InputError):
                body, power = expansion(right)
        self.definitions.setdefault(key, []).append(
            Definition(statement, _index(statement.left), body)
        )
        if body is not None or key not in self.tags:
            self.tags[key] = Tag(statement.tagged, power or 0)

    def _may_define(self, statement: Statement) -> bool:
        key, name = key_of(statement.left), name_of(statement.left) or ""
        if key is None or statement.tagged or key in self.tags or not statement.is_equation:
            return False
        if _defines_nothing(statement):
            return False
        if key in self.declared:
            return True
        is_variable = self._vocabulary.is_variable(name)
        if statement.in_manuscript and (is_variable or name in INDICES):
            # Prose is full of s = 0, N = 10 and j = 1, …, N.
            if statement.right is None:
                return False
            return statement.defines or not (is_variable or is_number(statement.right))
        if statement.defines:
            return True
        if is_variable:
            return key == name and not self._vocabulary.is_parameter(name)
        is_a_value_of_ours = key != name and self._vocabulary.knows(name[1:])  # such as ω(0)
        return not (is_a_value_of_ours or self._vocabulary.result(name))

    def _may_be_about_an_own_letter(self, statement: Statement) -> bool:
        """Whether it is an equation for a short name of ours, such as B, k, d_L or C_1."""
        key, name = key_of(statement.left), name_of(statement.left) or ""
        if key is None or key in self.definitions or statement.tagged or not statement.is_equation:
            return False
        if statement.is_surely_ours or _defines_nothing(statement):
            return False
        if self._vocabulary.is_variable(name):
            is_a_rate = name in self._vocabulary.derived.catalogue.fit.rates
            return is_letter(name) and not (is_a_rate or is_number(statement.right))
        is_short = is_letter(name) or is_letter(name.partition("_")[0]) or name == "@cumulant"
        return is_short and self._vocabulary.result(name) is not None


def _defines_nothing(statement: Statement) -> bool:
    """Whether it is a claim even if one side is a lone name, as in θ(s) = θ(F − s)."""
    return is_symmetry(statement) or is_constraint(statement)


def _could_define(equation: Statement) -> bool:
    """A typed `d = 2` is a claim whatever follows it, since typed claims have := to say more."""
    if equation.right is None or equation.problem:
        return False
    return equation.in_manuscript or equation.relation == "equiv" or not is_number(equation.right)


def _index(left: Expr) -> Expr | None:
    return left.args[0] if len(left.args) == 1 and left.args[0].is_Symbol else None


def _definitions(statement: Statement) -> Iterator[tuple[str, Definition]]:
    for left, right in statement.cases:
        value = None if statement.problem else right
        yield key_of(left) or "", Definition(statement, _index(left), value)


def _without_examples(equations: list[Statement]) -> list[Statement]:
    """A number in running text does not define a name that has a proper definition. Nor does the
    last link of P = … = 0."""
    return [x for x in equations if not x.is_example and x.right != 0] or equations
