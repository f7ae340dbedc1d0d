"""The model, as JSON, in one sentence, and in full for the first page of a derivation."""

from __future__ import annotations

import re

from ..formula.tidy import expression_tree
from ..language.parser import parse
from ..model.chain import Chain
from ..model.driving import SIDES, Kernel
from ..model.observable_input import NAMED
from ..model.rule import spell
from ..printing.notation import math
from ..printing.printers import code
from ..results.kernels import kernel_equations
from .blocks import Block, Equations, HalfSteps, Paragraph, Part, Quoted
from .sheet import listed


def describe(chain: Chain) -> dict[str, object]:
    """For JSON. A kernel on two sites is a list, and any other a dictionary by word."""

    def kernel(given: Kernel) -> object:
        table = {spell(word): code(expression_tree(p)) for word, p in given.table.items()}
        return list(table.values()) if given.is_plain else table

    return {
        "rule": chain.rule.number,
        "forbid": list(map(spell, chain.rule.forbidden)),
        "size": chain.size or "N",
        **dict(zip(SIDES, map(kernel, chain.kernels), strict=True)),
        "observable": chain.observable.label if chain.observable else None,
    }


def _terms(chain: Chain) -> list[Part]:
    """The observable. One that has a name also gets its f and g."""
    if chain.observable is None:
        return ["symbolic weights $f$ and $g$"]
    label = chain.observable.label
    if label not in NAMED:
        return [Quoted(f"observable {label}")]
    f, g = (expression_tree(parse(re.sub(r"\[(\d)\]", r"_\1", x))) for x in NAMED[label])
    return [Quoted(f"observable {label}"), ", with $f$ = ", f, " and $g$ = ", g]


def introduce(chain: Chain, in_full: bool = False) -> Paragraph:
    parts: list[Part] = [f"{str(chain.rule).capitalize()} on {chain.size or '$N$'} sites"]
    for side, kernel in zip(SIDES, chain.kernels, strict=True):
        parts.append(f"; {side} kernel ")
        for i, (word, probability) in enumerate(kernel.table.items()):
            tree = expression_tree(probability)
            parts += [
                ", " * bool(i) + f"{spell(word)}: " * (not kernel.is_plain),
                tree if tree.factors else code(tree),
            ]
    return Paragraph(*parts, "; ", *_terms(chain)[: None if in_full else 1], ".")


def _arguments(width: int, time: str) -> str:
    between = ", …, " if width > 2 else ", "
    return f"n_j^{time}{between}n_{{j+{width - 1}}}^{time}"


def bits(width: int) -> str:
    """A word as the index of a weight."""
    return "nn′" if width == 2 else "n…n′"


def model(chain: Chain, width: int) -> list[Block]:
    rule, size = (
        chain.rule,
        f"$N = {chain.size}$ sites" if chain.size else "$N$ sites, with $N$ even,",
    )
    sector = (
        f", and never the word {listed(map(spell, rule.forbidden), ' or ')}"
        if rule.forbidden
        else ""
    )
    tables = [
        {spell(w): expression_tree(p) for w, p in kernel.table.items()} for kernel in chain.kernels
    ]
    given: list[Part] = []
    if chain.observable:
        sites = "$n$ and $m$" if chain.observable.width == 2 else "$n_0, n_1, …$"
        given = ["Here we take the ", *_terms(chain), f"; the sites from $j$ on are {sites}. "]
    word, arguments = bits(width), "n, n′" if width == 2 else "n, …, n′"
    return [
        Paragraph(
            f"A chain of {size} holds the bits $n_1, …, n_N${sector}. A time step has two halves. "
            "In the first, $M_e$, each even site becomes $χ(n_{j−1}, n_j, n_{j+1})$, but site $N$ "
            "is drawn at random. In the second, $M_o$, the odd sites move, and site 1 is drawn."
        ),
        HalfSteps({spell(word): rule(*word) for word in rule.words(3)}),
        Paragraph(
            "The kernels give the chance that site 1 or $N$ becomes 0, from the old sites read "
            "from that end inward:"
        ),
        Equations(
            [*kernel_equations("L", tables[0]), *kernel_equations("R", tables[1])], "kernels"
        ),
        Paragraph("Over $T$ steps we add up functions $f_j$ and $g_j$ of neighbouring sites:"),
        Equations(
            [
                [
                    math("O_T"),
                    math(
                        f"∑_{{t=0}}^{{T−1}} ∑_{{j=1}}^{{N−{width - 1}}} "
                        f"[f_j({_arguments(width, 't')}) + "
                        f"g_j({_arguments(width, '{t+1/2}')})]"
                    ),
                ]
            ],
            "observable",
        ),
        Paragraph(
            *given,
            f"The weights $f_{{{word}}}^{{(j)}} = e^{{−s f_j({arguments})}}$ and "
            f"$g_{{{word}}}^{{(j)}}$, multiplied over $j$, make the diagonal matrices $F$ and $G$. "
            "For large $T$, $⟨e^{−s O_T}⟩ ∼ λ^T$, where $λ = e^{θ(s)}$ is the largest eigenvalue "
            "of",
        ),
        Equations([[math("M(s)"), math("M_o G M_e F")]], "tilted"),
    ]
