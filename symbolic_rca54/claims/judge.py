"""A row for each statement: the verdict on a claim, or what there is to say about a definition."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from ..errors import InputError, NoSolutionError
from ..formula.names import is_sum_name
from ..formula.parsing import parse_name
from ..language.expression import Expr
from ..progress import tracked
from ..results.table import Results
from . import typed
from .claim import NO_NAME, Claim
from .comparison import Outcome
from .derived import Derived
from .document import Document
from .letters import own_letters
from .notation import Notation, as_read
from .prover import Prover
from .recognition import Recogniser
from .remainders import expansion, limit_of
from .scope import Definition, Scope, names_behind, names_in
from .sites import K
from .special_cases import special_case
from .statement import DEFINED, FAILS, HOLDS, UNREAD, Row, Statement, key_of, name_of
from .subject import in_view_of_the_subject
from .vocabulary import Vocabulary, is_letter

_RECOGNISED_UP_TO = 1000  # parts of a formula; a longer one is not sought among our results


class Judge:
    """Gives verdicts against the solution of one model, and keeps what it derives for the next.

    >>> from .. import derive
    >>> claims = typed.statements("B = 1 + p + q \\n mean = a + (b*p + c*q)/B \\n d_L = alpha")
    >>> [row.verdict for row in Judge(derive()._results).rows(list(claims))]
    ['defined', 'holds', 'fails']
    """

    def __init__(self, results: Results) -> None:
        derived = Derived(results)
        self.vocabulary, self.prover = Vocabulary(derived), Prover(derived)
        self.recogniser = Recogniser(self.vocabulary, self.prover)

    def rows(self, statements: Sequence[Statement]) -> list[Row]:
        """A row for each statement that is not skipped. The statements share their definitions."""
        document = Document(self.vocabulary, statements)
        tried: dict[frozenset[str], Interpretation] = {}

        def interpretation(own: frozenset[str]) -> Interpretation:
            if own not in tried:
                tried[own] = Interpretation(self, document, own)
            return tried[own]

        def holds(statement: Statement, own: frozenset[str]) -> bool:
            return interpretation(own).as_claim(statement).verdict == HOLDS

        # B ≡ … is a definition unless it holds, and B = … only if a claim bears that out.
        own = own_letters(document, holds)
        for letter, equations in document.letters.items():
            if is_letter(letter) and self.vocabulary.result(letter):
                marked = (x for x in equations if x.relation == "equiv" and x.right is not None)
                if not all(holds(x, own) for x in marked):
                    own |= {letter}
        # The numbers of the sums Q belong to one output. One that differs shows it to be another.
        sums = {x: rows for x, rows in document.letters.items() if is_sum_name(parse_name(x))}
        differing = {x: [y for y in rows if not holds(y, own)] for x, rows in sums.items()}
        renumbered = (interpretation(own).identical_result(y) for x in sums for y in differing[x])
        if own.intersection(sums) or any(renumbered):
            own |= {letter for letter in sums if differing[letter]}
        rows = [interpretation(own).row(x) for x in tracked(document.statements, "checking")]
        return in_view_of_the_subject(rows, document, self.vocabulary)


class Interpretation:
    """A document, read with some letters of ours as the author's `own`.

    `letters` tries several interpretations, and the one that it settles on makes the rows.
    """

    def __init__(self, judge: Judge, document: Document, own: frozenset[str]) -> None:
        self._vocabulary, self._prover = judge.vocabulary, judge.prover
        self._recogniser, self._document, self._own = judge.recogniser, document, own
        self._definitions = document.with_letters(own)
        spellings = {k: v for x in reversed(document.statements) for k, v in x.spellings.items()}
        self._latex = Notation(self._prover.derived, True, spellings, self._definitions)
        self._scope = Scope(self._vocabulary, self._prover, self._definitions, self._latex)
        self._claims: dict[int, Outcome] = {}

    def _notation(self, statement: Statement) -> Notation:
        if statement.in_manuscript:
            return self._latex
        symbols = (x for side in statement.cases[0] if side is not None for x in side.free_symbols)
        return replace(self._latex, latex=False, spellings={x.name: x.name for x in symbols})

    def row(self, statement: Statement) -> Row:
        outcome = self._outcome(statement)
        name = outcome.name or statement.tagged or statement.name
        shown = statement
        if statement.tagged and outcome.verdict != UNREAD:
            shown = self._with_its_tag(statement)
        return Row(
            name, statement.line, outcome.verdict, outcome.evidence, statement.file,
            read=as_read(shown), required=statement.displayed,
        )  # fmt: skip

    def _with_its_tag(self, statement: Statement) -> Statement:
        """The tag in place of a left side that is only the author's name for the result."""
        if statement.right == 0 or not (statement.left is None or name_of(statement.left)):
            return statement
        return replace(statement, cases=[(typed.formula(statement.tagged), statement.right)])

    def _outcome(self, statement: Statement) -> Outcome:
        """An equation for an own letter is tried as a claim first, since it may hold as well."""
        if self._document.defines(statement):
            return self._guarded(self._definition, statement)
        outcome = self.as_claim(statement)
        if outcome.verdict != HOLDS and self._has_another_meaning(statement):
            return self._guarded(self._definition, statement)
        if outcome.verdict == FAILS:
            return self._explained(statement, outcome)
        if outcome.verdict == HOLDS:
            return self._with_own_letters(statement, outcome)
        if statement.fixed and (special := self._in_its_special_case(statement)):
            return special
        is_nameless = outcome.evidence == NO_NAME or statement.left is None
        if is_nameless and not statement.tagged:
            return replace(outcome, evidence=outcome.evidence + self._advice(statement))
        return outcome

    def _guarded(self, judge: Callable[[Statement], Outcome], statement: Statement) -> Outcome:
        """What `judge` cannot decide is unread."""
        self._prover.budget.renew()
        try:
            if statement.problem:
                raise InputError(statement.problem)
            return judge(statement)
        except (InputError, NoSolutionError) as error:
            return Outcome(UNREAD, str(error))
        except RecursionError:
            return Outcome(UNREAD, "it is nested too deeply")

    # Claims

    def as_claim(self, statement: Statement) -> Outcome:
        """The outcome of a statement if it is taken for a claim, whether it is one or not."""

        def judge(statement: Statement) -> Outcome:
            notation, tags = self._notation(statement), self._document.tags
            return Claim(statement, self._scope, self._prover, notation, tags).outcome()

        if id(statement) not in self._claims:
            self._claims[id(statement)] = self._guarded(judge, statement)
        return self._claims[id(statement)]

    def _with_own_letters(self, statement: Statement, proof: Outcome) -> Outcome:
        """A proof says which letters of ours it took for the author's."""
        letters = [x for x in names_behind(statement.formulas, self._definitions) if x in self._own]
        if not letters:
            return proof
        listed = ", ".join(map(self._notation(statement).name, letters))
        return replace(proof, evidence=f"{proof.evidence}, with your own {listed}")

    def _in_its_special_case(self, statement: Statement) -> Outcome | None:
        """The proof of a formula that holds for the values that its sentence gives."""
        case = special_case(statement, self._document.statements, self._scope)

        def judge(statement: Statement) -> Outcome:
            notation, tags = self._notation(statement), self._document.tags
            claim = Claim(statement, self._scope, self._prover, notation, tags, case.values)
            return claim.outcome()

        if not case.equations or (outcome := self._guarded(judge, statement)).verdict != HOLDS:
            return None
        values = ", ".join(map(as_read, case.equations))
        return replace(outcome, evidence=f"identical to the derived formula where {values}")

    def _explained(self, statement: Statement, failure: Outcome) -> Outcome:
        """A failure with what it rests on. It is unread if any of that is in doubt."""
        notation, evidence = self._notation(statement), failure.evidence
        behind = names_behind(statement.formulas, self._definitions)
        definitions = [x for name in behind for x in self._definitions[name]]
        if doubt := next(self._doubts(statement, definitions), ""):
            return Outcome(UNREAD, f"as read it would fail, but {doubt}", failure.name)
        if behind:
            evidence += f" It rests on your definition of {', '.join(map(notation.name, behind))}."
        if (key := key_of(statement.left) or "") in self._document.letters and key[0] != "@":
            letter = notation.name(key)
            how = f"% rca54: own {letter}" if statement.in_manuscript else ":= in place of ="
            evidence += f" If {letter} is your own letter, write {how}."
        return replace(failure, evidence=evidence)

    def _doubts(self, statement: Statement, definitions: list[Definition]) -> Iterator[str]:
        """Why a claim that rests on these definitions may mean something else than was read."""
        if statement.doubt:
            yield statement.doubt
        for source in (x.statement for x in definitions if x.statement.doubt):
            yield f"it rests on line {source.line}, where {source.doubt}"
        if key_of(statement.left) in self._document.letters:
            return  # it may be a definition itself, and its evidence says so
        formulas = [*statement.formulas, *(x.value for x in definitions if x.value is not None)]
        letters = {name for formula in formulas for name in names_in(formula)}
        if statement.left is not None and name_of(statement.left):
            letters -= names_in(statement.left)  # the k of a site 2k
        for letter in sorted(filter(self._is_in_doubt, letters)):
            quoted = self._notation(statement).quoted(letter)
            yield f"{quoted} may be your own, and its equation is unread"

    def _is_in_doubt(self, letter: str) -> bool:
        """Whether the author gives this letter of ours a meaning that cannot be compared."""
        is_free_to_take = letter in ("k", "z") or self._vocabulary.result(letter)
        if letter in self._own or not (is_letter(letter) and is_free_to_take):
            return False
        equations = [x for x in self._document.letters.get(letter, []) if not x.is_example]
        return bool(equations) and all(self._value(x) is None for x in equations)

    def _value(self, statement: Statement) -> Expr | None:
        """Its right side resolved, as a limit if it has a remainder; None if that cannot be."""
        if statement.right is not None:
            with suppress(InputError, NoSolutionError, RecursionError):
                body, power = expansion(statement.right)
                value = self._scope.resolve(body)
                return value if power is None else limit_of(value, power)
        return None

    def identical_result(self, statement: Statement) -> str | None:
        """The name of a result of ours that its right side is."""
        value = self._value(statement)
        if value is None or len(statement.cases) > 1 or self._scope.size > _RECOGNISED_UP_TO:
            return None
        name = self._recogniser.identical_result(value)
        return "Delta" if name == "v" else name

    def _advice(self, statement: Statement) -> str:
        """For an equation whose left side says nothing to us."""
        if not statement.in_manuscript or self._value(statement) is None:
            return ""
        if result := self.identical_result(statement):
            return f"; its right side is identical to our {result}: tag it % rca54: {result}"
        return "; to check it, name it with a comment such as % rca54: variance"

    # Definitions

    def _has_another_meaning(self, statement: Statement) -> bool:
        """Whether its left side is a name of ours that the author has defined otherwise."""
        key = key_of(statement.left) or ""
        if statement.tagged or key in self._document.tags or not statement.is_equation:
            return False
        if statement.right == 0 or not self._vocabulary.knows(name_of(statement.left) or "?"):
            return False
        sources = [x.statement for x in self._definitions.get(key, [])]
        if statement.is_example and not any(x is statement for x in sources):
            return False
        return any(self.as_claim(x).verdict != HOLDS for x in sources)

    @cached_property
    def _used(self) -> set[str]:
        """The author's names that some claim rests on."""
        claims = (x for x in self._document.statements if not self._document.defines(x))
        judged = (x for x in claims if self.as_claim(x).verdict != UNREAD)
        return {name for x in judged for name in names_behind(x.formulas, self._definitions)}

    def _definition(self, statement: Statement) -> Outcome:
        """It must agree with the other definitions of its name. Its row says what is notable.

        One that no claim uses is unread if its name is nearly ours, as it was likely meant to be.
        """
        left, right = statement.cases[0]
        assert left is not None
        key, name = key_of(left) or "", name_of(left) or ""
        self._scope.require_commuting(statement)
        general = {left.args[0]: 2 * K} if left.args and key == name else {}
        meaning, value = (self._scope.resolve(x, general) for x in (left, right))
        if meaning != value and not self._prover.holds(value, meaning, {}):
            raise InputError(
                f"{self._notation(statement).quoted(key)} has several definitions that differ"
            )
        if self._vocabulary.result(name):
            return Outcome(DEFINED, f"your own definition{self._beside_ours(statement)}")
        if self._vocabulary.is_variable(name) and key not in {*self._own, *self._document.declared}:
            return Outcome(DEFINED, "in your formulas only; the model's options set it in ours")
        if not left.args and (result := self.identical_result(statement)):
            return Outcome(DEFINED, f"your own definition, which is identical to our {result}")
        if key in self._used or name.lstrip("@") in self._used:
            return Outcome(DEFINED, "your own definition")
        is_meant = statement.defines or key in self._document.declared
        if not is_meant and name.lstrip("@") == "theta":
            raise InputError("θ has no formula of ours; give its values as a table")
        if not is_meant and (near := self._vocabulary.near(name)):
            quoted = f"'{statement.name}'" if left.args else self._notation(statement).quoted(key)
            hint = f"try {', '.join(near)}"
            raise InputError(f"{quoted} is none of our names, and no claim uses it; {hint}")
        return Outcome(DEFINED, "your own definition, which no claim uses")

    def _beside_ours(self, statement: Statement) -> str:
        """How the author's definition of a name of ours stands to our own."""
        notation, verdict = self._notation(statement), self.as_claim(statement).verdict
        if verdict == HOLDS:
            return ", which is identical to ours"
        other = self.identical_result(statement)
        said = f", which is identical to our {other}" if other else ""
        with suppress(InputError):
            ours = notation.formula(self._vocabulary.tree(statement.left))
            if verdict == FAILS or statement.is_example:
                said += f"; ours differs, and is {ours}"
        return said
