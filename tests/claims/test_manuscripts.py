"""LaTeX as authors write it, and as we print it."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic_rca54.claims import tex
from symbolic_rca54.claims.judge import Judge
from symbolic_rca54.printing.breaking import COLUMN, align
from symbolic_rca54.printing.tree import Term, add, kind_of, node, rebuilt, term

MANUSCRIPT = r"""\documentclass{article}
\def\fa{{\mathfrak a}} \newcommand{\half}[2][L]{\lambda_{\rm #1}^{#2}}
\newcommand\be{\begin{equation}} \newcommand\ee{\end{equation}}
\renewcommand{\ket}[1]{\left|#1\right\rangle}
\begin{document}
At $s=0$ and $N=10$ it costs 5\$. % $\omega = 1$
We have $\alpha^\prime=\alpha+\tilde\alpha$, and \( \beta' = \beta+\widetilde{\beta} \).
\be \rho = \frac{\half{2} - \alpha\half{1}}{(1-\beta)\alpha'}, \qquad
    \kappa = \dfrac{\half[R]{1}(\lambda_R-\gamma\fa_N)}{\fa_N^2 \mathfrak{b}_N (1-\delta) \gamma'}.
    \ee
\begin{eqnarray}
  \ket{h_0} &=& \left(\begin{array}{c} 1 \\ \delta' G \\[2mm] \frac{1}{\gamma' G} \end{array}\right)
  \quad\mbox{with}\quad G = \fa_N/\lambda_R \label{eq:h} \\
  d &=& (\alpha+\beta)(\gamma+\delta-1) \nonumber \\
    & & - \gamma - \delta + 1
\end{eqnarray}
\begin{verbatim} $d = 1$ \end{verbatim}
% rca54: mean
\[ \lim_{T\to\infty} \frac{\langle O\rangle}{T} = N \Big(a + \frac{bp+cq}{1+p+q}\Big) +
\mathcal{O}(1) \] $$ t_{nn'}^{(j)} = \frac{f_{n,1}^{(j-1)} f_{1,n'}^{(j)}}{f_{n,0}^{(j-1)}
f_{0,n'}^{(j)}} $$ $\eta = \alpha\xi$, $\xi = a/bc$
$\omega = 3$, $d = 0$ % rca54: skip
\end{document} $d = 2$
"""


@pytest.fixture(scope="module")
def judge(solution):
    return lambda source: Judge(solution._results).rows(list(tex.statements(source)))


def test_a_manuscript_is_reported_by_line(run, solution, tmp_path):
    (path := tmp_path / "mine.tex").write_text(MANUSCRIPT)
    rows = solution.check(path)
    assert [(row.line, row.name, row.verdict) for row in rows] == [
        (6, "s", "unread"),
        (6, "N", "unread"),
        (7, "alpha_prime", "holds"),
        (7, "beta_prime", "holds"),
        (8, "rho", "holds"),
        (9, "kappa", "holds"),
        (12, "h_0", "holds"),
        (13, "G", "defined"),
        (14, "d", "holds"),
        (19, "mean", "holds"),
        (20, "tnn'(j)", "holds"),
        (21, "eta", "fails"),
        (21, "xi", "unread"),
    ]
    assert "as rho_left" in rows[4].evidence
    assert "as kappa_right" in rows[5].evidence
    code, out, _ = run("check", path)
    assert code == 1
    assert "line 21: eta FAILS" in out


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        (r"\half{2} -", r"\half{2} +", 8),
        (r"\half[R]{1}", r"\half[L]{1}", 9),
        (r"\fa_N/\lambda_R", r"\fa_N/\lambda_L", 12),
        (r"- \gamma - \delta", r"- \gamma + \delta", 14),
        ("bp+cq", "bq+cp", 19),
        ("f_{0,n'}^{(j)}", "f_{0,n}^{(j)}", 20),
        ("f_{n,1}^{(j-1)}", "f_{n,1}^{(j+1)}", 20),
    ],
)
def test_a_changed_sign_or_index_is_found(judge, old, new, line):
    failing = [x.line for x in judge(MANUSCRIPT.replace(old, new)) if x.verdict == "fails"]
    assert [x for x in failing if x != 21] == [line]


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (r"$d = \alpha/\beta\gamma$", "how far the denominator"),
        (r"$d = \ln \alpha \beta$", "how far the argument"),
        (r"$d = 2\frac12$", "a sum or a product"),
        (r"\[ \omega = 1 \quad \text{at rest} \]", "words stand beside it"),
        (r"$w_2^{(j)} = \kappa b^{(k)}$", "'k'|even sites only"),
        (r"$\mathfrak{f}_N = \prod_{i=1}^{N-1} f_{00}^{(j)}$", "no product here runs over it"),
        (r"$d = E$ $E = 1$ $E = 2$", "several definitions"),
        (r"$d = \frac{1}{2$", "never closed"),
        ("$d = 1\n\n", "a paragraph ends"),
        (r"\begin{align} d = 1", "the file ends"),
        (r"\input{../other}", "is not followed"),
        (r"\def\a{\a\a} $d = \a$", "expands beyond the limit"),
        (r"\def\a#1{\a{#1#1}} \a x", "expands beyond the limit"),
        pytest.param("$d = " + "x" * 100_000 + "$", "tokens, the limit", id="long"),
        ("$d = " + "{(" * 300 + "1" + ")}" * 300 + "$", "nested more than"),
    ],
)
def test_what_is_not_clear_is_unread_and_the_rest_is_checked(judge, source, reason):
    first, *others = judge(r"$d = d_L d_R$" + "\n" + source)
    assert first.holds
    assert (others[0].verdict, others[0].line) == ("unread", 2)
    assert any(x in others[0].evidence for x in reason.split("|")), others[0].evidence


OTHER_MODELS = [
    {"driving": "ghost", "observable": "up-sites"},
    {"rule": 147},
    {"rule": 105, "driving": "symmetric", "observable": "domain-walls"},
    {"size": 8, "observable": "current", "rates": "1/3,1/8,1/2,2/5"},
    {"rates": "a,b,c,d"},
    {"rates": "1,1/8,0,x_1", "f": "n*j/N"},
]


@pytest.mark.parametrize(
    "model", ["default", "bernoulli", "rule 150", "rule 201", *OTHER_MODELS], ids=str
)
def test_our_own_documents_read_back(solutions, model, tmp_path):
    solution = solutions[model]
    (path := tmp_path / "ours.tex").write_text(solution.report("latex"))
    rows = solution.check(path)
    assert rows.failures == ()
    assert Counter(row.verdict for row in rows)["holds"] > 100
    assert {"polynomial", "factorisation", "scaling"} <= {row.name for row in rows if row.holds}


@pytest.mark.parametrize("model", ["default", "rule 150"])
def test_each_equation_reads_back_however_it_is_broken(solutions, model, tmp_path):
    solution = solutions[model]
    for name in set(solution.names) - {"limit_shape", "relaxation"}:
        (path := tmp_path / "one.tex").write_text(solution.show(name, "latex", equation=True))
        assert {row.verdict for row in solution.check(path)} <= {"holds", "defined"}, name


def test_symbolic_cumulants_read_back(run, tmp_path):
    model = "--size", "N", "--rates", "a,b,c,d", "--observable", "up-sites"
    assert run("cumulants", *model, "--order", 3, "-o", tmp_path / "c.tex").code == 0
    assert "3 hold, 0 fail" in run("check", tmp_path / "c.tex", *model).out


def changed(tree, draw):
    """The tree with one number or one exponent changed, somewhere inside it."""
    if not tree.factors or (draw.random() < 0.3 and kind_of(tree) in ("", "sum")):
        return tree * draw.choice([-1, 2]) if tree.coefficient else term(1)
    place = draw.randrange(len(tree.factors))
    base, power = tree.factors[place]
    rest = Term(tree.coefficient, tree.factors[:place] + tree.factors[place + 1 :])
    if getattr(base, "kind", "") not in ("sum", "bra", "ket", "matrix"):
        return rest * term(base) ** (power + 1)
    chosen = draw.choice(base.terms)
    return rest * rebuilt(base, lambda x: changed(x, draw) if x is chosen else x) ** power


@given(st.randoms(use_true_random=False), st.booleans())
@settings(max_examples=50)
def test_a_printed_formula_holds_unless_it_was_changed(solution, judge, draw, change):
    results = solution._results
    left_out = ("doob", "limit", "relax", "poly", "lead", "fact", "scal", "cumulant", "D_", "round")
    names = [x for x in (*solution.names, *solution.definitions) if not x.startswith(left_out)]
    names = [name for name in names if not results[name].is_tagged]
    name = draw.choice(names)
    tree = results.definitions.unfolded(results.value(name), lambda x: draw.random() < 0.6)
    if kind_of(tree) not in ("bra", "ket", "matrix"):
        spare = node("sum", term("alpha"), term(draw.randrange(1, 9)))
        tree = add([tree * spare / (2 * spare), tree * term(2) ** -1])
    new = changed(tree, draw) if change else tree
    source = align([[results[name].left, new]], draw.choice([120, COLUMN, 900]))
    assert [row.verdict for row in judge(source)] == ["fails" if change else "holds"], source


def test_a_sum_under_another_number_is_the_authors_own(solutions):
    """Earlier releases numbered them in another order, and manuscripts hold those formulas."""
    solution = solutions["bernoulli"]
    judge, other = Judge(solution._results), solution.show("Q_10", "latex")
    for right, verdict in ((other, "defined"), (other + "+ 1", "fails")):
        assert [x.verdict for x in judge.rows(list(tex.statements(rf"\[Q_1 = {right}\]")))] == [
            verdict
        ]


def test_a_lone_display_with_one_of_our_results_is_about_this_model(judge):
    assert [row.verdict for row in judge(r"\[B = b + \Delta\]")] == ["fails"]
