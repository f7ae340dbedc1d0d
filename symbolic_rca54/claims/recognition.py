"""Which of our results a formula is, if its author does not say."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress

import symengine as se

from ..errors import InputError, NoSolutionError
from ..language.expression import Expr
from ..results.result import Result
from .prover import Prover
from .statement import shape
from .vocabulary import Vocabulary

_Kind = tuple[tuple[int, ...], frozenset[str]]  # the shape of a formula, and its variables


class Recogniser:
    """Seeks a resolved formula among our results and the abbreviations in them.

    Only those of the same shape and the same variables are compared with it, and the prover's
    first point rejects nearly all of these.
    """

    def __init__(self, vocabulary: Vocabulary, prover: Prover) -> None:
        self._vocabulary, self._prover, self._derived = vocabulary, prover, prover.derived
        self._indices: dict[bool, dict[_Kind, list[Result]]] = {}

    def identical_result(self, formula: Expr) -> str | None:
        """The name of the first one that is identical to it."""
        kind = self._kind(formula)
        _, variables = kind
        if not variables and (formula.is_Integer or shape(formula)):
            return None  # 0 and 1 are too common to mean anything
        has_an_end = any(variables & names for names in self._derived.eigenvalues.values())
        for result in self._index(has_an_end).get(kind, []):
            with suppress(InputError):
                context = self._derived.context(result.end, result.dual)
                if self._prover.holds(formula, self._value(result), context):
                    return result.name
        return None

    def _value(self, result: Result) -> Expr:
        return self._vocabulary.value(se.Symbol(result.name))

    def _kind(self, formula: Expr) -> _Kind:
        variables = self._derived.variables(formula, self._derived.context(None, dual=True))
        return shape(formula), frozenset(variables)

    def _index(self, has_an_end: bool) -> dict[_Kind, list[Result]]:
        """The results of an end take long to build, so they have an index of their own."""
        if has_an_end not in self._indices:
            table = self._vocabulary.results
            listed = (x for x in table.entries.values() if x.name != "characteristic")
            listed = (x for x in listed if not x.is_written_out)  # each has a shorter twin
            results = [x for x in listed if (x.end is not None) == has_an_end and table.has(x)]
            letters = table.definitions.needed(map(table.value, results))
            index = defaultdict(list)
            for result in [*results, *filter(None, map(table.of, letters))]:
                with suppress(InputError, NoSolutionError):
                    index[self._kind(self._value(result))].append(result)
            self._indices[has_an_end] = index
        return self._indices[has_an_end]
