"""The weights of a given observable, which are exponentials in s."""

from __future__ import annotations

from ..algebra.ratio import Ratio
from ..language.expression import Expr
from ..printing.tree import Node, Term, add, multiply, node, rebuilt, summands, term
from .names import S
from .tidy import expression_tree, ratio_tree


def _tilt(rate: Term) -> Term:
    """exp(−s × rate). A sum that begins with a minus takes the sign in: (N − 1) s."""
    first, *others = summands(rate)
    if others and first.coefficient < 0:
        return node("exp", add(-part for part in summands(rate)) * S)
    return node("exp", -rate * S)


def exponential(exponent: Expr) -> Term:
    """exp(−s × exponent)."""
    return _tilt(expression_tree(exponent)) if exponent != 0 else term(1)


def merged(tree: Term) -> Term:
    """The tree with the exponentials of each product as one.

    >>> from ..printing.printers import text
    >>> text(merged(node("exp", -term(S)) ** 3 / node("exp", term(S))))
    'exp(−4 s)'
    """
    exponentials = {x: k for x, k in tree.factors if type(x) is Node and x.kind == "exp"}
    if list(exponentials.values()) == [1]:
        exponentials = {}  # a single one stays as it is written
    exponent, rest = Ratio.of(0), [term(tree.coefficient)]
    for base, power in tree.factors:
        if base in exponentials:
            exponent += base.terms[0].evaluate(Ratio.of) * power.numerator / power.denominator
        elif type(base) is Node:
            rest.append(rebuilt(base, merged) ** power)
        else:
            rest.append(term(base) ** power)
    if exponent and S in (exponent / S).names:
        rest.append(node("exp", ratio_tree(exponent)))
    elif exponent:
        rest.append(_tilt(ratio_tree(-exponent / S)))
    return multiply(rest)
