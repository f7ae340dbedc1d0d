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


def _kernel(kernel: Kernel) -> list[Part]:
    """Its chances, each after its word unless the kernel reads two sites."""
    parts: list[Part] = []
    for word, probability in kernel.table.items():
        if parts:
            parts.append(", ")
        if not kernel.is_plain:
            parts.append(f"{spell(word)}: ")
        tree = expression_tree(probability)
        parts.append(tree if tree.factors else code(tree))
    return parts


def introduce(chain: Chain, in_full: bool = False) -> Paragraph:
    """The model in one sentence. `in_full` adds the f and g of a named observable."""
    parts: list[Part] = [f"{str(chain.rule).capitalize()} on {chain.size or '$N$'} sites"]
    for side, kernel in zip(SIDES, chain.kernels, strict=True):
        parts += [f"; {side} kernel ", *_kernel(kernel)]
    name, *formulas = _terms(chain)
    return Paragraph(*parts, "; ", name, *(formulas if in_full else ()), ".")


def in_brief(chain: Chain, width: int) -> Paragraph:
    """The model, and what λ and the weights are."""
    meaning = " The sum $O_T$ of $f$ and $g$ over $T$ steps has $⟨e^{−s O_T}⟩ ∼ λ^T$."
    if not chain.observable:
        meaning += f" A weight at site $j$ is $f^{{(j)}}_{{{_word(width)}}} = e^{{−s f_j}}$."
    return Paragraph(*introduce(chain, in_full=True).parts, meaning)


def _arguments(width: int, time: str) -> str:
    between = ", …, " if width > 2 else ", "
    return f"n_j^{time}{between}n_{{j+{width - 1}}}^{time}"


def _word(width: int) -> str:
    """A word as the index of a weight."""
    return "nn′" if width == 2 else "n…n′"


def _dynamics(chain: Chain) -> list[Block]:
    rule = chain.rule
    size = f"$N = {chain.size}$ sites" if chain.size else "$N$ sites, with $N$ even,"
    sector = ""
    if rule.forbidden:
        sector = f", and never the word {listed(map(spell, rule.forbidden), ' or ')}"
    kernels = []
    for letter, kernel in zip("LR", chain.kernels, strict=True):
        table = {spell(word): expression_tree(p) for word, p in kernel.table.items()}
        kernels += kernel_equations(letter, table)
    return [
        Paragraph(
            f"A chain of {size} holds $n_1, …, n_N$, each 0 or 1{sector}. A time step has two "
            "halves. In the first, $M_e$, each even site $j$ becomes $χ(n_{j−1}, n_j, n_{j+1})$, "
            "by the rule in the table, but site $N$ is drawn at random. In the second, $M_o$, the "
            "odd sites move, and site 1 is drawn."
        ),
        HalfSteps({spell(word): rule(*word) for word in rule.words(3)}),
        Paragraph(
            "The kernels $L$ and $R$ give the chance that site 1 or $N$ becomes 0, from the old "
            "sites, read inward. Their values are the rates:"
        ),
        Equations(kernels, "kernels"),
    ]


def _observable(chain: Chain, width: int) -> list[Block]:
    given: list[Part] = []
    if chain.observable:
        sites = "$n$ and $m$" if chain.observable.width == 2 else "$n_0, n_1, …$"
        given = ["Here we take the ", *_terms(chain), f"; the sites from $j$ on are {sites}. "]
    word, arguments = _word(width), "n, n′" if width == 2 else "n, …, n′"
    total = (
        f"∑_{{t=0}}^{{T−1}} ∑_{{j=1}}^{{N−{width - 1}}} "
        f"[f_j({_arguments(width, 't')}) + g_j({_arguments(width, '{t+1/2}')})]"
    )
    return [
        Paragraph(
            "The observable $O_T$ adds up functions $f_j$ and $g_j$ of neighbouring sites, over "
            "the times $t$ of $T$ steps:"
        ),
        Equations([[math("O_T"), math(total)]], "observable"),
        Paragraph(
            *given,
            "A counting field $s$ gives the weights "
            f"$f_{{{word}}}^{{(j)}} = e^{{−s f_j({arguments})}}$ and $g_{{{word}}}^{{(j)}}$, whose "
            "products over $j$ are the diagonal matrices $F$ and $G$. For large $T$, "
            "$⟨e^{−s O_T}⟩ ∼ λ^T$, where $λ = e^{θ(s)}$ is the largest eigenvalue of the tilted "
            "matrix",
        ),
        Equations([[math("M(s)"), math("M_o G M_e F")]], "tilted"),
    ]


def model(chain: Chain, width: int) -> list[Block]:
    """The model in full, for weights that read `width` sites."""
    return [*_dynamics(chain), *_observable(chain, width)]
