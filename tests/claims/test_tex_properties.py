"""Layout never changes a verdict, a stray token never goes unnoticed, and no text crashes."""

import random
import re
from fractions import Fraction

import pytest

from symbolic_rca54.claims import tex

TRUE = r"d = ( \alpha + \beta - 1 ) ( \gamma + \delta ) - d_L"
FALSE = [TRUE.replace("+", "-", 1), TRUE.replace("d_L", "d_R"), TRUE.replace("1", "2")]
DISPLAYS = [
    r"\begin{align}?\end{align}",
    r"\begin{eqnarray*}?\end{eqnarray*}",
    r"\begin{IEEEeqnarray}{rCl}?\end{IEEEeqnarray}",
    r"\begin{equation}\begin{split}?\end{split}\tag{1}\end{equation}",
    r"\[\boxed{\begin{aligned}[t]?\end{aligned}}\]",
    r"$$\left\{\begin{array}{ll}?\end{array}\right.$$",
    r"\def\ba#1\ea{\begin{multline}#1\end{multline}}\ba ?\ea",
]
WRAPPERS = [
    "{?}",
    r"\textcolor{red}{?}",
    r"{\color{blue}?}",
    r"\boxed{?}",
    r"\mbox{$?$}",
    r"\underbrace{?}_{\text{a term}}",
    r"\smash{?}",
    r"\iftrue ?\else 7\fi",
    r"{\def\x{?}\x}",
    r"\ensuremath{?}",
]
SPACES = ["", "", " ", "\n", r"\,", r"\!", "{}", r"\vphantom{\sum}", r"\label{a}", "% x = 1\n"]
BREAKS = [r"\\&", r"\nonumber\\[2pt]&\quad", r"\displaybreak[1]\\*&\phantom{=}{}"]


@pytest.fixture
def verdicts(solution, tmp_path):
    """Those of many manuscripts of a few lines, from one run."""

    def of(sources):
        (path := tmp_path / "many.tex").write_text("".join(x + " Next.\n" for x in sources))
        owners = [k for k, source in enumerate(sources) for _ in range(source.count("\n") + 1)]
        given = [[] for _ in sources]
        for row in solution.check(path):
            given[owners[row.line - 1]].append(row.verdict)
        return given

    return of


def dressed(words, draw):
    """The formula in random layout, none of which changes what the page says."""
    words = [draw.choice(["", r"\big"]) + x if x in ("(", ")") else x for x in words]
    for _ in range(draw.randrange(4)):
        start = draw.randrange(len(words))
        stop = draw.randrange(start, len(words)) + 1
        words[start:stop] = [draw.choice(WRAPPERS).replace("?", " ".join(words[start:stop]))]
    text = ""
    for word in words:
        if word in ("+", "-") and draw.random() < 0.4:
            text += draw.choice(BREAKS)
        text += ("&=" if word == "=" else word) + " " + draw.choice(SPACES) + " "
    return draw.choice(DISPLAYS).replace("?", text + draw.choice(["", ",", r"\,.", r"\\"]))


def test_layout_does_not_change_a_verdict(verdicts):
    draw = random.Random(0)
    formulas = [draw.choice([TRUE, draw.choice(FALSE)]) for _ in range(200)]
    sources = [dressed(formula.split(), draw) for formula in formulas]
    for formula, source, given in zip(formulas, sources, verdicts(sources), strict=True):
        assert given == ["holds" if formula == TRUE else "fails"], source


RATES = {r"\alpha": Fraction(2, 7), r"\beta": Fraction(3, 11), r"\gamma": Fraction(5, 13)}
RATES |= {r"\delta": Fraction(7, 17), "d_L": Fraction(2, 7) + Fraction(3, 11) - 1}
RATES["d"] = RATES["d_L"] * (RATES[r"\gamma"] + RATES[r"\delta"] - 1)
IN_PYTHON = {r"\cdot": "*", "^2": "**2", r"\frac12": "(1/2)"}
REMARKS = (r"\text{Tr}", r"\mathrm{Re}")
STRAY = (
    r"+ - / ( ) [ ] | ! ' . , ; 0 1 2 ^2 _2 \alpha \gamma d_L x \cdot \frac12 \sqrt \tilde \ln "
    r"\foo \dots \sum \infty \pm \dagger \text{e} \text{Tr} \mathrm{Re} \% \not \over \langle"
)


def is_true(words):
    """By Python's own arithmetic. Punctuation or a remark may stand at the ends."""
    words = [x for k, x in enumerate(words) if x not in REMARKS or 0 < k < len(words) - 1]
    text = " ".join(f"R[{x!r}]" if x in RATES else IN_PYTHON.get(x, x) for x in words).strip(" .,;")
    text = text.replace(r"\sqrt 1", "1")
    text = re.sub(r"(?<=[\d.]) (?=[\d.])", "", text)
    text = re.sub(r"(?<=[\])\d.]) (?=[R(\d.])", "*", text)
    try:
        left, right = (eval(side, {"R": RATES}) for side in text.split("="))
        return abs(left - right) < 1e-12
    except (SyntaxError, NameError, TypeError, ZeroDivisionError):
        return False


@pytest.mark.filterwarnings("ignore::SyntaxWarning", "ignore::DeprecationWarning")
def test_a_stray_token_leaves_a_formula_holding_only_if_it_is_still_true(verdicts):
    draw, words = random.Random(1), TRUE.split()
    changed = []
    for _ in range(400):
        place = draw.randrange(len(words) + 1)
        changed.append([*words[:place], draw.choice(STRAY.split()), *words[place:]])
    gaps = [" ", " ", r" \, ", r" \quad ", r" \\ & "]
    sources = [
        r"\begin{align}" + "".join(word + draw.choice(gaps) for word in formula) + r"{}\end{align}"
        for formula in changed
    ]
    sources[::2] = [rf"\[ {' '.join(formula)} {{}}\]" for formula in changed[::2]]
    survivors = 0
    for formula, source, given in zip(changed, sources, verdicts(sources), strict=True):
        assert given, source
        if "holds" in given:
            survivors += 1
            assert is_true(formula), source
    assert survivors > 5


PIECES = (
    r"$ $ $$ \[ \] = = := + - / ^ _ { } { } ( ) [ ] | ' , . & \\ 0 1 2 9 d p N k s e f_{01} "
    r"^{(2k)} \alpha \rho \lambda_L \lambda \frac \sqrt \prod_{i=1}^{N} \sum \ln \max \left \right "
    r"\hat \bra{l_0} \ket{r_{01}} W_0 C_2 ^\infty \begin{pmatrix} \end{pmatrix} \begin{align} "
    r"\end{align} \begin{cases} \end{cases} \def \edef \let \newcommand \newenvironment # #1 \x "
    r"\text \quad \times \mathcal{O} \vartheta \sigma \theta L(0|01) y w_1 ^T \over \binom \to < "
    r"\iffalse \ifx \ifnum \ifcase \ifpdf \else \fi \csname \endcsname \expandafter \input \begin "
    r"\end \stackrel \underbrace \intertext \hskip \eqno \implies \text{for} \rm \bf \par \global "
    r"\NewDocumentCommand \ifthenelse \verb \begin{comment} λ ² ̃ ½ √ h(x) %rca54:mean¶ %rca54:own¶"
)


def test_no_text_crashes_the_reader_or_disturbs_the_equation_before_it(solution, tmp_path):
    draw = random.Random(0)
    for attempt in range(1000):
        words = " ".join(draw.choices(PIECES.split(), k=draw.randrange(1, 12))).replace("¶", "\n")
        left = draw.choice(["d", "0", r"\rho", r"\bra{l_0}", "w_1^{(2k)}", "E", ""])
        source = "$d_L = \\alpha + \\beta - 1$.\nThen " + draw.choice(["$?$", r"\[?\]", "?"])
        source = source.replace("?", f"{left} = {words}")
        first = next(x for x in tex.statements(source) if x.line == 1)
        assert (first.name, str(first.cases[0][1])) == ("d_L", "-1 + alpha + beta"), source
        assert not (first.problem or first.doubt or first.tagged), source
        if attempt % 10 == 0:
            (path := tmp_path / "fuzz.tex").write_text(source, encoding="utf-8")
            assert [x.verdict for x in solution.check(path) if x.line == 1] == ["holds"], source
