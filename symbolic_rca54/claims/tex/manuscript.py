"""The stages in order, from a manuscript's text to its statements."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...errors import InputError
from ..statement import Statement, name_of
from ..typed import formula as typed_formula
from .arguments import Functions, declared_function
from .atoms import UNREADABLE, Atom, descendants, may_hide_equation
from .chains import abridged, chains, statement_of, statements_of
from .finding import find
from .formula import Reading
from .layout import lay_out
from .notes import attach, text_of_note
from .passages import Passage, passages
from .sentences import weigh_sentences
from .tokens import Token, quoted

_OWN = re.compile(r"own\b[\s:]*(.*)")


def statements(text: str, path: str | os.PathLike[str] = "") -> Iterator[Statement]:
    """Those of a manuscript and the files that it includes, in the order of the pages.

    `path` is where the text comes from. Without it, no other file is opened.
    """
    formulas, notes, last_prose = find(text, os.fspath(path))
    all_passages = passages(formulas, last_prose)
    weigh_sentences(all_passages)
    declarations = [note for note in notes if _OWN.fullmatch(text_of_note(note.token))]
    others = [note for note in notes if not _OWN.fullmatch(text_of_note(note.token))]
    loose = attach(others, all_passages)
    functions = _functions(all_passages)
    valued = {name for passage in all_passages for x in passage.equations for name in x.fixed}
    for note in declarations:
        yield _own_letters(note.token)
    for passage in all_passages:
        yield from (_as_example(x, valued) for x in _statements_in(passage, functions))
    for token in loose:
        problem = f"the comment {quoted(text_of_note(token))} stands before no equation"
        yield Statement("", token.line, in_manuscript=True, problem=problem, file=token.file)


def _functions(all_passages: Sequence[Passage]) -> Functions:
    """The names that some left side writes with arguments."""
    functions: dict[str, tuple[str, ...]] = {}
    for equation in (x for passage in all_passages for x in passage.equations):
        chain = next(chains(equation))
        try:
            if chain[1:] and (declared := declared_function(chain[0].atoms)):
                functions.setdefault(*declared)
        except InputError:
            continue  # its own row says why
    return functions


def _statements_in(passage: Passage, functions: Functions) -> list[Statement]:
    """At least one for a display, and one for anything else that may hold an equation."""
    statements: list[Statement] = []
    for equation in passage.equations:
        if equation.tag and not equation.has_relation and len(passage.equations) == 1:
            own = [statement_of([], equation.atoms, equation, functions)]
        else:
            own = list(statements_of(equation, functions))
        if not own and may_hide_equation(equation.atoms):
            start = equation.atoms[0]
            unread = _unread(equation.atoms, start.line, start.file)
            own = [replace(unread, tagged=equation.tag, skipped=equation.is_skipped)]
        is_displayed = passage.is_displayed and not equation.is_aside
        statements += (replace(statement, displayed=is_displayed) for statement in own)
    return statements if statements or not passage.needs_row else [_without_equation(passage)]


def _unread(atoms: Sequence[Atom], line: int, file: str) -> Statement:
    reasons = (atom.text for atom in descendants(atoms) if atom.kind == UNREADABLE)
    problem = next(reasons, "no equation was found in it")
    return Statement(abridged(atoms), line, in_manuscript=True, problem=problem, file=file)


def _without_equation(passage: Passage) -> Statement:
    """The row of a whole passage. A strict check does not hold an inequality against its author."""
    start = passage.formulas[0].start
    statement = _unread(passage.atoms, start.line, start.file)
    is_inequality = any(equation.has_relation for equation in passage.equations)
    return replace(
        statement,
        problem=passage.problem or ("it is no equation" if is_inequality else statement.problem),
        displayed=passage.is_displayed and not is_inequality,
        tagged=next((x.tag for x in passage.equations if x.tag), ""),
        skipped=passage.is_skipped,
    )


def _as_example(statement: Statement, valued: set[str]) -> Statement:
    """A fraction or a decimal may be a result at the values that the manuscript has elsewhere."""
    right = statement.cases[0][1]
    if right is None or not right.is_Number or right.is_Integer:
        return statement
    return replace(statement, fixed=tuple(sorted(valued.union(statement.fixed))))


def _own_letters(note: Token) -> Statement:
    """`own B, p` makes no claim. The letters may be written in LaTeX, or as they are typed."""
    statement = Statement("", note.line, in_manuscript=True, file=note.file)
    names = set()
    for letter in re.findall(r"(?:\{[^{}]*\}|[^,\s$])+", _OWN.sub(r"\1", text_of_note(note))):
        if (name := _name(letter)) is None:
            return replace(statement, problem=f"{quoted(letter)} after own is not a letter")
        names.add(name)
    if not names:
        return replace(statement, problem="no letter follows own")
    return replace(statement, own=frozenset(names), skipped=True)


def _name(letter: str) -> str | None:
    try:
        if re.fullmatch(r"[\w']+", letter):
            return name_of(typed_formula(letter))
        formulas, _, _ = find(f"${letter}$", "")
        return name_of(Reading().formula(lay_out(formulas[0].tokens).atoms))
    except InputError:
        return None
