"""The model, as JSON, in one sentence, and in full for the first page of a derivation."""

from __future__ import annotations

from ..formula.printers import code
from ..formula.tidy import expression_tree
from ..formula.tree import Term
from ..model.chain import Chain
from ..model.driving import SIDES, Kernel
from ..model.rule import spell
from .blocks import Block, Equations, HalfSteps, Paragraph, Part, Quoted, math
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


def _observable(chain: Chain) -> Quoted:
    return Quoted(
        f"observable {chain.observable.label}" if chain.observable else "symbolic weights f and g"
    )


def introduce(chain: Chain) -> Paragraph:
    parts: list[Part] = [f"{str(chain.rule).capitalize()} on {chain.size or '$N$'} sites"]
    for side, kernel in zip(SIDES, chain.kernels, strict=True):
        parts.append(f"; {side} kernel ")
        for i, (word, probability) in enumerate(kernel.table.items()):
            tree = expression_tree(probability)
            parts += [
                ", " * bool(i) + f"{spell(word)}: " * (not kernel.is_plain),
                tree if tree.factors else code(tree),
            ]
    return Paragraph(*parts, "; ", _observable(chain), ".")


def kernel_equations(letter: str, table: dict[str, Term]) -> list[list[Term]]:
    """P(0 | word), with the words of equal probability in one chain."""
    groups: dict[Term, list[Term]] = {}
    for word, probability in table.items():
        groups.setdefault(probability, []).append(math(f"{letter}(0 | {word})"))
    return [[*words, probability] for probability, words in groups.items()]


def window(width: int, first: str = "j", time: str = "") -> str:
    last = f"{{{first}+{width - 1}}}"
    return f"n_{first}{time}{' … ' if width > 2 else ' '}n_{last}{time}"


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
    given = (
        ["Here the ", Quoted(f"observable is {chain.observable.label}. ")]
        if chain.observable
        else []
    )
    return [
        Paragraph(
            f"A chain of {size} holds the bits $n_1, …, n_N${sector}. A time step has two halves. "
            "In the first, $M_e$, each even site becomes $χ(n_{j−1}, n_j, n_{j+1})$, except "
            "that site $N$ is drawn at random. In the second, $M_o$, the odd sites do so, and "
            "site 1 is drawn."
        ),
        HalfSteps({spell(word): rule(*word) for word in rule.words(3)}),
        Paragraph(
            "The kernels $L$ and $R$ give the probability that site 1 or site $N$ becomes 0, given "
            "the sites before the half step, read from that end inward:"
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
                        f"[f_j({window(width, time='^t')}) + "
                        f"g_j({window(width, time='^{t+1/2}')})]"
                    ),
                ]
            ],
            "observable",
        ),
        Paragraph(
            *given,
            "For a word $w$, the weights are $f_w^{(j)} = e^{−s f_j(w)}$ and $g_w^{(j)} = "
            "e^{−s g_j(w)}$. The diagonal matrices $F$ and $G$ hold their products over $j$. "
            "For large $T$, $⟨e^{−s O_T}⟩ ∼ e^{T θ(s)}$, where $λ = e^{θ(s)}$ is the "
            "largest eigenvalue of the tilted matrix",
        ),
        Equations([[math("M(s)"), math("M_o G M_e F")]], "tilted"),
    ]
