"""The equations of a LaTeX file, however they are laid out, as statements."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product

from ..errors import InputError
from ..language.expression import Expr
from . import tex_formula
from .statement import Statement, name_of, spelled
from .tex import NOTE, PARAGRAPH, Token, mathematics
from .tex_symbols import BRACKETS, bit_indices
from .typed import formula

_SILENT = (
    r"\, \! \; \: \> ~ \nonumber \notag \displaystyle \textstyle \scriptstyle \allowbreak \limits "
    r"\nolimits \thinspace \enspace \ensuremath \relax \protect \displaybreak \boxed \smash"
)
_WITHOUT_MEANING = {*_SILENT.split(), r"\ ", PARAGRAPH}
_SIZES = re.compile(r"\\(left|right|middle|[Bb]igg?[lrm]?)")
_WITH_ARGUMENT = re.compile(
    r"\\(label|tag|[hv]space|[hv]?phantom|color|textcolor|begin\{(aligne?d?at|array|IEEE\w+)\*?\})"
)
_SPELLINGS = {r"\dfrac": r"\frac", r"\tfrac": r"\frac", r"\cfrac": r"\frac", "−": "-", "′": "'"}
_SPELLINGS |= dict.fromkeys([r"\vert", r"\lvert", r"\rvert", r"\mid"], "|")
_SPELLINGS |= {r"\coloneqq": ":=", r"\equiv": "=", r"\cr": "\\\\", r"\lbrace": r"\{"}
_SPELLINGS |= {r"\rbrace": r"\}", r"\lbrack": "[", r"\rbrack": "]", r"\qquad": r"\quad"}
_WORDS = (r"\text", r"\mbox", r"\textrm", r"\intertext")
_JOINING_WORDS = re.compile("(and|where|with|so|hence|thus|while)?[,.;:]?")
_EQUALS = ("=", ":=")
_OTHER_RELATIONS = (
    r"< > \le \leq \ge \geq \ne \neq \approx \sim \simeq \to \rightarrow \propto \in \Rightarrow "
    r"\implies \ll \gg \mapsto \leftrightarrow \iff :"
)
_OPERATORS = {"+", "-", r"\times", r"\cdot", "/", *_EQUALS}
_NEW_ROW, _GAP = "\\\\", r"\quad"


def _skip_argument(stack: list[Token], opener: str = "{", closer: str = "}") -> str:
    found, depth = "", 0
    while stack and (depth or (not found and stack[-1].text == opener)):
        found += (text := stack.pop().text)
        depth += (text == opener) - (text == closer)
    return found[1:-1]


def _without_layout(tokens: Sequence[Token]) -> list[Token]:
    """Spacing, labels, sizes and alignment go. Rows stay, and the columns of matrices."""
    stack, found, in_matrix = list(tokens[::-1]), list[Token](), [False]
    while stack:
        text, line = stack.pop()
        text, following = _SPELLINGS.get(text, text), stack[-1].text if stack else ""
        last = found[-1].text if found else ""
        if _WITH_ARGUMENT.fullmatch(text):
            del stack[len(stack) - (following == "*") :]
            _skip_argument(stack)
        if text.startswith(r"\begin"):
            kind = text[7:-1]
            in_matrix.append(
                kind in (*tex_formula.MATRICES, "cases") and (kind != "array" or last in ("(", "["))
            )
            keep = in_matrix[-1]
        elif text.startswith(r"\end"):
            keep = in_matrix.pop() if in_matrix[1:] else False
        elif _SIZES.fullmatch(text):
            del stack[len(stack) - (following == ".") :]
            keep = False
        elif text == "{" and following == "}" and last not in ("^", "_", r"\frac"):
            keep = len(stack) > 1 and stack[-2].text == "^"
            del stack[len(stack) - (not keep) :]
        elif text == "=" and last == ":":
            found[-1], keep = Token(":=", line), False
        else:
            is_silent = text in _WITHOUT_MEANING or _WITH_ARGUMENT.fullmatch(text)
            keep = not is_silent and text != (_GAP if in_matrix[-1] else "&")
        ahead = "".join(x.text for x in stack[:-12:-1]) if text == _NEW_ROW else ""
        if re.match(r"\[-?[\d.]+(ex|em|pt|[mc]m)\]", ahead):
            _skip_argument(stack, "[", "]")
        found += [Token(text, line)] * keep
    return found


@dataclass
class _Equation:
    """Its tokens; `bare` has the places of those that stand in no bracket."""

    tokens: list[Token] = field(default_factory=list)
    bare: list[int] = field(default_factory=list)
    after: str = ""  # the separators before it, if it may go on from the one before
    doubt: str = ""
    note: str = ""

    def has(self, *texts: str) -> bool:
        return any(self.tokens[i].text in texts for i in self.bare)


def _chunks(tokens: list[Token]) -> list[_Equation]:
    """The pieces between punctuation, words, gaps and ends of rows."""
    found, stack, depth = [_Equation()], tokens[::-1], 0
    while stack:
        token, current = stack.pop(), found[-1]
        text, is_point = token.text, token.text == "." and stack and stack[-1].text.isdigit()
        in_script = current.tokens and current.tokens[-1].text in ("_", "^")
        if depth == 0 and text in _WORDS and not in_script:
            if not _JOINING_WORDS.fullmatch(_skip_argument(stack)):
                written = next((x for x in reversed(found) if x.tokens), current)
                written.doubt = "words follow it, which may restrict it"
            found[len(found) - (not current.tokens) :] = [_Equation()]
        elif depth == 0 and text in (",", ";", ".") and not is_point:
            found[len(found) - (not current.tokens) :] = [_Equation()]
        elif depth == 0 and text in (_NEW_ROW, _GAP):
            if current.tokens:
                found.append(_Equation(after=text))
            elif current.after:
                current.after += text
        else:
            opens = text in BRACKETS or text.startswith(r"\begin")
            closes = text in BRACKETS.values() or text.startswith(r"\end")
            current.bare += [len(current.tokens)] * (depth == 0)
            depth = max(0, depth + opens - closes)
            current.tokens.append(token)
    return [x for x in found if x.tokens]


def _equations(tokens: list[Token]) -> list[_Equation]:
    """A piece goes on from the one before if an operator joins them, or if it is a bare factor."""
    found: list[_Equation] = []
    for chunk in _chunks(tokens):
        first = chunk.tokens[0].text
        is_factor = _NEW_ROW in chunk.after and not chunk.has(*_EQUALS, *_OTHER_RELATIONS.split())
        if not (chunk.after and found) or not (
            first in _OPERATORS or found[-1].tokens[-1].text in _OPERATORS or is_factor
        ):
            found.append(chunk)
            continue
        before = found[-1]
        if first == "-" and chunk.has(*_EQUALS) and before.has(*_EQUALS):
            before.doubt = "a row that starts with a minus may be a new equation"
        if first == before.tokens[-1].text and first in _OPERATORS:  # repeated across the break
            before.doubt = "a sign is repeated across a break" if first == "-" else before.doubt
            before.tokens.pop()
            before.bare = before.bare[:-1]
        before.bare += [place + len(before.tokens) for place in chunk.bare]
        before.tokens += chunk.tokens
        before.doubt = before.doubt or chunk.doubt
    return [x for x in found if x.has(*_EQUALS)]


def _inside_matrices_only(tokens: Sequence[Token]) -> list[str]:
    """The texts, without the breaks that stand inside brackets."""
    found, depth = [], 0
    for text, _ in tokens:
        depth += text.startswith(r"\begin") - text.startswith(r"\end")
        found += [text] * (text != _GAP and (depth > 0 or text != _NEW_ROW))
    return found


def _chains(equation: _Equation) -> Iterator[list[tuple[str, list[Token]]]]:
    """Each run of equal things, as pairs of a sign and the side after it."""
    relations = (*_EQUALS, *_OTHER_RELATIONS.split())
    marks = [i for i in equation.bare if equation.tokens[i].text in relations]
    chain: list[tuple[str, list[Token]]] = []
    for start, stop in pairwise([-1, *marks, len(equation.tokens)]):
        sign = equation.tokens[start].text if start >= 0 else ""
        if sign not in _EQUALS:
            yield chain
            chain = []
        chain.append((sign, equation.tokens[start + 1 : stop]))
    yield chain


def _statement(left: list[Token], sign: str, right: list[Token], equation: _Equation) -> Statement:
    texts, problem = [_inside_matrices_only(side) for side in (left, right)], ""

    def side(which: int, bits: dict[str, str]) -> Expr | None:
        nonlocal problem
        try:
            if which == 0 and equation.note:
                return formula(equation.note)
            return tex_formula.read(texts[which], bits)
        except InputError as error:
            problem = problem or f"the {('left', 'right')[which]} side cannot be read: {error}"
            return None

    is_read = side(0, {}) is not None and not equation.note
    indices = bit_indices(texts[0]) if is_read else []
    values = (dict(zip(indices, x, strict=True)) for x in product("01", repeat=len(indices)))
    cases = [(side(0, bits), side(1, bits)) for bits in values]
    source = re.sub(r"(\\[A-Za-z]+ (?=[A-Za-z]))| ", r"\1", " ".join(texts[0]))
    name = spelled(side(0, {})) if name_of(cases[0][0]) else source[:37] + "..." * bool(source[37:])
    line = (left or right or equation.tokens)[0].line
    return Statement(name, line, cases, sign == ":=", True, problem, equation.doubt)


def _statements(equation: _Equation) -> Iterator[Statement]:
    """In a chain a = b = c, each side is held against the first, or against a last 0."""
    for (_, first), *others in filter(None, _chains(equation)):
        ends_in_zero = others[1:] and [x.text for x in others[-1][1]] == ["0"]
        if ends_in_zero and not equation.note:
            yield from (_statement(x, "=", others[-1][1], equation) for _, x in others[:-1])
        else:
            yield from (_statement(first, sign, side, equation) for sign, side in others)


def statements(source: str) -> Iterator[Statement]:
    """A comment `% rca54: name` belongs to the equation on its line, or else to the next one."""
    found: list[_Equation | Statement] = []
    notes: list[Token] = []
    for piece in mathematics(source):
        notes += [x for x in piece.tokens if x.text.startswith(NOTE)]
        if piece.problem:
            found.append(Statement("", piece.line, problem=piece.problem))
        else:
            tokens = [x for x in piece.tokens if not x.text.startswith(NOTE)]
            cleaned = _without_layout(tokens[not tokens[:1] or tokens[0].text[:6] != r"\begin" :])
            found += _equations(cleaned)
    equations = [x for x in found if isinstance(x, _Equation)]
    ends = [x.tokens[-1].line for x in equations]
    for text, line in notes:
        following = equations[bisect_left(ends, line) :][:100]
        beside = [x for x in following if x.tokens[0].line <= line]
        for equation in (beside if text == f"{NOTE}skip" else beside[-1:]) or following[:1]:
            equation.note = text[1:]
    for item in found:
        if isinstance(item, Statement):
            yield item
        elif item.note != "skip":
            yield from _statements(item)
