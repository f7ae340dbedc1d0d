"""Claims as text and from Python."""

import json
import pickle

import pytest
import sympy

from symbolic_rca54 import InputError, check, derive

MEAN = "a + (mu*b + nu*c)/(2*(mu+nu) + alpha*gamma - beta*delta)"
MU_NU = "mu = gamma*(1-alpha) + beta*(1-gamma)", "nu = delta*(1-alpha) + alpha*(1-gamma)"
NUMBERS = "--rates", "1/3,1/8,1/2,2/5", "--observable", "up-sites"
RHO = "lam_L*(lam_L - alpha)/((1 - beta)*alpha_prime)"


def rows(outcome):
    return [(x["name"], x["line"], x["verdict"]) for x in json.loads(outcome.out)["rows"]]


def test_definitions_may_follow_the_claim(run):
    outcome = run("check", f"mean = {MEAN}", *MU_NU, "--format", "json")
    assert outcome.code == 0
    assert rows(outcome) == [("mean", 1, "holds"), ("mu", 2, "defined"), ("nu", 3, "defined")]


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (f"rho_left = {RHO}", "holds"),
        (f"rho = {RHO}", "holds"),
        ("ρ = λ_L*(λ_L - α)/((1 - β)*α′)", "holds"),
        (f"rho_right = {RHO}", "fails"),
        (f"rho_left = {RHO} + 10^-300*alpha", "fails"),
        ("alpha_tilde = f10(1)*g11_1/(f00_1*g01(1))*(1 - alpha)", "holds"),
        ("a_N = Product(f00(i)*g00(i), (i, 1, N - 1))", "holds"),
        ("a_N = Product(f00(i)*g00(i), (i, 0, N + 3))", "holds"),
        ("f_N = Product(f00(2*i - 1)*f00(2*i), (i, 1, N/2))", "holds"),
        ("f_N = Product(f00(N - i), (i, 1, N - 1))", "unread"),
        ("f_N = Product(f00(i), (i, 2, N - 1))", "fails"),
        ("f_N = Product(f00(i), (i, 1, N - 2))", "fails"),
        ("f_N = Product(f00(i), (i, 1, 11))", "fails"),
        ("b_N = b(N/2 + 1)", "holds"),
        ("w2(2*k + 1) = rho*c(k + 1)", "holds"),
        ("w2(2*k + 1) = rho*c(k)", "fails"),
        ("rp_0[2] = delta*gamma_prime*a_N/(gamma*lam_R)", "holds"),
        ("rp_0[2] = delta*gamma_prime*a_N*lam_L/(gamma*lam)", "holds"),
        ("h_0 = [1, delta_prime*a_N/lam_R, lam_R/(gamma_prime*a_N)]", "holds"),
        ("h_0 = [1, delta_prime*a_N/lam_R]", "unread"),
        ("D_right = Matrix([[1, 0], [0, a_N*b_N/lam]])", "holds"),
        ("relaxation = -log(abs(-d))/(1 + p + q)", "holds"),
        ("relaxation = -log(abs(d))/(1 + p)", "fails"),
        ("limit_shape = -a*s + max(-b*s/2, 0, -(b+c)*s/3, -c*s/2)", "holds"),
        ("d_L = sqrt((alpha + beta - 1)^2)", "fails"),
        ("d_L = sqrt(alpha^2) + beta - 1", "holds"),
        ("d_L = alpha + beta - 1 + mod(N, 4)", "fails"),
        ("d_L = alpha + beta - sin(alpha)^2 - cos(alpha)^2", "unread"),
        ("a_N = exp(-a*sigma)", "unread"),
        ("omega = 1 + x", "unread"),
        ("omega = 1/(alpha - alpha)", "unread"),
        ("cumulant(1) = 1", "unread"),
    ],
)
def test_a_verdict(solution, claim, verdict):
    (row,) = solution.check(claim)
    assert row.verdict == verdict, row.evidence


def test_a_counterexample_can_be_followed_by_hand(solution):
    evidence = solution.check("d", "(alpha + beta - 1)*(gamma + delta)").evidence
    point, values = evidence.removeprefix("At ").split(", it is ")
    a, b, c, d = (
        sympy.Rational(dict(x.split(" = ") for x in point.split(", "))[name])
        for name in ("alpha", "beta", "gamma", "delta")
    )
    expected = f"{(a + b - 1) * (c + d)} and the derived value is {(a + b - 1) * (c + d - 1)}."
    assert values == f"{expected} The derived formula is d_L*d_R."


@pytest.mark.parametrize(("factor", "said"), [("-1", "the sign"), ("2/3", "constant factor 2/3")])
def test_a_constant_factor_is_named(solution, factor, said):
    for name in ("variance", "r_01"):
        found = solution.check(f"{name} = {factor}*{name}")
        assert found.verdict == "fails"
        assert said in found.evidence


def test_a_polynomial_is_judged_up_to_a_factor(solution):
    quartic = (
        "lam^4 - alpha*gamma*a_N*lam^3 - omega*a_N^2*lam^2 - beta*delta*xi*a_N^3*lam + eta*a_N^4"
    )
    assert solution.check("quartic", f"-alpha*({quartic})/lam^4")
    assert solution.check(f"0 = 3*({quartic})/a_N")
    assert solution.check(f"{quartic} + 1e-30*lam = 0").verdict == "fails"
    assert solution.check("polynomial", f"(lam - 2)*({quartic})").verdict == "fails"
    assert solution.check("polynomial", "0").verdict == "unread"
    assert solution.check("lam - 1 = 0").verdict == "unread"


def test_a_cumulant_holds_for_every_size_or_at_one(run):
    claim = "cumulant(1) = 199*N/426 - 28517/102240"
    assert run("check", claim, "--size", "N", *NUMBERS).code == 0
    assert run("check", "cumulant(1) = 258043/102240", "--size", 6, *NUMBERS).code == 0
    assert run("check", "cumulant(1) = 258043/102240", *NUMBERS).code == 1
    vanishing = "*".join(f"(N - {n})" for n in range(4, 40, 2))
    assert run("check", f"{claim} + {vanishing}", *NUMBERS).code == 1


def test_with_an_observable_weights_and_products_get_their_values():
    solution = derive(f="j*n*m", g="n/N")
    assert solution.check("tau_beta", "f11(1)*g10(1)/(f01(1)*g00(1))")
    assert solution.check("tau_beta", "exp(-s*(N + 1)/N)")
    assert solution.check("tau_beta", "exp(-s)").verdict == "fails"
    odd, even = "f01(2*i-1)*f10(2*i-1)*g11(2*i-1)", "g01(2*i)*g10(2*i)*f11(2*i)"
    claim = f"Product({odd}, (i, 1, N/2))*Product({even}, (i, 1, N/2 - 1))"
    assert solution.check("b_N", claim)
    assert solution.check("c_N", claim).verdict == "fails"


def test_weights_that_obey_a_condition_are_not_refuted_off_it():
    solution = derive(rule=150, driving="symmetric")
    (condition, *_) = solution.conditions
    one = (condition.lhs / condition.rhs).subs("k", 2)
    assert solution.check("d_L", solution["d_L"] * condition.lhs / condition.rhs).holds
    assert solution.check("d_L", solution["d_L"] * one).holds
    assert solution.check("d_L", solution["d_L"] * sympy.Symbol("f01_3")).verdict == "fails"


@pytest.mark.parametrize("model", [{}, {"size": 6, "observable": "current"}], ids=str)
def test_each_of_our_own_formulas_holds_as_sympy_and_as_text(solutions, model):
    solution = solutions[model]
    for name in (x for x in solution.names if "cumulant" not in x and x != "characteristic"):
        assert solution.check(name, solution[name]), name
        value = json.loads(solution.show(name, "json"))["value"]
        if isinstance(value, str) and len(value) < 3000:
            assert solution.check(name, value), name


def test_a_users_symbols_stand_for_ours_whatever_their_assumptions(solution):
    a, b, c, alpha, beta, gamma, delta = sympy.symbols(
        "a b c alpha beta gamma delta", positive=True
    )
    mu, nu = gamma * (1 - alpha) + beta * (1 - gamma), delta * (1 - alpha) + alpha * (1 - gamma)
    mean = a + (mu * b + nu * c) / (2 * (mu + nu) + alpha * gamma - beta * delta)
    assert solution.check("mean", mean).holds
    assert solution.check("mean", MEAN, mu=mu, nu=nu).holds
    found = solution.check("mean", mean + a / 10**50)
    assert (found.verdict, bool(found)) == ("fails", False)
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_colon_makes_one_of_our_names_the_users(solution):
    assert solution.check("d = 2\nd_L = alpha + beta - d/2").verdict == "fails"
    assert solution.check("d := 2\nd_L = alpha + beta - d/2").verdict == "holds"


def test_a_bad_line_is_reported_and_the_others_are_checked(run, tmp_path):
    lines = ["# mine", "d_L = alpha +", "", "x = y", "y = x", "d_R = gamma + delta - 1", "d = x"]
    (path := tmp_path / "claims.txt").write_text("\r\n".join(lines), encoding="utf-16")
    outcome = run("check", path, "--format", "json")
    assert outcome.code == 0
    assert [x[1:] for x in rows(outcome)] == [
        (line, "holds" if line == 6 else "unread") for line in (2, 4, 5, 6, 7)
    ]
    assert "in terms of itself" in outcome.out


def test_the_exit_code_is_2_if_nothing_could_be_checked(run, refusal, tmp_path):
    outcome = run("check", "varience = 1")
    assert outcome.code == 2
    assert "try variance" in outcome.err
    assert "cannot be read" in refusal("check", tmp_path / "missing.tex")
    (path := tmp_path / "claims.txt").write_text("d = 1")
    assert "same file" in refusal("check", path, "-o", path)


@pytest.mark.parametrize(
    "claims",
    [
        ["d = __import__('os').system('touch marker')"],
        [
            "d = (alpha + beta + gamma + delta + 1)^100000 - (1 + delta + gamma + beta + "
            "alpha)^99999"
        ],
        ["d = Product(Product(Product(f00(i+j+l), (i, 1, 999)), (j, 1, 999)), (l, 1, 999))"],
        ["d = x60", "x0 = alpha", *(f"x{i + 1} = x{i}*(x{i} + 1)" for i in range(60))],
        ["d = x500", "x0 = alpha", *(f"x{i + 1} = x{i} + 1" for i in range(500))],
        ["d = x^1000", "x = y^1000", "y = (2*alpha)^1000"],
        ["d = " + "(" * 500 + "1" + ")" * 500],
    ],
    ids=lambda claims: claims[0][:20],
)
def test_hostile_claims_never_hold_and_nothing_is_executed(claims, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert check(*claims).rows[0].verdict == "unread"
    assert list(tmp_path.iterdir()) == []


def test_a_file_beyond_the_limit_is_refused(solution, tmp_path):
    (path := tmp_path / "large.tex").write_text("x" * 3_000_000)
    with pytest.raises(InputError, match="larger than 2 MB"):
        solution.check(path)


def test_a_users_text_stays_text_in_latex_and_csv(run, typeset):
    claims = "d = d_L*d_R", r"\input{x}$ = 1", "@x = 2"
    assert typeset(run("check", *claims, "--format", "latex").out) == []
    assert "\n@" not in run("check", *claims, "--format", "csv").out
