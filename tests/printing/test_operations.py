"""Any SymPy operation on a result gives what it gives on the result's `doit()`."""

import pickle
from functools import cache

import pytest
import sympy
from sympy import Rational

from symbolic_rca54 import Model, derive

x = sympy.Symbol("x", positive=True)
AT = Rational(1, 3)


@cache
def result(name):
    """A formula in x alone, which still holds its abbreviations."""
    solved = derive(size=4, rates=(x, "1/8", "1/2", "2/5"), observable="up-sites")
    if name in ("mean", "variance"):
        return solved[name]
    formula = derive(size=4, rates=(x, "1/8", "1/2", "2/5"), f="0")[name]
    return formula.subs({"lam": 2, "lam_L": 3})


def compiled(printer):
    return lambda f: eval(printer(f).replace("math.", ""), {"x": 1 / 3, "pow": pow})


OPERATIONS = {
    "diff": lambda f: f.diff(x),
    "second derivative": lambda f: f.diff(x, 2),
    "solve": lambda f: sympy.solve(f - f.subs(x, AT), x),
    "solveset": lambda f: AT in sympy.solveset(f - f.subs(x, AT), x),
    "nsolve": lambda f: sympy.nsolve(f - f.subs(x, AT), x, 0.3),
    "series": lambda f: sympy.series(f, x, 0, 3).removeO(),
    "limit": lambda f: sympy.limit(f / x**2, x, sympy.oo),
    "integrate": lambda f: sympy.integrate(f, (x, 0, AT)),
    "simplify": lambda f: sympy.count_ops(sympy.simplify(f - sympy.cancel(f.doit()))),
    "factor": sympy.factor,
    "cancel": sympy.cancel,
    "apart": lambda f: sympy.apart(f, x),
    "expand": sympy.expand,
    "evalf": lambda f: f.evalf(subs={x: AT}),
    "float": lambda f: float(f.xreplace({x: AT})),
    "compare": lambda f: bool(f.xreplace({x: AT}) > 0),
    "rational": lambda f: f.is_rational_function(x),
    "symbols": lambda f: f.free_symbols == {x},
    "lambdify": lambda f: sympy.lambdify(x, f)(1 / 3),
    "lambdify mpmath": lambda f: float(sympy.lambdify(x, f, "mpmath")(1 / 3)),
    "lambdify cse": lambda f: sympy.lambdify(x, f, cse=True)(1 / 3),
    "plot": lambda f: sympy.plot(f, (x, 0.1, 0.9), show=False, adaptive=False, n=5)[0].get_points()[
        1
    ][1],
    "ccode": compiled(sympy.ccode),
    "pycode": compiled(sympy.pycode),
    "octave": compiled(
        lambda f: (
            sympy.octave_code(f)
            .replace(".^", "**")
            .replace("^", "**")
            .replace(".*", "*")
            .replace("./", "/")
        )
    ),
    "mathematica": compiled(lambda f: sympy.mathematica_code(f).replace("^", "**")),
    "srepr": lambda f: eval(sympy.srepr(f), vars(sympy).copy()),
    "pickle": lambda f: pickle.loads(pickle.dumps(f)),
}
NAMES = ["mean", "variance", "polynomial", "kappa_left", "eta"]


def numbers(value):
    if isinstance(value, list):
        return sorted(number for item in value for number in numbers(item))
    value = sympy.sympify(int(value) if isinstance(value, bool) else value)
    return [float(value.doit().subs(x, Rational(2, 7)))]


SLOW_ON_THE_VARIANCE = (
    "solve",
    "solveset",
    "integrate",
    "apart",
    "expand",
    "second derivative",
    "series",
)


@pytest.mark.parametrize("operation", OPERATIONS)
def test_an_operation_sees_through_abbreviations(operation):
    apply = OPERATIONS[operation]
    for factor, name in enumerate(NAMES, 1):
        if name != "variance" or operation not in SLOW_ON_THE_VARIANCE:
            formula = factor * result(name)
            wanted = pytest.approx(numbers(apply(formula.doit())), rel=1e-9)
            assert numbers(apply(formula)) == wanted, name


def test_abbreviations_print_as_their_names():
    mean = result("mean")
    assert mean != mean.doit()
    assert (str(mean), sympy.latex(mean)) == ("v", r"\Delta")
    assert r"\frac{S_{03}}{S_{10}}" in sympy.latex(result("cumulant3"))
    assert sympy.solve(mean - Rational(199, 426), x) == [AT]


def test_a_users_symbol_comes_back_as_the_same_object():
    (mean,) = Model(4, rates=(x, "1/8", "1/2", "2/5")).cumulants(1)
    assert (mean.subs(x, AT), mean.diff(x).subs(x, AT)) == (
        Rational(162523, 102240),
        Rational(-351943, 604920),
    )
    size, scale = sympy.Symbol("N", even=True), sympy.Dummy("c")
    assert Model(size, f=scale * sympy.Symbol("n")).cumulants(1)[0].free_symbols == {size, scale}


def test_a_product_shows_its_factors_once_its_range_is_a_number(solution):
    f1, *others = sympy.symbols("f00_1 f00_2 f00_3 g00_1 g00_2 g00_3")
    assert solution["a_N"].subs("N", 4).diff(f1) == sympy.prod(others)
    assert derive(size=4)["a_N"].subs(f1, 2).doit() == 2 * sympy.prod(others)
    assert (
        solution["b_k"].subs("k", 2).diff(f1) == solution["b_k"].subs("k", 2).doit().diff(f1) != 0
    )


def test_sympys_cache_is_left_alone():
    earlier = sympy.sin(x + 54)
    assert derive(size=6).polynomial.has(sympy.Symbol("lam"))
    assert sympy.sin(x + 54) is earlier
