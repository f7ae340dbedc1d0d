"""The sections on the two ends: their parameters and vectors, for both eigenvectors."""

from __future__ import annotations

from ..algebra.monomial import Name
from ..deviations.doob import sites_read
from ..formula.names import component, hatted
from ..printing.breaking import fits
from ..printing.tree import Term, operands, term
from ..results.kernels import kernel_equations
from ..scheme.variables import EIGENVALUE, LEFT, RIGHT, SIDE, Anchor
from . import worked
from .poles import introduce_letters
from .sheet import Sheet, letters
from .typeset import LINE

_MOST_ENTRIES = 4  # of a vector that is written as a row or a column
_NAME_AND_BRACKETS = 110  # points of a line that a vector's entries cannot use
_SURELY_FITS = 12  # letters in an entry, which saves measuring it


def _fits_a_line(equation: list[Term]) -> bool:
    entries = operands(equation[-1])
    if len(entries) > _MOST_ENTRIES:
        return False
    long_entries = (x for x in entries if x.length > _SURELY_FITS)
    return all(fits([x], LINE - _NAME_AND_BRACKETS) for x in long_entries)


def _vector_equations(vectors: dict[Name, Term]) -> list[list[Term]]:
    """All of one end in one form: as vectors if they fit a line, or else by their entries.

    A vector that repeats an earlier one is given as that.
    """
    first_with: dict[Term, Name] = {}
    whole: list[list[Term]] = []
    for name, vector in vectors.items():
        whole.append([term(name), term(first_with.get(vector, vector))])
        first_with.setdefault(vector, name)
    if all(map(_fits_a_line, whole)):
        return whole
    rows: list[list[Term]] = []
    for left, tree in whole:
        if not operands(tree):
            rows.append([left, tree])
        for state, entry in enumerate(operands(tree)):
            if entry.coefficient:
                rows.append([term(component(left.only, state)), entry])
    return rows


def boundaries(sheet: Sheet) -> None:
    """How each end fixes the parameters."""
    catalogue = sheet.catalogue
    sheet.say(
        "With the matrices known, the relations at an end are linear and homogeneous in its "
        "vectors, and there are more equations than unknowns. So they have a non-zero solution "
        "only for special values of ",
        *letters(catalogue.derivation.bulk.parameters),
        ". We find these at the right end. Below, $[i]$ marks the entry $i$ of a vector.",
    )
    worked.right_end(sheet)
    leads = {
        RIGHT: "So the right relations <<right-relations>> have a non-zero solution, for any "
        "$λ_R$, if",
        LEFT: "At the left end a row vector meets the matrices, and a column of those may have "
        "several non-zero entries. So the entries need not come one at a time, and several "
        "equations are solved together. We give only the outcome of that elimination, with the "
        "vectors <<left-vectors>> further on. The left relations <<left-relations>> have a "
        "non-zero solution, for any $λ_L$, if",
    }
    for end, lead in leads.items():
        fixed = catalogue.ends[end].fixed
        introduce_letters(sheet, end, fixed.values())
        sheet.show(f"{SIDE[end]}-parameters", list(fixed.items()), lead)


def vectors(sheet: Sheet) -> None:
    """The vectors of both ends with all their weights, and what the elimination assumed."""
    catalogue = sheet.catalogue
    sheet.say(
        "These are the vectors for any weights. Where entries are listed, the others are 0. A "
        "raised $T$ on a column marks its transpose, and is not the time."
    )
    for end, side in SIDE.items():
        assumed = catalogue.assumed[end]
        introduce_letters(sheet, end, [*catalogue.ends[end].vectors.values(), *assumed])
        sheet.show(
            f"{side}-vectors",
            _vector_equations(catalogue.ends[end].vectors),
            f"At the {side} end, with its parameters <<{side}-parameters>>,",
            is_small=True,
        )
        if assumed:
            sheet.show(
                f"{side}-assumed",
                [[x] for x in assumed],
                "Besides the weights, the parameters and ",
                term(EIGENVALUE[end]),
                ", the elimination assumed these to be non-zero:",
            )
        sheet.note(side)


def left_eigenvector(sheet: Sheet) -> None:
    bold = " (bold, unlike the chance $q$)" if sheet.catalogue.trip else ""
    sheet.say(
        "The transpose of the tilted matrix <<tilted>> has the same form, with $f$ and $g$ "
        "exchanged and the kernels transposed. So the same steps give the left eigenvector $𝐪 = "
        f"F 𝐨${bold}, with $𝐨 = ⟨m′| V … V |h⟩$ and $𝐨′ = ⟨m| W … W |h′⟩$. Here $W$, $V$ and $X$ "
        "are the matrices above with $f$ and $g$ exchanged. A hat marks what belongs to this "
        "solution, such as its parameters ",
        *letters(map(hatted, sheet.catalogue.derivation.bulk.parameters)),
        "; only the product of its two half-step eigenvalues, which is $λ$, is shared.",
    )
    for end, side in SIDE.items():
        fixed, own_vectors = sheet.catalogue.dual_ends[end]
        introduce_letters(sheet, end, [*fixed.values(), *own_vectors.values()])
        sheet.show(
            f"{side}-dual-parameters",
            list(fixed.items()),
            f"The {side} relations have a non-zero solution, for any ",
            term(hatted(EIGENVALUE[end])),
            ", if",
        )
        equations = _vector_equations(own_vectors)
        sheet.show(f"{side}-dual-vectors", equations, "The solution is", is_small=True)
        sheet.note(f"{side}_hat")


def _sites_given(end: Anchor, furthest: int, count: int) -> str:
    """The `count` sites that a kernel reads, of which the `furthest` is that far from its end."""
    nearest = furthest - count + 1
    if end == LEFT:
        return f"${nearest}$ to ${furthest}$"
    last = "N" if nearest == 1 else f"N − {nearest - 1}"
    return f"$N − {furthest - 1}$ to ${last}$"


def doob(sheet: Sheet) -> None:
    scheme = sheet.catalogue.scheme
    furthest = sites_read(scheme)
    sheet.say(
        "The Doob dynamics makes the rare trajectories of a given $s$ typical. Each half step is "
        "weighted by the left vector at its outcome, and normalised. The bulk stays "
        "deterministic, and all but a few sites cancel from the new kernels $L_s$ and $R_s$. For "
        f"$N ≥ {max(furthest + 2, scheme.least_size)}$ they are as follows."
    )
    for end, table in sheet.catalogue.doob.items():
        introduce_letters(sheet, end, table.values())
        given = _sites_given(end, furthest, len(next(iter(table))))
        sheet.show(
            f"doob-{SIDE[end]}",
            kernel_equations("L_s" if end == LEFT else "R_s", table),
            f"At the {SIDE[end]} end, given the sites {given} in that order,",
        )
    sheet.note("doob_half_steps")
