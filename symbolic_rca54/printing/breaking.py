"""Equations as lines of amsmath's `align` that fit a width.

A formula is cut into the largest fragments that fit a line, so it breaks between terms where it
can, and inside a term only where it must. Fractions stay stacked: a numerator that is too wide
moves behind its fraction, and a denominator that is too wide gets the exponent −1.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..algebra.monomial import Name
from .latex import bracket_size, latex, small
from .measure import width
from .tree import Node, Term, is_repeated, is_sum, kind_of, node, operands, summands, term

COLUMN, PAGE = 222, 338  # points: a column of a two-column article, and the line of a plain one
_INDENT, _TAG = 24, 20
_TIMES = r"\times"


class Fragment(NamedTuple):
    """LaTeX that is never broken. `joint` stands before it: a sign, or × if it is a factor that
    begins a line."""

    joint: str
    latex: str


def _enclosed(opening: str, inner: list[Fragment], closing: str) -> list[Fragment]:
    """The fragments, with `opening` as part of the first and `closing` as part of the last."""
    enclosed = list(inner)
    enclosed[0] = Fragment("", opening + f"{inner[0].joint} {inner[0].latex}".lstrip())
    enclosed[-1] = enclosed[-1]._replace(latex=enclosed[-1].latex + closing)
    return enclosed


def _joined(joint: str, fragments: list[Fragment]) -> list[Fragment]:
    return [fragments[0]._replace(joint=joint), *fragments[1:]]


def _in_brackets(
    trees: Sequence[Term], room: float, before: str = "", after: str = ""
) -> list[Fragment]:
    size = bracket_size(*trees) or r"\big"
    room -= max(width(before), width(after)) + 8
    inner: list[Fragment] = []
    for tree in trees[:-1]:
        inner += _enclosed("", fragments(tree, room), ",")
    inner += _enclosed("", fragments(trees[-1], room), "")
    return _enclosed(rf"{before}{size}l[", inner, rf"{size}r]{after}")


def _wide_factor(base: Name, power: int | Fraction, room: float) -> list[Fragment]:
    raised = "" if power == 1 else f"^{{{power}}}"
    if type(base) is not Node:  # a name cannot be cut
        return [Fragment("", latex.power(base, power))]
    if is_sum(base) or raised:
        return _in_brackets([term(base)], room, after=raised)
    if is_repeated(base):
        return _in_brackets(base.terms[:1], room, before=latex.sign_of(base) + " ")
    if base.kind == "pow" and width(small(base.terms[1])) < room / 3:
        return _in_brackets(base.terms[:1], room, after=f"^{{{small(base.terms[1])}}}")
    if base.kind == "pow":
        return fragments(node("exp", base.terms[1] * node("log", base.terms[0])), room)
    name, arguments = latex.function(base)
    return _in_brackets(arguments, room, before=name)


def _long_number(number: int, power: int, room: float) -> list[Fragment]:
    """A number or its inverse, as a sum of groups of digits, each times its power of ten."""
    digits, length = str(number), max(5, int((room - 60) / 5))
    groups = []
    for stop in reversed(range(len(digits), 0, -length)):
        group, shift = digits[max(stop - length, 0) : stop], len(digits) - stop
        groups.append(Fragment("+", rf"{group} \cdot 10^{{{shift}}}" if shift else group))
    return _enclosed(r"\bigl[", _joined("", groups), r"\bigr]^{-1}" if power < 0 else r"\bigr]")


def _factors(tree: Term, room: float) -> list[Fragment]:
    """A positive product: its short factors gathered into fractions, and then the wide ones."""
    short: list[Term] = []
    wide: list[list[Fragment]] = []
    for number, side in ((tree.coefficient.p, 1), (tree.coefficient.q, -1)):
        if width(str(number)) + 10 > room:
            wide.append(_long_number(int(number), side, room))
        else:
            short.append(term(number) ** side)
    for base, power in sorted(tree.factors, key=lambda pair: is_repeated(pair[0])):
        if width(latex(factor := Term(factors=((base, power),)))) + 10 > room:
            wide.append(_wide_factor(base, power, room))
        elif is_repeated(base):
            wide.append([Fragment("", latex(factor))])
        else:
            short.append(factor)

    fractions: list[Term] = []
    for factor in short:
        fitting = (i for i, x in enumerate(fractions) if width(latex(x * factor)) <= room)
        if (place := next(fitting, None)) is None:
            fractions.append(factor)
        else:
            fractions[place] *= factor
    groups = [
        [Fragment("", latex.unsigned(x, alone=False))] for x in fractions if x != term(1)
    ] + wide
    return [x for i, group in enumerate(groups) for x in _joined(_TIMES if i else "", group)]


def fragments(tree: Term, room: float) -> list[Fragment]:
    """The tree in fragments that are each at most `room` wide, as far as that can be done.

    >>> [tuple(fragment) for fragment in fragments(term("x") * "y" - term("z"), room=15)]
    [('', 'x y'), ('-', 'z')]
    """
    if width(whole := latex(tree)) <= room or kind_of(tree) in ("bra", "ket", "matrix", "scripts"):
        return [Fragment("", whole)]
    if kind_of(tree) == "row":  # notation breaks at its spaces
        words: list[list[Term]] = [[]]
        for part in operands(tree):
            if latex(part) == " ":
                words.append([])
            words[-1].append(part)
        return [Fragment("", latex(node("row", *word))) for word in words]
    cut: list[Fragment] = []
    for part in summands(tree):
        if part.coefficient < 0:
            sign, part = "-", -part
        else:
            sign = "+" if cut else ""
        shown = latex.unsigned(part, alone=False)
        cut += _joined(
            sign, [Fragment("", shown)] if width(shown) <= room else _factors(part, room)
        )
    return cut


def inline(tree: Term, room: float = 150) -> str:
    """For running text, where TeX breaks after operators, and here also between factors."""
    return " ".join(
        rf"\allowbreak {x.latex}" if x.joint == _TIMES else f"{x.joint} {x.latex}".strip()
        for x in fragments(tree, room)
    )


def _lines(chain: Sequence[Term], first_room: float, room: float) -> list[str]:
    """A chain of equal things, from its first equals sign on."""
    lines, left = [""], first_room
    for side in chain:
        for fragment in _joined("=", _enclosed("", fragments(side, room - _INDENT - 14), "")):
            is_factor = fragment.joint == _TIMES
            addition = f" {fragment.latex}" if is_factor else f" {fragment.joint} {fragment.latex}"
            if width(addition) > left and (lines[-1] or first_room < room):
                addition = rf"\quad {{}} {fragment.joint} {fragment.latex}"
                lines, left = [*lines, ""], room
            lines[-1] += addition
            left -= width(addition)
    return lines


def align(chains: Sequence[Sequence[Term]], room: float, label: str | None = None) -> str:
    """The equations in one environment. It has one number, unless `label` is None.

    Short equations share a line. The rows are aligned at their first equals sign if every left side
    is short, and otherwise on the left.
    """
    lefts = [latex(chain[0]) for chain in chains]
    margin = max(map(width, lefts))
    at_equals = margin < room / 5 and all(chain[1:] for chain in chains)
    if label is not None and room > PAGE:  # on a narrower line, the number moves below
        room -= _TAG
    if at_equals:
        room -= margin

    rows: list[str] = []
    left_over = 0.0
    for chain, left in zip(chains, lefts, strict=True):
        whole = " = ".join(map(latex, chain))
        if width(whole) + 26 <= left_over:
            rows[-1] += rf", \qquad {whole}"
            left_over -= width(whole) + 26
            continue
        if at_equals:
            first, *rest = _lines(chain[1:], room, room)
            rows.append(f"{left} &{first.strip()}")
        elif width(left) < room:
            first, *rest = _lines(chain[1:], room - width(left), room)
            rows.append(f"&{left}{first}")
        else:
            first, *rest = _lines(chain, room, room)
            rows.append(f"&{first.removeprefix(' = ')}")
        rows += [f"&{line}" for line in rest]
        left_over = 0 if rest else room - width(whole) + (width(left) if at_equals else 0)

    if label is None:
        return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
    tag = rf" \label{{{label}}}" if label else ""
    return "\\begin{align}\n" + " \\notag \\\\\n".join(rows) + tag + "\n\\end{align}"


def fits(chain: Sequence[Term], room: float) -> bool:
    """Whether an equation that cannot be broken, such as a vector's, fits on one line."""
    return width(" = ".join(map(latex, chain))) <= room - 12
