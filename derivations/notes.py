"""What the scripts share: each step is printed, and kept for the script's LaTeX document."""

import sys
from collections.abc import Iterable
from pathlib import Path

import sympy

from symbolic_rca54 import Solution

RATES = "1/3,1/8,1/2,2/5"
RED, BLUE, GREEN, ORANGE = "#b2182b", "#2166ac", "#1b7837", "#e08214"
STYLES = {10: "-", 30: "--", 500: ":"}
LOOK = {
    "font.family": "serif",
    "font.serif": ["STIXGeneral"],
    "mathtext.fontset": "stix",
    "font.size": 10,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}


def destination(name: str, usual: str = "derivations/output") -> Path:
    """A file in its usual folder, or in the one given on the command line."""
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent / usual
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name


class Notes:
    """The intermediate steps of one script."""

    def __init__(self, script: str) -> None:
        self._path = destination(Path(script).stem + ".tex")
        self._latex = [r"\subsection*{Steps}"]

    def step(self, words: str, formulas: Iterable[sympy.Basic]) -> None:
        """`words` may hold LaTeX between dollar signs."""
        print(f"\n{words}")
        self._latex.append(words)
        for formula in formulas:
            sides = formula.args if isinstance(formula, sympy.Eq) else [formula]
            print("   ", " = ".join(map(str, sides)))
            self._latex.append(rf"\[ {sympy.latex(formula)} \]")

    def write(self, solution: Solution, *sections: str) -> None:
        """The steps, followed by these sections of the derivation."""
        print("\n" + solution.report("text", sections))
        steps = "\n\n".join([*self._latex, r"\subsection*"])
        document = solution.report("latex", sections).replace(r"\subsection*", steps, 1)
        self._path.write_text(document, encoding="utf-8")


def equation(lhs: object, rhs: object) -> sympy.Eq:
    """An equation that stays as written. Text on the left is a symbol's LaTeX."""
    return sympy.Eq(sympy.Symbol(lhs) if isinstance(lhs, str) else lhs, rhs, evaluate=False)
