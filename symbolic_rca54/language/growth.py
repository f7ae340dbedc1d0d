"""Limits as N → ∞: of a formula in N, and of a sum over j divided by N.

A sum without a closed form becomes an integral over x = j/N. That is allowed for a term that is
bounded (by dominated convergence), and for an integrable function of x alone that is monotone
near both ends. Anything else is refused. SymPy finds the limits and integrals that are not
rational, and its answers are held against the formula's values at a huge N.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise
from math import lcm
from typing import Any

import symengine as se
from flint import arb, fmpq

from ..algebra.ratio import Ratio
from ..certified.balls import working
from ..errors import InputError, excerpt
from .enclosure import ball
from .expression import (
    TRIGONOMETRIC,
    ZERO,
    Expr,
    Given,
    J,
    N,
    expanded,
    from_fmpq,
    from_ratio,
    head,
    is_constant,
    own,
    summands,
    symbols,
    to_ratio,
)
from .operations import apply, substitute
from .sums import evaluator, frozen, periodic_parts
from .values import sympy_form, to_expression

_LONGEST = 300  # characters; SymPy may take minutes to give up on more
_HUGE = 2 * 10**60
_MAX_BOXES = 2000
_MAX_STEPS = 24  # of one floor, ceiling or mod along the chain
_X = own("x")
_CORNERS, _STEPS = ("abs", "min", "max"), ("floor", "ceiling", "mod")


def _by_sympy(find: Callable[..., Any], expr: Expr, refusal: str) -> Expr:
    """`find` gets SymPy, the formula, and the positive symbols that stand in it for x and N."""
    import sympy

    x, size = sympy.Dummy("x", positive=True), sympy.Dummy("N", positive=True, even=True)
    try:
        if len(str(expr)) <= _LONGEST:
            return to_expression(find(sympy, sympy_form(expr, {_X: x, N: size}), x, size))
    except Exception:  # SymPy gives up with errors of many kinds, or with what is no number
        pass
    raise InputError(refusal)


def _at_numbers(expr: Expr, size: int) -> Expr:
    return substitute(expr, {N: size} | {se.Symbol(x): se.Rational(5, 7) for x in symbols(expr)})


def _calls(expr: Expr, names: tuple[str, ...]) -> list[Expr]:
    """The calls of some functions in a formula, inner ones first."""
    found = (x for x in expr.atoms(se.FunctionSymbol) if head(x) in names)
    return sorted(found, key=lambda x: (len(str(x)), str(x)))


def _replaced(expr: Expr, call: Expr, value: Expr) -> Expr:
    return substitute(expr.xreplace({call: own("call")}), {own("call"): value})


def _branches(call: Expr) -> tuple[Expr, Expr]:
    """The greater and the lesser of these two are the call's `max` and `min`; |u| is max(u, −u)."""
    return (call.args[0], -call.args[0]) if head(call) == "abs" else call.args


def _leading(ratio: Ratio) -> tuple[Ratio, int]:
    """The c and k for which a rational function tends to c N^k."""
    top, bottom = (part.coefficients(Given(N)) for part in (ratio.numerator, ratio.denominator))
    return top[-1] / bottom[-1], len(top) - len(bottom)


def _levels(ratio: Ratio, low: fmpq, high: fmpq) -> range:
    """The integers that a monotone function of x may pass at large N, if they are few."""
    x, (lead, power) = Given(_X), _leading(ratio)
    if power < 0:
        return range(1)
    below = lead.denominator.at({x: low}) * lead.denominator.at({x: high})
    if power or below <= 0 or max(lead.degree(x), lead.denominator.degree(x)) > 1:
        return range(0)
    least, most = sorted(int(lead.at({x: end}).floor()) for end in (low, high))
    return range(least, most + 1 if most - least <= _MAX_STEPS else least)


def _pieces(profile: Expr, low: fmpq, high: fmpq) -> Iterator[tuple[Expr, fmpq, fmpq]]:
    """Cut low < x < high where a call changes its branch at large N, and put in each branch.

    A call stays if it may change at an irrational x, or too often.
    """
    for call in _calls(profile, (*_CORNERS, "sign", *_STEPS)):
        name, (u, *rest) = head(call), call.args
        deciding = u / rest[0] if name == "mod" else -u if name == "ceiling" else u - se.Add(*rest)
        ratio = to_ratio(deciding)
        if not ratio.names <= {Given(_X), Given(N)}:
            continue
        levels = _levels(ratio, low, high) if name in _STEPS else range(1)
        leads = [_leading(ratio - k)[0] for k in levels]
        lines = [p.coefficients(Given(_X)) for lead in leads for p in lead.factors()[1]]
        if not levels or any(len(line) != 2 for line in lines):
            continue
        roots = {(-b / a).constant for b, a in lines}
        for a, b in pairwise([low, *sorted(x for x in roots if low < x < high), high]):
            values = [lead.at({Given(_X): (a + b) / 2}) for lead in leads]
            floor = levels[0] - 1 + sum(value >= 0 for value in values)
            if name in _CORNERS:
                branch = _branches(call)[(floor < 0) != (name == "min")]
            elif name == "sign":
                branch = apply(name, [from_fmpq(values[0])])
            else:
                branch = u - rest[0] * floor if rest else floor if name == "floor" else -floor
            yield from _pieces(_replaced(profile, call, branch), a, b)
        return
    yield profile, low, high


def limit(expr: Expr) -> Expr:
    """The finite limit of a formula as the even number N grows."""
    refusal = f"{excerpt(expr)} has no finite limit that can be established"
    ((expr, _, _),) = _pieces(expr, fmpq(0), fmpq(1))
    ratio = to_ratio(expr)
    if all(name.expr == N or not name.expr.has(N) for name in ratio.names):
        lead, power = _leading(ratio)
        if power > 0:
            raise InputError(refusal)
        return expanded(from_ratio(lead * int(not power)))
    found = _by_sympy(lambda sympy, f, _, size: sympy.limit(f, size, sympy.oo), expr, refusal)
    with working(1024):
        near, far = (
            (
                [ball(_at_numbers(expr - found, size + 2 * k)) for k in range(6)]
                for size in (10**3, _HUGE)
            )
            if not _grows_fast(expr)
            else ([], [])
        )
        scale = sum(map(abs, near), abs(ball(_at_numbers(found, 0))) * 1e-200)
        if any(abs(error) > scale / 50 for error in far):
            raise InputError(refusal)
    return found


def _grows_fast(expr: Expr) -> bool:
    """Whether a part of the formula is too large or small to be evaluated at a huge N."""
    try:
        _at_numbers(expr, _HUGE)
    except InputError:
        return True
    return False


def density(summand: Expr, first: int) -> Expr:
    """lim Σ summand / N over j = first, first + 2, … < N."""
    parts = periodic_parts(summand)
    period = lcm(2, *parts.values())
    classes = [expanded(frozen(summand, parts, j)) for j in range(first, first + period, 2)]
    terms = dict.fromkeys(term for row in classes for term in summands(row))
    integrals = {term: _integral(term) for term in terms}
    return expanded(sum((integrals[t] for row in classes for t in summands(row)), ZERO) / period)


def _integral(term: Expr) -> Expr:
    steady = [x for x in (term.args if term.is_Mul else [term]) if not x.has(J) and not x.has(N)]
    factor = se.Mul(*steady)
    if not (term.has(J) or term.has(N)):
        return term
    term = term / factor
    profile = term.xreplace({J: _X * N})
    if not _stays_bounded(term) and (profile.has(N) or not _is_monotone_at_the_ends(term)):
        raise InputError(
            f"{excerpt(term)} is not shown to stay bounded, so its weight may sit at a few sites"
        )

    def find(ends: list[fmpq], sympy: Any, f: Any, x: Any, size: Any) -> Any:
        t = sympy.Dummy(positive=True)  # x = t/(1 + t) tells SymPy that x < 1
        if f.has(size):
            f = sympy.limit(f.subs(x, t / (1 + t)), size, sympy.oo).subs(t, x / (1 - x))
            f = f.replace(lambda part: part.is_rational_function(x), sympy.factor)
        limits = x, *(sympy_form(from_fmpq(end)) for end in ends)
        return None if f.has(sympy.AccumBounds) else sympy.integrate(f, limits)

    refusal = f"{excerpt(term)} does not tend to a function of j/N whose integral is found"
    pieces = list(islice(_pieces(profile, fmpq(0), fmpq(1)), 2 * _MAX_STEPS + 1))
    stuck = (x for piece, *_ in pieces for x in _calls(piece, ("min", "max", "mod")) if x.has(_X))
    if pieces[-1][2] != 1 or any(True for _ in stuck):  # SymPy may take minutes over those
        raise InputError(refusal)
    found = se.Add(*(_by_sympy(partial(find, ends), piece, refusal) for piece, *ends in pieces))
    with working(256):
        function, golden = evaluator(_at_numbers(term, _HUGE)), fmpq(832040, 1346269)
        points = (i * golden - (i * golden).floor() for i in range(1, 2585))
        try:
            values = [arb(function(fmpq((x * _HUGE).floor()))) for x in points]
        except InputError:  # exp(−j), say, is astronomically small there
            return factor * found
        error = abs(sum(values) - len(values) * ball(_at_numbers(found, 0)))
        if error > sum(map(abs, values)) / 20 + 1e-20:
            raise InputError(refusal)
    return factor * found


def _is_monotone_at_the_ends(term: Expr) -> bool:
    """Functions built from exp, log and powers change direction only finitely often."""
    calls = _calls(term, (*TRIGONOMETRIC, *_STEPS))
    return all(_is_bounded(x.args[0], 0) for x in calls) and _is_bounded(term, 2.0**-30)


def _stays_bounded(term: Expr) -> bool:
    """Intervals miss that |j − 3|/N cancels, but see it in each of its branches."""
    if _is_bounded(term, 0):
        return True
    corners = _calls(term, _CORNERS)
    return 0 < len(corners) < 4 and all(
        _stays_bounded(_replaced(term, corners[0], branch)) for branch in _branches(corners[0])
    )


def _is_bounded(term: Expr, margin: float) -> bool:
    """Interval arithmetic on each half of the chain, for large N, and `margin` from the ends.

    At a distance d from an end, u = 1/d and x = d/N lie in [0, 1], so their domain is compact.
    """
    from mpmath.ctx_iv import MPIntervalContext

    iv, u, x = MPIntervalContext(), Ratio.of("u"), Ratio.of("x")
    for j in (1 / u, (1 - x) / (u * x)):
        enclose = _intervals(iv, term, {Given(J): j, Given(N): 1 / (u * x)})
        boxes = [((0.0, 1.0), (margin, 0.5))]
        for _ in range(_MAX_BOXES):
            if not boxes:
                break
            us, xs = boxes.pop()
            if (
                us[0] * xs[0] > 2.0**-12
                or enclose({"u": iv.mpf(us), "x": iv.mpf(xs)}).delta < iv.inf
            ):
                continue
            if xs[1] - xs[0] < 2.0**-40:
                return False
            a, b = sum(us) / 2, sum(xs) / 2
            halves = [(us[0], a), (a, us[1])] if not margin else [us]
            boxes += [(p, q) for p in halves for q in ((xs[0], b), (b, xs[1]))]
        if boxes:
            return False
    return True


def _intervals(iv: Any, expr: Expr, chart: dict[Given, Ratio]) -> Callable[[dict[Any, Any]], Any]:
    """A formula as a function of intervals. Its rational parts are cancelled first."""
    ratio, anything = to_ratio(expr).subs(chart), iv.mpf(["-inf", "inf"])
    atoms = {name: name.expr for name in ratio.names if isinstance(name, Given)}
    inner = {
        name: [_intervals(iv, part, chart) for part in atom.args]
        for name, atom in atoms.items()
        if not is_constant(atom)
    }
    with working(128):
        fixed = {name: ball(atom) for name, atom in atoms.items() if name not in inner}
    known = {
        name: iv.mpf([x.lower().str(40, radius=False), x.upper().str(40, radius=False)])
        for name, x in fixed.items()
    }

    def atom(expr: Expr, args: list[Any]) -> Any:
        name, x = head(expr), args[0] if args else anything
        if name in ("pow", "log") and not expr.args[-1].is_Integer and x.a < 0 <= x.b:
            x = iv.mpf([0, x.b])  # the formula is real on every bond
        match name:
            case "symbol":
                return iv.mpf([-64, 64])
            case "pow":
                return iv.exp(iv.log(x) * args[1]) if x.a >= 0 else x ** args[1]
            case "log" | "sin" | "cos" | "tan" | "cot":
                return getattr(iv, name)(x)
            case "sinh" | "cosh":
                return (iv.exp(x) + iv.exp(-x) * (1 if name == "cosh" else -1)) / 2
            case "abs":
                return abs(x)
            case "min" | "max":
                pick = min if name == "min" else max
                return iv.mpf([pick(x.a, args[1].a), pick(x.b, args[1].b)])
            case "floor" | "ceiling" | "asinh" | "acosh":
                return x + iv.mpf([-1, 1]) if name[0] != "a" else x * iv.mpf([0, 1])
            case "mod":
                return args[1] * iv.mpf([0, 1])
        return anything if name == "atanh" else iv.mpf([-4, 4])

    def enclose(box: dict[Any, Any]) -> Any:
        try:
            values = {n: atom(atoms[n], [part(box) for part in inner[n]]) for n in inner}
            value = ratio.evaluate(box | known | values, lambda c: iv.mpf(int(c.p)) / int(c.q))
        except (ArithmeticError, ValueError, TypeError):
            return anything
        return value if isinstance(value, iv.mpf) else anything

    return enclose
