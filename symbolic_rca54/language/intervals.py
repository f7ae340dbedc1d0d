"""Whether a formula in j and N stays bounded as N grows, by interval arithmetic."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..algebra.ratio import Ratio
from ..certified.balls import working
from .enclosure import ball
from .expression import Expr, Given, J, N, head, is_constant, to_ratio

_MAX_BOXES = 2000


def is_bounded(term: Expr, margin: float = 0) -> bool:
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
        """An interval that is finite if the call stays bounded. It need not be tight."""
        name, x = head(expr), args[0] if args else anything
        if name in ("pow", "log") and not expr.args[-1].is_Integer and x.a < 0 <= x.b:
            x = iv.mpf([0, x.b])  # the formula is real on every bond
        match name:
            case "symbol":
                return iv.mpf([-64, 64])
            case "pow" if expr.args[0] == -1:
                return iv.mpf([-1, 1])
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
            case "asinh" | "acosh":
                return x * iv.mpf([0, 1])
            case "floor" | "ceiling":
                return x + iv.mpf([-1, 1])
            case "mod":
                return args[1] * iv.mpf([0, 1])
        return anything if name == "atanh" else iv.mpf([-4, 4])  # the rest are bounded

    def enclose(box: dict[Any, Any]) -> Any:
        try:
            values = {n: atom(atoms[n], [part(box) for part in inner[n]]) for n in inner}
            value = ratio.evaluate(box | known | values, lambda c: iv.mpf(int(c.p)) / int(c.q))
        except (ArithmeticError, ValueError, TypeError):
            return anything
        return value if isinstance(value, iv.mpf) else anything

    return enclose
