"""The judge's rules: whose letter, tags, limits, 0/0, proofs, evidence and the report."""

import csv
import io
import json
import pickle
import subprocess
import sys
from random import Random

import pytest
import sympy

from symbolic_rca54 import InputError, check, derive
from symbolic_rca54.claims import typed
from symbolic_rca54.claims.judge import Judge
from symbolic_rca54.claims.own_formula import read_formula
from symbolic_rca54.printing.printers import code
from symbolic_rca54.printing.spelling import spelling

MEAN = r"C_1^\infty = a + \frac{bp+cq}{%s}"
TAGGED = "% rca54: mean\n"
EXTENSIVE = TAGGED + "\\[ J = N(a+\\Delta)+O(1) \\]\n"
QUARTIC = "lam^4 - alpha*gamma*a_N*lam^3 + eta*a_N^4 = omega*a_N^2*lam^2 + beta*delta*xi*a_N^3*lam"


@pytest.fixture(scope="module")
def judge(solution):
    return Judge(solution._results)


@pytest.fixture(scope="module")
def numeric():
    return derive(size=10, rates="1/3,1/8,1/2,2/5", observable="up-sites")


@pytest.fixture
def verdicts(judge):
    return lambda text: " ".join(row.verdict for row in judge.rows(list(typed.statements(text))))


@pytest.fixture
def manuscript(solution, tmp_path):
    def call(text, model=solution):
        (path := tmp_path / "note.tex").write_text(text, encoding="utf-8")
        return model.check(path)

    return call


def words(rows):
    return " ".join(row.verdict for row in rows)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # Sides and chains
        ("alpha + beta - 1 = d_L", "holds"),
        ("alpha + beta + 1 = d_L", "fails"),
        ("1 - alpha = x\nd_L = beta - x", "defined holds"),
        ("d = d_L*d_R = d_R*(alpha + beta - 1) = d_R", "holds holds fails"),
        ("d/d_L = d_R", "holds"),
        ("d_L*d_R = 0", "unread"),
        ("1 - 2*d_L = 3 - 2*alpha - 2*beta", "holds"),
        ("-d_L = alpha + beta - 1", "fails"),
        (QUARTIC, "holds"),
        (QUARTIC.replace("+ beta", "- beta"), "fails"),
        ("lam^3 = beta*delta", "unread"),
        ("lam^2 - alpha*gamma = 0", "unread"),
        ("lam^4 - a*lam + b = 0", "unread"),
        ("theta(s) = 7", "unread"),
        ("y(-1) = 2", "fails"),
        ("d = Sum(1, (i, l_0, N))", "unread"),
        ("omega(s) = omega", "holds"),
        ("omega(s) = 2*omega", "fails"),
        ("omega(0) = 1", "unread"),
        ("d_L(alpha, beta) = alpha + beta", "fails"),
        ("d_R = d_L(gamma, delta)", "unread"),
        ("d_L(gamma, delta) = alpha + beta - 1\nd_L(alpha, alpha) = 2*alpha - 1", "unread unread"),
        ("Delta(c, b) = Delta\nDelta(b, c) = Delta", "unread holds"),
        ("p(d) = 1 - d", "unread"),
        ("mu(alpha, beta) = alpha + beta\nd_L = 2*mu - mu(alpha, beta) - 1", "defined holds"),
        ("mu(alpha, beta) = alpha + beta\nd_R = mu(gamma, delta) - 1", "defined unread"),
        ("tau_alpha = f_10(1)*g11(1)/(f00_1*g_01(1))", "holds"),
        ("L(0|01) = beta", "holds"),
        # Lines that go on
        ("d_L = alpha + beta\n  - 1", "holds"),
        ("d_L = alpha + beta - 1\n\n  + gamma", "fails"),
        ("d_L = alpha +\n beta - \\\n 1", "holds"),
        ("d = (alpha + beta\n - 1)*(\n d_R)\n = d_L*d_R", "holds holds"),
        ("d = d_L\n(gamma + delta - 1)", "unread unread"),
        ("d = d_L*d_R\n(1 - alpha)", "unread unread"),
        ("d_L = alpha + beta -\n- 1", "unread"),
        # Limits
        ("mean = a + Delta + o(1)", "holds"),
        ("mean = N*(a + Delta) + o(1)", "fails"),
        ("mean = N*(a + Delta) + o(N)", "holds"),
        ("mean = N*(a + Delta) + 7 - O(1)", "holds"),
        ("mean = N*(a + Delta + 7) + O(1)", "fails"),
        ("mean = a + Delta + 1/N + O(1/N)", "holds"),
        ("mean = a + Delta + O(1)", "unread"),
        ("mean = a + Delta + exp(-N) + o(1)", "unread"),
        ("mean -> a + Delta", "holds"),
        ("mean ~ 7", "fails"),
        ("d_L -> alpha + beta - 1", "unread"),
        ("x -> 7", "unread"),
        ("d_L = alpha + beta - 1 + o(1)", "unread"),
        # Near names
        ("cumulant2 = 7", "unread"),
        ("rho_L = 7", "unread"),
        ("omega_N = 7", "unread"),
        ("d_left = 7", "unread"),
        ("omega_N := 7", "defined"),
        ("omega_0 = 1\nd_L = alpha + beta - omega_0", "defined holds"),
        ("omega_tilde = 7\nmine = 7", "defined defined"),
        # Whose letter?
        ("B = 1 + p + q\nmean = a + (b*p + c*q)/B", "defined holds"),
        ("B = 1 + p + q\nmean = a + (b*p - c*q)/B", "fails fails"),
        ("B = b + Delta\nvariance = variance + B + Delta - b", "fails holds"),
        ("B = 1 + p + q\nmean = a + (b*p + c*q)/B\nDelta = (b*p - c*q)/B", "defined holds fails"),
        ("d_L = 1 - alpha\nB = 1 + p + q\nmean = a + (b*p + c*q)/B", "fails defined holds"),
        ("B = 1 + p\nC = B + q\nmean = a + (b*p + c*q)/C", "defined defined holds"),
        ("# rca54: own B\nB = 1 + p + q", "defined"),
        ("# rca54: own B\nvariance = B", "unread"),
        ("d_L := alpha + beta - 1\nd_L = 7", "defined fails"),
        ("x = 1 - alpha = (2 - 2*alpha)/2\nd_L = beta - x", "defined defined holds"),
        ("x = 1 - alpha = 1 + alpha\nd_L = beta - x", "unread unread unread"),
        # Hyperbolic functions, logarithms and roots
        ("d_L = d_L*(cosh(s)^2 - sinh(s)^2)", "holds"),
        ("d_L = d_L*tanh(s)*cosh(s)/sinh(s)", "holds"),
        ("d_L = d_L*(cosh(alpha)^2 + sinh(alpha)^2)", "fails"),
        ("d_L = tanh(atanh(d_L))", "holds"),
        ("d = d + log(6*alpha/beta) - log(2*alpha) + log(beta/3)", "holds"),
        ("d = d + log(alpha*beta) - log(alpha)*log(beta)", "fails"),
        ("d = d*sqrt(alpha*(1 - beta))/(sqrt(alpha)*sqrt(1 - beta))", "holds"),
        ("d = d*sqrt(1 - d)*sqrt(1 + d)/sqrt(1 - d^2)", "holds"),
        ("d = d*(1 + sqrt(alpha))*(1 - sqrt(alpha))/(1 - alpha)", "holds"),
        ("d = d*(alpha*beta)^gamma/(alpha^gamma*beta^gamma)", "holds"),
        ("d = d*exp(log(a_N/f_N)/2)/sqrt(g_N)", "holds"),
        ("d = sqrt(d_L^2)*d_R", "fails"),
        ("d = d*sqrt(d_L*d_R)/(sqrt(d_L)*sqrt(d_R))", "unread"),
        ("d = d*sqrt((alpha - 1)^2)/(alpha - 1)", "fails"),
        ("d = d*sqrt(b^2)/b", "fails"),
        ("relaxation = -(log(d_L^2)/2 + log(abs(d_R)))/(1 + p + q)", "holds"),
        ("relaxation = -log(d)/(1 + p + q)", "unread"),
        # Matrices do not commute
        ("K_left = K_left + K_left*K_right - K_right*K_left", "unread"),
        ("W0(j) = W0(j) + W0(j)*W1(j) - W1(j)*W0(j)", "unread"),
        ("K_left = K_right*K_left/K_right", "unread"),
        ("x = 2*K_right\ny = x*K_left - K_left*x\nd = d + y", "defined unread unread"),
        ("r_00 = 2*d*r_00/d - r_00 + [0, 0, 0]", "holds"),
        # Sums, and division by zero
        ("d_L = alpha + beta - 1 + Sum(i, (i, 1, N)) - N*(N + 1)/2", "holds"),
        ("d_L = alpha + beta + Sum(i, (i, 1, N)) - N*(N + 1)/2", "fails"),
        ("d_L = d_L + Sum(i^2, (i, 3, N)) - N*(N + 1)*(2*N + 1)/6 + 5", "holds"),
        ("d_L = d_L + Sum(i^2, (i, 3, N)) - N*(N + 1)*(2*N + 1)/6 + 1", "fails"),
        ("d = d*(d - d_L*d_R)/(d - d_L*d_R)", "unread"),
    ],
)  # fmt: skip
def test_typed_claims(verdicts, text, expected):
    assert verdicts(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((f"${x} = 1+p+q$ \\[ {MEAN % x} \\]", "defined holds") for x in "BCdkzAm"),
        *((f"${x} = 1+p+q$ \\[ {MEAN % x} \\]", "defined holds") for x in (r"\Delta", "C_1")),
        (rf"$B = 1+p$ \[ {MEAN % 'B'} \]", "fails fails"),
        (rf"$B = 1+x$ \[ {MEAN % 'B'} \]", "unread unread"),
        (rf"$p = 1/2$, $\eta = 10^{{-3}}$ \[ {MEAN % '1+p+q'} \]", "unread unread holds"),
        (r"$d_L = -13/24$, $d_L = 1$, $d_L = 7$ \[ p = 1/2 \]", "unread unread fails fails"),
        (r"$p = q$, $d_L = d_R$, $d = d_L$ \[ p = q \]", "unread unread fails fails"),
        ("$\\alpha = 1/2$.\n\n" r"\[ d_L = 2\alpha(\alpha+\beta-1) \]", "unread fails"),
        (r"For $\alpha = \beta$, \[ d_L = 2\alpha-1 \]", "unread holds"),
        (r"For $\alpha = \beta$, \[ d_L = 2\alpha+1 \]", "unread unread"),
        (r"For $\alpha = \beta$ and $\beta = \alpha$, \[ d_L = \alpha \]", "unread unread unread"),
        (r"For $\alpha=1/3$ and $\beta=1/8$, $d_L=-13/24$.", "unread unread holds"),
        (r"At $s = 0$, $\alpha' = 1$, $\mathfrak b_N = 1$, $\xi = 2$", "unread holds holds unread"),
        (r"\[ \alpha = \beta+p \] \[ p = \alpha-\beta \]", "unread fails"),
        (r"\[ C_1^\infty = N(a+\Delta)+O(1) \]", "unread"),
        (r"\[ \lambda^4 = 3\lambda+2 \]", "unread"),
        ("For $\\alpha = \\beta$, $x = 2\\alpha$.\n\n$d_L = x-1$", "unread defined unread"),
        (r"At $s = 0$, $\tilde\alpha = 1-\alpha$ and \[ d_L = 7 \]", "unread holds fails"),
        (r"$x = 0.3$ \[ x = 1-\alpha \] \[ d_L = \beta - x \]", "unread defined holds"),
        (TAGGED + "\\[ J = a+\\Delta \\]\n$J=-3/142$ \\[ \\Delta=J-a \\]", "holds unread holds"),
        (EXTENSIVE + r"\[ J = Na+N\Delta \] \[ J = Na \]", "holds holds fails"),
        (EXTENSIVE + r"\[ \Delta = J/N-a \]", "holds holds"),
        (TAGGED + r"\[ a+\Delta = J \]", "holds"),
        ("% rca54: varience\n\\[ V = 7 \\]", "unread"),
        ("% rca54: d_L\n\\[ \\alpha+\\beta+1 = d_L \\]", "fails"),
        ("% rca54: d\n\\[ 2d_Ld_R = d_Rd_L \\]", "unread"),
        (TAGGED + r"\[ a-\Delta = C_1^\infty \]", "fails"),
        ("% rca54: quartic\n\\[ \\lambda^4 = \\alpha\\gamma\\lambda^3 \\]", "fails"),
    ],
)  # fmt: skip
def test_manuscripts(manuscript, text, expected):
    assert words(manuscript(text)) == expected


def test_the_scaling_polynomial_holds_with_a_cosh():
    claims = [
        "up = (1 - alpha)*(1 - delta)",
        "down = (1 - beta)*(1 - gamma)",
        "F = log(up/down)",
        "scaling = scaling + 2*sqrt(up*down)*cosh(sigma - F/2) - up*exp(-sigma) - down*exp(sigma)",
    ]
    assert words(check(*claims)) == "defined defined defined holds"
    assert check(*claims[:3], claims[3].replace("- F/2", "+ F/2")).verdict == "fails"


@pytest.mark.parametrize(
    "claim",
    [
        "d_L = d_L*(N - 10)/(N - 10)",
        "d_L = d_L + 1/(N - 10) - 1/(N - 10)",
        "d_L = d_L*(3*alpha - 1)^2/(3*alpha - 1)^2",
        "d_L = 7*(N - 10)/(N - 10)",
        "d_L = d_L*x\nx = (N - 10)/(N - 10)",
        "d_L = d_L*x/x\nx = N - 10",
    ],
)
def test_zero_over_zero_is_unread(numeric, claim):
    row = numeric.check(claim)[0]
    assert (row.verdict, "0/0" in row.evidence) == ("unread", True)


def test_a_removable_pole_at_another_size_is_named(solution, numeric):
    claim = "d_L = d_L*(N - 12)/(N - 12)"
    assert numeric.check(claim).holds
    assert solution.check(claim).evidence.endswith("for every N but 12, where it is 0/0")


def test_a_rounded_value_is_no_error(numeric, manuscript):
    assert words(numeric.check("mean ~ 0.467\nmean ~ 0.469\nmean = 0.467")) == "holds fails fails"
    assert words(manuscript(r"\[ d_L = -0.54 \] \[ d_L = -0.45 \]", numeric)) == "unread fails"


def test_a_parameter_of_the_model_is_read_in_a_manuscript(manuscript):
    assert manuscript(r"\[ d_L = u_L + \beta - 1 \]", derive(rates="u_L,beta,gamma,delta")).holds


def test_no_point_outside_the_model_refutes():
    """The rate is 2x, so x = 3/4 is no point of the model, and there alone the minimum is 1."""
    solution = derive(rates="2*x,beta,gamma,delta")
    assert solution.check("d_L = min(2*x, 1) + beta - 1").verdict == "unread"
    assert solution.check("d_L = min(4*x, 1) + beta - 1").verdict == "fails"


def test_no_identity_of_roots_and_logarithms_gets_a_wrong_verdict(judge):
    """Two random ways to write nearly one thing, against their values at points of the model."""
    draw = Random(1)
    atoms = ["alpha", "(1 - beta)", "(beta - 1)", "(alpha - beta)", "(alpha + beta)", "b", "6"]
    pairs = [
        ("sqrt(X*Y)", "sqrt(X)*sqrt(Y)"), ("sqrt(X^2*Y^2)", "X*Y"), ("abs(X*Y)", "X*abs(Y)"),
        ("log(X^2/Y^2)", "2*log(X/Y)"), ("(X^2)^(3/2)", "abs(X)^2*X"), ("exp(log(X*Y)/2)^2", "X*Y"),
        ("cosh(log(X^2)/2)", "(X + 1/X)/2"),
    ]  # fmt: skip
    names = sympy.symbols("alpha beta b")
    points = [dict(zip(names, x, strict=True)) for x in [(0.2, 0.7, -2.0), (0.6, 0.3, 3.0)]]
    seen = set()
    for _ in range(80):
        x, y = draw.sample(atoms, 2)
        first, second = (z.replace("X", x).replace("Y", y) for z in draw.choice(pairs))
        (row,) = judge.rows(list(typed.statements(f"d = d + {first} - ({second})")))
        gap = sympy.sympify(f"{first} - ({second})", dict(zip(map(str, names), names, strict=True)))
        is_true = all(abs(complex(gap.subs(point))) < 1e-9 for point in points)
        assert row.verdict != ("fails" if is_true else "holds"), row.read
        seen.add(row.verdict)
    assert seen == {"holds", "fails", "unread"}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("J = a + (b*p + c*q)/(1 + p + q)", "identical to our mean"),
        ("x = 1 - (1 - alpha) + beta - 1", "identical to our d_L"),
        ("x = (b*p + c*q)/(1 + p + q)", "identical to our Delta"),
        ("x = alpha + alpha_tilde", "identical to our alpha_prime"),
        ("rho_L = lam_L*(lam_L - alpha)/((1 - beta)*alpha_prime)", "identical to our rho_left"),
        ("d_L := alpha + beta - 1", "identical to ours"),
        ("d_L := 7", "ours differs, and is alpha + beta - 1"),
        ("cumulant2 = 7", "try variance"),
        ("omega_N = 7", "try omega"),
        ("B = 1 + p + q", "your own letter"),
        ("mean = a", "The derived formula is a + Delta."),
        ("mean = v", "The derived formula is a + v."),
        ("scaling = Lambda^4 - 1", "is Lambda**4 - "),
        ("mean = Delta\nDelta := 1", "The derived formula is a + (b*p + c*q)/(1 + p + q)."),
    ],
)
def test_the_evidence_says(solution, text, said):
    assert said in solution.check(text)[0].evidence


def test_evidence_on_a_manuscript_is_in_its_notation(manuscript):
    mean, variance, letter, tag = manuscript(
        "\\[ C_1^\\infty = a \\] \\[ C_2^\\infty = 7 \\] \\[ \\eta = \\xi \\]\n"
        "% rca54: varience\n\\[ V = 7 \\]"
    )
    assert r"The derived formula is a + \Delta." in mean.evidence
    assert (variance.name, variance.read) == ("variance", "variance = 7")
    assert "% rca54: own" in letter.evidence
    assert "try variance" in tag.evidence


@pytest.mark.parametrize(
    "text",
    [
        "h_0 = [1, delta′*a_N/λ_R, λ_R/(gamma′*a_N)]",
        "D_right = [[1, 0], [0, a_N*b_N/lam]]",
        "a_N = exp(1)*Product(f00(i)*g00(i), (i, 1, N - 1))",
        "mean -> a + Sum(Delta/N, (i, 1, N))",
        "L_s(0|010) = 2",
    ],
)
def test_what_was_read_reads_back(solution, text):
    (row,) = solution.check(text)
    (again,) = solution.check(row.read)
    assert (again.verdict, again.read) == (row.verdict, row.read)


def test_the_report_is_short_unless_verbose(manuscript):
    lines = [rf"$d = d_L d_R$ \[ x_{{{k}}} = y_{{{k}}}^2 + u \]" for k in range(100, 140)]
    verdicts = manuscript("\n".join([*lines, r"\[ d_L = \alpha+\beta \]", "$p=2$ % rca54: skip"]))
    short = verdicts.report().splitlines()
    assert len(short) < 16
    assert "lines 1-40: 40 unread" in "".join(short)
    assert short[-3:] == [
        "It was read as: d_L = alpha + beta",
        "Skipped by a comment: line 42.",
        "40 hold, 1 fails, 40 unread.",
    ]
    assert verdicts.report(verbose=True).count("\nline ") == 81
    assert len(json.loads(verdicts.report("json"))["rows"]) == 81
    assert pickle.loads(pickle.dumps(verdicts)) == verdicts


def test_strict_fails_on_what_is_unread_outside_running_text(run, tmp_path):
    path = tmp_path / "note.tex"
    for rest, status in ((r"$s = 0$", 0), (r"\[ d = y \]", 1), ("\\[ d = y \\] % rca54: skip", 0)):
        path.write_text("\\[ d = d_L d_R \\]\n" + rest)
        assert run("check", path, "--strict").code == status
    assert run("check", "d = y", "--strict").code == 1
    assert check("d = d", "d = y").unchecked[0].line == 2


def test_a_table_passes_on_its_tolerance_and_names_its_ignored_columns(run, tmp_path):
    (path := tmp_path / "table.csv").write_text("s,theta,seed\n-0.15,0.3864999,1\n")
    assert run("check", path, "--size", 6).code == 1
    arguments = "check", path, "--size", 6, "--rtol", "1e-3"
    code, out, _ = run(*arguments)
    assert code == 0
    assert "table.csv: seed." in out
    assert (
        next(csv.DictReader(io.StringIO(run(*arguments, "--format", "csv").out)))["ignored"]
        == "seed"
    )


def test_own_letters_can_be_declared_in_python():
    assert words(check("B = 2", "d = d*B/2", own="B")) == "defined holds"
    with pytest.raises(InputError, match="own takes names"):
        check("d = d", own="1")


@pytest.mark.parametrize(
    ("source", "name", "written"),
    [
        ("F = 2*mean/d", "F", "2*(a + v)/d"),
        ("[1 - alpha, lam_L*rho]", "", "bra(1 - alpha, rho*lam_L)"),
        ("f01(N - 1)*Product(g00(2*i), (i, 1, k))", "", "f01(N-1)*Product(g00(2*i), (i, 1, k))"),
        (sympy.exp(-sympy.Symbol("s")) / sympy.Symbol("omega"), "", "exp(-s)/omega"),
        (sympy.Symbol("x") * sympy.Symbol("d"), "", "x*d"),
    ],
)
def test_a_formula_of_ones_own_becomes_a_tree(solution, source, name, written):
    formula = read_formula(solution._results, source)
    assert formula.name == name
    assert sorted(code(formula.tree)) == sorted(written)


def test_a_formula_of_ones_own_has_the_leaves_of_our_trees(solution, numeric):
    for model in (solution, numeric):
        results = model._results
        for name in ("variance", "scaling", "l_0", "mp_01", "limit_shape", "omega"):
            ours = results.definitions.unfolded(results.value(name))
            theirs = results.definitions.unfolded(read_formula(results, name).tree)
            assert set(theirs.names()) == set(ours.names()), list(map(spelling, theirs.names()))


def test_a_formula_of_ones_own_keeps_rows_and_says_what_it_uses(solution):
    results = solution._results
    assert [read_formula(results, f"2*{x}").tree.only.kind for x in ("l_0", "r_00")] == [
        "bra",
        "ket",
    ]
    formula = read_formula(results, "x = 2*current_rate")
    assert formula.used == (results["current_rate"],)
    assert set(formula.tree.names()) == set(results.value("current_rate").names())


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("varience/mean", "try variance"),
        ("x = K_left*K_right - K_right*K_left", "only multiples and sums"),
        ("2*doob_left", "is a table"),
        *((text, "with one =") for text in ("x == p", "x = y = p", "= p")),
    ],
)
def test_a_formula_of_ones_own_is_refused(solution, source, reason):
    with pytest.raises(InputError, match=reason):
        read_formula(solution._results, source)


def test_the_command_compares_formulas_without_numpy(tmp_path):
    """Without NumPy, as the command loads it, SymEngine raises if a formula is compared to None."""
    (path := tmp_path / "note.tex").write_text(
        r"For $\alpha=\beta$, $\lim x=1$ and $d_L=2\alpha-1$"
    )
    command = [sys.executable, "-m", "symbolic_rca54", "check", path]
    assert subprocess.run(command, capture_output=True, check=False).returncode == 0
