"""The scheme's six relations with their indices, and its conditions in terms of the observable."""

from __future__ import annotations

import re

from ..algebra.monomial import Monomial, Name
from ..model.rule import spell
from ..printing.notation import math
from ..printing.tree import Term
from ..scheme.relations import Relation, Scheme
from ..scheme.variables import BULK, LEFT, RIGHT, Anchor, is_weight


def _site(part: Anchor, offset: int) -> str:
    """As it is written: 3, j−1 or N."""
    if part == LEFT:
        return str(offset)
    return f"{'j' if part == BULK else 'N'}{offset:+}".removesuffix("+0").replace("-", "−")


class _Indices:
    """The sites that one relation covers, and the names of their values before and after.

    As in the paper, j is even. Three sites are n, n′ and n″; those of a wide model are numbered.
    """

    def __init__(self, scheme: Scheme, relation: Relation) -> None:
        self._scheme, self._relation, part = scheme, relation, relation.part
        length = sum(map(scheme.sites, relation.before))
        first = {LEFT: 1, RIGHT: 1 - length, BULK: -1 if relation.letter == "f" else -2}[part]
        self._sites, self._is_wide = range(first, first + length), bool(scheme.ansatz.memory)

        reach = range(first - scheme.width, first + length)
        self._before = {j: f"n_{{{_site(part, j)}}}" for j in reach}
        if not self._is_wide:
            self._before |= zip(self._sites, ["n", "n′", "n″"], strict=False)
        self._after = dict(self._before)
        moving_parity = 0 if relation.letter == "f" else 1
        for j in self._sites[1:-1]:
            if j % 2 == moving_parity:
                read = self._word(self._before, j - 1, 3)
                self._after[j] = f"n′_{{{_site(part, j)}}}" if self._is_wide else f"χ({read})"
        self._end = first if part == LEFT else self._sites[-1]
        if relation.driven:
            self._before[self._end] = "m"

    def _word(self, values: dict[int, str], start: int, count: int) -> str:
        if count > 3 and values is self._before:
            return f"{values[start]} … {values[start + count - 1]}"
        return "".join(values[j] for j in range(start, start + count))

    def _product(self, factors: tuple[str, ...], values: dict[int, str]) -> list[str]:
        """Matrices and vectors, each with the values of its sites."""
        written, j = [], self._sites.start
        for name in factors:
            count = self._scheme.sites(name)
            index, letter = self._word(values, j, count), name.replace("p", "′")
            if name.isupper():
                written.append(f"{name}^{{({_site(self._relation.part, j)})}}_{{{index}}}")
            elif name.startswith("l"):
                written.append(f"⟨{letter}_{{{index}}}|")
            else:
                written.append(f"|{letter}_{{{index}}}⟩")
            j += count
        return written

    def _weights(self) -> list[str]:
        """One for each bond: that of the word which ends on it, if that lies on the chain."""
        width, letter, part = self._scheme.width, self._relation.letter, self._relation.part
        starts = (j + 1 - width for j in self._sites[1:])
        return [
            f"{letter}^{{({_site(part, j)})}}_{{{self._word(self._before, j, width)}}}"
            for j in starts
            if part != LEFT or j > 0
        ]

    def equation(self) -> list[Term]:
        relation = self._relation
        left = [*self._weights(), *self._product(relation.before, self._before)]
        right = self._product(relation.after, self._after)
        if relation.driven:
            name, inward = ("L", 1) if relation.part == LEFT else ("R", -1)
            read = "m" + self._before[self._end + inward] + (" …" if self._is_wide else "")
            left.insert(0, f"∑_m {name}({self._after[self._end]} | {read})")
            right.insert(0, f"λ_{name}")
        return [math(" ".join(left)), math(" ".join(right))]


def place_of(equation: str) -> tuple[str, str]:
    """The sites' values and the row or entry, from the name of one of the scheme's equations.

    >>> place_of("W W X = X V V for 011, row 2")
    ('011', '2')
    """
    word, row = re.findall(r"\d+", equation.partition(" for ")[2])
    return word, row


def matrix_relations(scheme: Scheme, part: Anchor) -> list[list[Term]]:
    """The two relations of the bulk or of one end; that of the half step M_e F comes first."""
    relations = sorted(scheme.relations(part), key=lambda relation: relation.letter)
    return [_Indices(scheme, relation).equation() for relation in relations]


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
        terms = [value(x) if monomial[x] == 1 else f"{monomial[x]} {value(x)}" for x in names]
        return math(" + ".join(terms) or "0")

    return list(map(side, condition.sides))
