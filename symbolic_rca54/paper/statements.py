"""The audit of what the paper says on the Doob transform and the left eigenvector."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import prod

from flint import fmpq, fmpq_mat

from ..algebra.monomial import Monomial, Name
from ..model.driving import Kernel
from ..model.matrix import Dynamics, dense, times_from_left
from ..model.observable import Head
from ..model.rule import Bits, words
from ..scheme.derivation import Derivation
from ..scheme.matrices import Bulk
from ..scheme.variables import LAM_L, LAM_R, LEFT, RIGHT, Entry, Site, exchanged, is_weight
from ..verification.checks import eigenvector
from ..verification.relations import failing_relations
from ..verification.sample import Sample
from . import printed
from .finding import EIGENVALUE, Finding, rational_example, statement

_WEIGHTS = {"g10_1": fmpq(2), "f11_3": fmpq(3)}


def _diagonal(values: Sequence[fmpq]) -> fmpq_mat:
    return fmpq_mat(
        [[x if i == j else 0 for j in range(len(values))] for i, x in enumerate(values)]
    )


def _column_sums(matrix: fmpq_mat) -> list[fmpq]:
    return [sum(column) for column in matrix.transpose().tolist()]


class _Operators:
    """The paper's operators as explicit matrices on four sites, where λ and q are rational.

    `even` and `odd` are the half steps M_e and M_o, and `f` and `g` their diagonal tilts. They are
    the bulk's `p123` and `p234` times the ends' `right` and `left`. `q` is the left eigenvector of
    the `tilted` matrix, as a diagonal matrix.
    """

    def __init__(self, derivation: Derivation) -> None:
        self.sample, self.example = rational_example(derivation, 4, _WEIGHTS)
        dynamics, weight = self.sample.dynamics, self.sample.weight
        self.even, self.odd = (fmpq_mat(dense(dynamics.half_step(x, lambda *_: 1))) for x in "fg")
        self.f, self.g = (
            _diagonal([prod(dynamics.windows(x, bits, weight)) for bits in words(4)]) for x in "fg"
        )
        self.tilted = fmpq_mat(dense(dynamics.tilted(weight)))
        never_changing = Kernel(tuple(words(2)), (1, 1, 0, 0))
        frozen = Dynamics(4, dynamics.rule, [never_changing] * 2)
        self.p123, self.p234 = (fmpq_mat(dense(frozen.half_step(x, lambda *_: 1))) for x in "fg")
        self.left, self.right = self.p234 * self.odd, self.p123 * self.even  # P is its own inverse
        shifted = self.tilted.transpose() - _diagonal([EIGENVALUE] * 16)
        basis, _ = shifted.numer_denom()[0].nullspace()
        self.q = _diagonal([fmpq(basis[i, 0], basis[0, 0]) for i in range(16)])


def findings(derivation: Derivation) -> list[Finding]:
    ops = _Operators(derivation)
    return [*_doob(derivation, ops), *_left_eigenvector(derivation, ops)]


def _doob(derivation: Derivation, ops: _Operators) -> Iterator[Finding]:
    """The definition of the Doob matrix is right, and its printed half steps are not."""
    where = "Supplement, Doob transform"
    test = f"exact matrices at {ops.example}"
    transform = ops.q * ops.tilted * ops.q.inv() / EIGENVALUE
    stochastic = _column_sums(transform) == [1] * 16 and min(transform.entries()) >= 0
    yield statement("doob_definition", where, stochastic, "𝓛 M 𝓛⁻¹/λ is a Markov matrix", test)
    same = [bool(x) for x in transform.entries()] == [bool(x) for x in ops.tilted.entries()]
    yield statement("doob_bulk", where, same, "the bulk dynamics remains deterministic", test)
    commute = ops.left * ops.p234 == ops.p234 * ops.left
    yield statement("doob_commutator", where, commute, "L₁₂ commutes with P₂₃₄", test)
    even = ops.p123 * ops.right * ops.q.inv() / EIGENVALUE * ops.f
    odd = ops.p234 * ops.q * ops.left * ops.g
    mend = "with q M_o G = μ q′, the half steps are 𝓛′ M_e F 𝓛⁻¹ μ/λ and 𝓛 M_o G 𝓛′⁻¹/μ"
    pairs = list(zip((odd * even).entries(), transform.entries(), strict=True))
    at = next((i for i, (a, b) in enumerate(pairs) if a != b), 0)
    yield statement(
        "doob_factorisation",
        where,
        odd * even == transform,
        "𝓛 M 𝓛⁻¹/λ = (P ... P 𝓛 L G)(P ... P R 𝓛⁻¹ F/λ)",
        test,
        mend,
        f"At {ops.example}, the step from {at % 16:04b} to {at // 16:04b} gets {pairs[at][0]} as "
        f"printed, and {pairs[at][1]} from the definition.",
    )
    sums = _column_sums(even) + _column_sums(odd)
    yield statement(
        "doob_half_steps",
        where,
        sums == [1] * 32,
        "the printed half steps only change the stochastic matrices R and L",
        test,
        mend,
        f"At {ops.example}, the probabilities out of 0000 add up to {sums[0]} in the printed even "
        f"half step and to {sums[16]} in the odd one.",
    )
    yield _locality(derivation)


def _depends_on(values: list[fmpq], site: int) -> bool:
    """Whether flipping one of eight sites changes a value. Site 1 is the highest bit."""
    flip = 1 << (8 - site)
    return any(value != values[row ^ flip] for row, value in enumerate(values))


def _locality(derivation: Derivation) -> Finding:
    """Find the sites that the end probabilities depend on, from q and q′ on eight sites."""
    sample, example = rational_example(derivation, 8, _WEIGHTS)
    q = eigenvector(derivation.dual, sample, EIGENVALUE, primed=True)
    q_prime = times_from_left(q, sample.dynamics.half_step("g", sample.weight))
    read = []
    for letter, vector in (("g", q), ("f", q_prime)):
        moves = (sample.dynamics.moves(letter, bits) for bits in words(8))
        odds = [p * vector[a] / (r * vector[b]) for (a, p), (b, r) in moves]
        read.append([site for site in range(1, 9) if _depends_on(odds, site)])
    return statement(
        "doob_nonlocal",
        "Main text, Doob transform",
        all(len(sites) >= 7 for sites in read),
        "the boundary probabilities depend on the configuration of the whole lattice",
        f"At {example}, the left one reads the sites {read[0]} and the right one {read[1]}.",
        "the left one depends on sites 2, 3, 4 and the right one on sites N − 3, N − 2, N − 1",
    )


def _left_eigenvector(derivation: Derivation, ops: _Operators) -> Iterator[Finding]:
    where, dual = "Supplement, left eigenvector", derivation.dual
    test = f"exact matrices at {ops.example}"
    even, odd = ops.even.transpose(), ops.odd.transpose()
    similar = ops.f.inv() * ops.tilted.transpose() * ops.f == even * ops.g * odd * ops.f
    yield statement("N(s)", where, similar, "F⁻¹ Mᵀ F = M_eᵀ G M_oᵀ F", test)
    transposed = even == ops.p123 * ops.right.transpose() and odd == ops.left.transpose() * ops.p234
    yield statement(
        "transposes", where, transposed, "transposing M_e and M_o transposes only R and L", test
    )
    q = eigenvector(dual, ops.sample, EIGENVALUE, primed=True)
    yield statement("q_from_o", where, _diagonal(q) == ops.q * q[0], "q = (F o)ᵀ", test)
    claim = "the bulk relations with f and g exchanged are solved by the exchanged matrices"
    yield statement(
        "exchanged_bulk", where, not failing_relations(dual.bulk), claim, "at a general site"
    )
    solved = not failing_relations(dual.bulk, dual.left) and not failing_relations(
        dual.bulk, dual.right
    )
    claim = "the boundary equations are those for p, with f and g exchanged and L and R transposed"
    yield statement(
        "exchanged_boundary", where, solved, claim, "their solution is the left eigenvector"
    )
    yield _half_step_eigenvalues(dual, ops)
    yield from _vector_names(where, dual)
    yield from _last_paragraph(derivation, ops)


def _half_step_eigenvalues(dual: Derivation, ops: _Operators) -> Finding:
    """o and o′ in the printed normalisation, on four sites, and the factor between them."""
    values = next(dual.matching.at(ops.sample.values, EIGENVALUE))
    q, q_prime = (
        fmpq_mat(16, 1, eigenvector(dual, ops.sample, EIGENVALUE, x)) for x in (True, False)
    )
    factor = (ops.odd.transpose() * q)[0, 0] / (ops.g.inv() * q_prime)[0, 0]
    return statement(
        "half_step_eigenvalues",
        "Supplement, left eigenvector",
        factor == values[LAM_R],
        "M_oᵀ F o = λ_R o′ and M_eᵀ G o′ = λ_L o",
        f"At {ops.example}, λ_L = {values[LAM_L]} and λ_R = {values[LAM_R]}, and M_oᵀ F o is "
        f"{factor} times o′.",
        "M_oᵀ F o = λ_L o′ and M_eᵀ G o′ = λ_R o",
    )


def _vector_names(where: str, dual: Derivation) -> Iterator[Finding]:
    """Each use of a vector should carry as many site indices as the solution gives it."""
    scheme = dual.bulk.scheme
    indices = {
        printed.DUAL_VECTORS[x.vector]: len(x.word) for end in scheme.unknowns.values() for x in end
    }

    def shown(name: str, count: int) -> str:
        return f"{name.replace('p', '′')}({', '.join(['n', 'n′'][:count])})"

    for label, used in printed.DUAL_VECTOR_USES.items():
        wrong = {name: count for name, count in used.items() if indices[name] != count}
        other = {
            name: name.removesuffix("p") if name.endswith("p") else name + "p" for name in wrong
        }
        row = statement(
            label,
            where,
            not wrong,
            " and ".join(shown(*use) for use in used.items()),
            "The solution has " + " and ".join(shown(name, indices[name]) for name in used) + ".",
            " and ".join(shown(other.get(name, name), count) for name, count in used.items()),
        )
        yield replace(
            row, index_only=bool(wrong) and all(indices[other[n]] == k for n, k in wrong.items())
        )
    # The index must be the occupation of the site at which the last vector of the scheme ends.
    relation = list(scheme.boundary(RIGHT))[-1]
    last_matrix = max(x.site for _, term in relation.terms() for x in term if type(x) is Entry)
    last, derived = printed.DUAL_LAST_INDEX, f"n_{last_matrix.shifted(scheme.vectors(RIGHT)['rp'])}"
    row = statement(
        "left_ansatz_index",
        where,
        last == derived,
        f"the last index of o′ is {last}",
        f"The scheme's last vector reads {derived}.",
        f"the last index of o′ is {derived}",
    )
    yield replace(row, index_only=sorted(last) == sorted(derived) and not row.holds)


def _hop(bulk: Bulk, letter: str, change: Callable[[Name], Name], sample: Sample) -> fmpq:
    """The factor for moving a lone pair from the sites 5, 6 to 7, 8, with each weight inverted."""
    ratio = Monomial()
    for bits, sign in (((0, 0, 1, 1, 0), 1), ((1, 1, 0, 0, 0), -1)):
        for name in bulk.scheme.walk(letter * 5, bits, Site(LEFT, 5), 0)[0]:
            ratio *= bulk.value(name) ** sign
    return (ratio.only(is_weight).rename(change) ** -1).evaluate(sample.values) * fmpq(1)


def _last_paragraph(derivation: Derivation, ops: _Operators) -> Iterator[Finding]:
    """The supplement's recipe for q itself: its bulk weights, and then its boundary equations."""
    where = "Supplement, last paragraph"
    sample, example = rational_example(derivation, 12, {"f11_5": fmpq(2), "g11_6": fmpq(3)})
    q = eigenvector(derivation.dual, sample, EIGENVALUE, primed=True)
    hop = q[0b000000110000] / q[0b000011000000]
    as_printed = _hop(derivation.bulk, "V", exchanged, sample)
    mended = _hop(derivation.bulk, "W", lambda name: name, sample)
    yield statement(
        "inverse_weights",
        where,
        as_printed == hop,
        "replacing g by 1/f and f by 1/g gives the matrices for q, which has the form of o",
        f"At {example}, moving a lone pair from the sites 5, 6 to 7, 8 multiplies q by {hop}. The "
        f"printed recipe gives {as_printed}, and the corrected one {mended}.",
        "replace f by 1/f and g by 1/g; then q has the form of p, and q′ that of p′",
    )
    kernel = ops.sample.dynamics.kernels[0].values

    def entry(letter: str, bits: Bits, weighted: int) -> fmpq:
        """An entry of L, times the weight of the bond when site 1 holds `weighted`."""
        own, neighbour, new = bits
        zero = kernel[2 * own + neighbour]
        return (1 - zero if new else zero) * ops.sample.weight(
            Head(letter, (weighted, neighbour)), 1
        )

    needed = {bits: entry("g", bits, weighted=bits[0]) for bits in words(3)}
    same = {bits: entry("f", bits, weighted=bits[2]) for bits in words(3)}
    key = next((k for k in needed if needed[k] != same[k]), (0, 0, 0))
    yield statement(
        "same_boundary_equations",
        where,
        needed == same,
        "solving for q directly leads to the same boundary equations",
        f"At {ops.example}, the left equation for q needs the matrix G Lᵀ, whose entry "
        f"({key[0]}{key[1]}, {key[2]}{key[1]}) is {needed[key]}; the printed equations have Lᵀ F, "
        f"where it is {same[key]}.",
        "the weights are inverted, and at the end sites they follow the transposed kernel",
    )
