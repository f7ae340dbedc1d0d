"""The judge of the reader is TeX: generated programs must give the letters that pdflatex sets."""

import os
import random
import re
import shutil
import subprocess

import pytest

from symbolic_rca54.claims.tex.atoms import WORDS
from symbolic_rca54.claims.tex.finding import find
from symbolic_rca54.claims.tex.layout import lay_out

PREAMBLE = r"""\documentclass{article}\usepackage{mathtools,color,ifthen}
\showboxdepth=99 \showboxbreadth=9999 \newif\ifp \newif\ifq \makeatletter
"""
# How each macro is used, with ? for an argument, and how many it has. A macro uses only those
# before it, so none calls itself. The first five can be expanded by \edef.
USES = [
    (r"\mA ", 0),
    (r"\mB ", 0),
    (r"\mC{?}", 1),
    (r"\mD{?}{?}", 2),
    (r"\mE({?},{?})", 2),
    (r"\m@F[{?}]{?}", 2),
    (r"\mG*[{?}]{?}", 3),
    (r"\mH ", 0),
    (r"\begin{mI}{?}?\end{mI}", 1),
]
EXPANDABLE = 5
TESTS = [
    r"\iftrue ",
    r"\iffalse ",
    r"\ifp ",
    r"\ifq ",
    r"\unless\ifp ",
    r"\relax\ifmmode ",
    r"\ifx\mA\mB ",
    r"\ifx\mA\@empty ",
    r"\ifx\nothing\undefined ",
    r"\ifdefined\mA ",
    r"\ifcsname mZ\endcsname ",
    r"\if aa",
    r"\if0 ",
    r"\ifnum2>11 ",
    r"\ifnum-1<0 ",
    r"\ifodd3 ",
]
LAYOUTS = [
    "{?}",
    r"\begingroup ?\endgroup ",
    r"\bgroup ?\egroup ",
    r"\textcolor{red}{?}",
    r"{\color{blue}?}",
    r"\boxed{?}",
    r"\frac{?}{?}",
    r"{?\over ?}",
    r"\mathop{?}",
    r"\mathrm{?}",
    r"\mbox{$?$}",
    r"\mbox{\ensuremath{?}}",
    r"\left.?\right.",
    r"{\begin{aligned}[t]{}?&{}?\\[1pt]{}?\end{aligned}}",
    r"\begin{array}{c}{}?\end{array}",
    r"\hspace*{1em}\, % a comment" + "\n",
    r"\ifthenelse{\boolean{p}}{?}{?}",
    r"\ifthenelse{\equal{a}{b}}{?}{?}",
    r"\@ifundefined{mZ}{?}{?}",
    r"\@ifnextchar z{a}{b}{?}",
    r"\@ifnextchar z{a}{b} z",
    r"\ptrue ",
    r"\pfalse ",
    r"\global\qtrue ",
    r"\phantom{xy}",
]


class Author:
    """Writes random LaTeX. `known` counts the macros that it may use."""

    def __init__(self, seed):
        self.draw = random.Random(seed)

    def text(self, depth, known, arguments=(), expandable=False, hashes="#"):
        count = self.draw.randrange(4)
        return "".join(self.item(depth, known, arguments, expandable, hashes) for _ in range(count))

    def item(self, depth, known, arguments, expandable, hashes):
        draw = self.draw

        def filled(template):
            def inner(_):
                return self.text(depth - 1, known, arguments, expandable, hashes)

            return re.sub(r"\?", inner, template)

        kind = draw.choice("aaccuuu" if expandable else "acuuullddd") if depth > 0 else "a"
        if kind == "c":
            test = draw.choice([x for x in TESTS if not (expandable and "mmode" in x)])
            cases = rf"\ifcase{draw.randrange(4)} ?\or ?\else ?\fi "
            return filled(draw.choice([test + r"?\fi ", test + r"?\else ?\fi ", cases]))
        if kind == "u" and known:
            use = draw.choice(USES[: min(known, EXPANDABLE) if expandable else known])[0]
            variants = [use, use.replace("[{?}]", ""), use.replace("*", "")]
            variants += [r"\csname mA\endcsname "]
            if known > 3:
                variants += [r"\expandafter\mC\expandafter{\mB}", r"\mD ab"]
            return filled(draw.choice([use, *variants]))
        if kind == "l":
            return filled(draw.choice(LAYOUTS))
        if kind == "d" and known and len(hashes) < 3:
            return self.definition(draw.randrange(known), depth - 1, hashes)
        return draw.choice([*"abcdeghk", *arguments, *arguments])

    def definition(self, number, depth, hashes="#"):
        draw = self.draw
        use, count = USES[number]
        name = re.match(r"\\[A-Za-z@]+", use)[0]
        marks = [f"{hashes}{k + 1}" for k in range(count)]
        shown = marks[1:] if name == r"\mG" else marks

        def body(arguments=shown):
            return self.text(depth, number, arguments, number < EXPANDABLE, hashes * 2)

        if name == r"\begin":
            return rf"\renewenvironment{{mI}}[1]{{{body()}}}{{{body(())}}}"
        if name == r"\m@F":
            return rf"\renewcommand{name}[2][w]{{{body()}}}"
        if name == r"\mG":
            star = rf"\IfBooleanTF{marks[0]}{{s}}{{n}}"
            return rf"\RenewDocumentCommand{name}{{s O{{v}} m}}{{{star}{body()}}}"
        commands = [r"\def", r"\gdef", r"\global\def"]
        if number < EXPANDABLE:
            commands += [r"\edef", r"\xdef"]
        if name == r"\mB" and draw.random() < 0.4:
            return draw.choice([r"\let\mB\mA ", r"\global\let\mB = \mA ", r"\let\mB=z"])
        if name in (r"\mC", r"\mD") and draw.random() < 0.3:
            return rf"\renewcommand*{{{name}}}[{count}]{{{body()}}}"
        pattern = "({},{})".format(*marks) if name == r"\mE" else "".join(marks)
        return f"{draw.choice(commands)}{name} {pattern}{{{body()}}}"

    def case(self):
        start = r"\gdef\mA{a}\gdef\mB{b}\gdef\mC#1{#1}\gdef\mD#1#2{#2#1}\gdef\mE(#1,#2){#1}"
        start += r"\gdef\mH{h}\global\qfalse " + self.draw.choice(["", r"\ptrue\let\ifq\ifp "])
        definitions = "".join(self.definition(number, 2) for number in range(len(USES)))
        formula = "".join(self.item(3, len(USES), (), False, "#") for _ in range(6))
        return rf"\setbox0\hbox{{{start}{definitions}$x{formula}\mA\mB$}}\showbox0"


def letters(atoms):
    return "".join(
        "".join(map(letters, atom.parts)) + (atom.text if atom.letter or atom.kind == WORDS else "")
        for atom in atoms
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_letters_are_those_that_tex_sets(tmp_path):
    seed, count = int(os.environ.get("RCA54_SEED", 0)), int(os.environ.get("RCA54_CASES", 120))
    cases = [Author(seed + k).case() for k in range(count)]
    start = r"\def\m@F{}\def\mG{}\newenvironment{mI}{}{}\begin{document}"
    source = "\n".join([PREAMBLE, start, *cases, r"\end{document}"])
    (tmp_path / "cases.tex").write_text(source)
    command = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", "cases.tex"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    log = (tmp_path / "cases.log").read_text(errors="replace")
    assert set(re.findall(r"(?m)^! .*", log)) == {"! OK."}
    boxes = [part.partition("! OK.")[0] for part in log.split(r"> \box0=")[1:]]
    by_tex = ["".join(re.findall(r"(?m)^[.|]+\\O(?:T1|ML)/\S+ ([a-z])\b", box)) for box in boxes]
    formulas, _, _ = find(source, "")
    assert sum(map(len, by_tex)) > 8 * count
    for case, formula, expected in zip(cases, formulas, by_tex, strict=True):
        assert letters(lay_out(formula.tokens).atoms) == expected, case
