"""The section on the cancellation scheme: the ansatz, its relations, and why they suffice."""

from __future__ import annotations

from ..printing.notation import math
from ..scheme.variables import BULK, LEFT, RIGHT
from .relations import matrix_relations
from .sheet import Sheet


def _bra(name: str, sites: int) -> str:
    index = " ".join(f"n_{j}" for j in range(1, sites + 1))
    return f"⟨{name}_{{{index}}}|"


def scheme(sheet: Sheet) -> None:
    own = sheet.catalogue.scheme
    first, states = own.bra_sites, own.ansatz.states

    bold = " (bold, unlike the chance $p$)" if sheet.catalogue.trip else ""
    sheet.say(
        f"The method is that of [1], “the paper” below. We seek the eigenvector $𝐩${bold} of "
        "$M(s)$, and its image $𝐩′$ after half a step. The ansatz, or trial form, is that their "
        "entry for the sites $n_1, …, n_N$ is a "
        f"product of ${states} × {states}$ matrices $W$ or $V$, one for each site, between a row "
        "$⟨l|$ or $⟨l′|$ and a column $|r⟩$ or $|r′⟩$:"
    )
    sheet.write(
        "ansatz",
        [
            [
                math("𝐩"),
                math(
                    f"{_bra('l', first)} W^{{({first + 1})}}_{{n_{first + 1}}} … "
                    "W^{(N−2)}_{n_{N−2}} |r_{n_{N−1} n_N}⟩"
                ),
            ],
            [
                math("𝐩′"),
                math(
                    f"{_bra('l′', first + 1)} V^{{({first + 2})}}_{{n_{first + 2}}} … "
                    "V^{(N−1)}_{n_{N−1}} |r′_{n_N}⟩"
                ),
            ],
        ],
    )
    wide = (
        " Here $n′_j$ is site $j$ after the half step. Where a weight's word starts before the "
        "first matrix, that matrix's row supplies those sites."
    )
    sheet.say(
        "A third matrix $X$ marks how far a half step has "
        f"come.{wide if own.ansatz.memory else ''} "
        "In the bulk we ask, for even $j$ and all values of three sites, that"
    )
    sheet.write("bulk-relations", matrix_relations(own, BULK))
    sheet.say("With two unknown numbers $λ_L$ and $λ_R$, we ask at the left end that")
    sheet.write("left-relations", matrix_relations(own, LEFT))
    sheet.say("where $m$ is the old value of the end site, and at the right end that")
    sheet.write("right-relations", matrix_relations(own, RIGHT))
    sheet.say(
        "Apply $M_e F$ to the vector $𝐩$ <<ansatz>>, from right to left. The first right "
        "relation <<right-relations>> draws site $N$, and leaves $λ_R$ and an $X$. Each use of "
        "the first bulk relation <<bulk-relations>> takes up two weights, applies the rule to "
        "one even site, and moves $X$ two sites to the left. The first left relation "
        "<<left-relations>> takes $X$ in. Leaving out the moves and weights that are still to "
        "come, the steps are"
    )
    sheet.write(
        "even-half",
        [
            [
                math(
                    "⟨l| W … W |r⟩ → λ_R ⟨l| W … W X |r′⟩ → λ_R ⟨l| W … X V V |r′⟩ → … → λ_R "
                    "⟨l′| V … V |r′⟩"
                )
            ]
        ],
    )
    sheet.say(
        "The second relations carry an $X$ from left to right in the same way, for $M_o G$. So"
    )
    sheet.write(
        "eigenvector",
        [
            [math("M_e F 𝐩"), math("λ_R 𝐩′")],
            [math("M_o G 𝐩′"), math("λ_L 𝐩")],
            [math("M(s) 𝐩"), math("λ_L λ_R 𝐩"), math("λ 𝐩")],
        ],
    )
