"""The scheme's six relations with their indices, and its conditions in terms of the observable."""

from __future__ import annotations

from ..algebra.monomial import Monomial, Name
from ..model.rule import spell
from ..printing.notation import math
from ..printing.tree import Term
from ..scheme.relations import Relation, Scheme
from ..scheme.variables import BULK, LEFT, RIGHT, Anchor, is_weight


def _site(part: Anchor, offset: int) -> str:
    if part == LEFT:
        return str(offset)
    return f"{'j' if part == BULK else 'N'}{offset:+}".removesuffix("+0").replace("-", "−")


def _with_indices(scheme: Scheme, relation: Relation) -> list[Term]:
    """As in the paper, j is even. Three sites are n, n′ and n″; more are numbered."""
    part, length = relation.part, sum(map(scheme.sites, relation.before))
    first = {LEFT: 1, RIGHT: 1 - length, BULK: -1 if relation.letter == "f" else -2}[part]
    sites, is_narrow = range(first, first + length), not scheme.ansatz.memory

    before = {j: f"n_{{{_site(part, j)}}}" for j in range(first - scheme.width, sites.stop)}
    before |= dict(zip(sites, ["n", "n′", "n″"], strict=False)) if is_narrow else {}
    after = dict(before)
    for j in sites[1:-1]:
        if j % 2 == (relation.letter == "g"):
            read = before[j - 1] + before[j] + before[j + 1]
            after[j] = f"χ({read})" if is_narrow else f"n′_{{{_site(part, j)}}}"

    def word(bits: dict[int, str], start: int, count: int) -> str:
        if count > 3 and bits is before:
            return f"{bits[start]} … {bits[start + count - 1]}"
        return "".join(bits[j] for j in range(start, start + count))

    def side(factors: tuple[str, ...], bits: dict[int, str]) -> list[str]:
        found, j = [], first
        for name in factors:
            index, letter = word(bits, j, scheme.sites(name)), name.replace("p", "′")
            if name.isupper():
                found.append(f"{name}^{{({_site(part, j)})}}_{{{index}}}")
            else:
                found.append(
                    f"⟨{letter}_{{{index}}}|" if name[0] == "l" else f"|{letter}_{{{index}}}⟩"
                )
            j += scheme.sites(name)
        return found

    kernel, eigenvalue = [], []
    if relation.driven:
        end, inward, name = (first, 1, "L") if part == LEFT else (sites[-1], -1, "R")
        before[end] = "m"
        more = "" if is_narrow else " …"
        kernel = [f"∑_m {name}({after[end]} | m{before[end + inward]}{more})"]
        eigenvalue = [f"λ_{name}"]
    starts = (j + 1 - scheme.width for j in sites[1:])
    weights = [
        f"{relation.letter}^{{({_site(part, j)})}}_{{{word(before, j, scheme.width)}}}"
        for j in starts
        if part != LEFT or j > 0
    ]
    lhs, rhs = (
        kernel + weights + side(relation.before, before),
        eigenvalue + side(relation.after, after),
    )
    return [math(" ".join(lhs)), math(" ".join(rhs))]


def matrix_relations(scheme: Scheme, part: Anchor) -> list[list[Term]]:
    """The two relations of the bulk or of one end; that of the half step M_e F comes first."""
    relations = sorted(scheme.relations(part), key=lambda relation: relation.letter)
    return [_with_indices(scheme, relation) for relation in relations]


def for_the_observable(condition: Monomial, in_sum: bool = False, at_j: bool = False) -> list[Term]:
    """A condition on the weights, as a linear equation for f and g, or for their sum h."""
    condition = condition.only(lambda x: not in_sum or x.head.letter == "f")

    def value(x: Name) -> str:
        if not is_weight(x):
            return f"ln {x.letter}_N"
        site = str(x.site).replace("-", "−").replace("2k", "j" if at_j else "2k")
        return f"{'h' if in_sum else x.head.letter}_{{{site}}}({spell(x.head.word)})"

    def side(monomial: Monomial) -> Term:
        names = sorted(monomial, key=lambda x: (x.site, x.head) if is_weight(x) else ((), ()))
        return math(
            " + ".join(f"{monomial[x]} ".removeprefix("1 ") + value(x) for x in names) or "0"
        )

    return list(map(side, condition.sides))
