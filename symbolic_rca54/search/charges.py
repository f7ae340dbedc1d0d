"""The conserved charges of the bulk, and the observables that meet the scheme's conditions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import symengine as se

from ..algebra.binomial import row_reduce
from ..algebra.monomial import Monomial, Name
from ..errors import InputError
from ..language.expression import ZERO, expanded
from ..model.chain import DEFAULTS
from ..model.observable import Head, Observable, heads
from ..model.rule import Bits, Rule
from ..scheme.derivation import Derivation

Pattern = tuple[Head, int]  # a word of f or g, and the power of (−1)^j beside it, 0 or 1


def formula(values: Mapping[Pattern, Any], letter: str) -> str:
    """The terms with one letter, as they are typed after --f or --g.

    >>> formula({(Head("f", (1, 0)), 1): -2, (Head("f", (1, 1)), 0): 1}, "f")
    '-2*(-1)^j*n[0]*(1-n[1]) + n[0]*n[1]'
    """
    parts = []
    for ((own, word), alternates), k in values.items():
        sites = [f"n[{i}]" if n else f"(1-n[{i}])" for i, n in enumerate(word)]
        factor = str(k) if se.sympify(k).is_Number else f"({k})"
        text = "*".join([factor, "(-1)^j", *sites] if alternates else [factor, *sites])
        if own == letter and k != 0:
            parts.append("-" + text.removeprefix("-1*") if k == -1 else text.removeprefix("1*"))
    return " + ".join(parts).replace("+ -", "- ") or "0"


def _solutions(equations: Iterable[Monomial], names: Sequence[Name]) -> dict[Name, dict[Name, Any]]:
    """For each free variable, the solution of the linear equations that sets it to 1."""
    reduced = row_reduce(equations, names)
    return {
        free: {free: 1}
        | {x: se.Rational(-row[free], row[x]) for x, row in reduced.items() if row[free]}
        for free in names
        if free not in reduced
    }


def _periodic(powers: Iterable[tuple[Head, int, int]], alternating: bool = True) -> Monomial:
    """A sum of count × pattern at j, in the patterns' uniform and alternating coefficients."""
    coefficients: list[tuple[Pattern, int]] = []
    for head, j, count in powers:
        coefficients.append(((head, 0), count))
        if alternating:
            coefficients.append(((head, 1), -count if j % 2 else count))
    return Monomial.collect(coefficients)


def _rings(rule: Rule, width: int) -> Iterator[Bits]:
    """Configurations on rings. Every word that one step can spread over a window is among them."""
    padded = (
        (n,) * (width + 4 + shift) + word + (n,) * (width - shift + width % 2 + 4)
        for word in rule.words(width + 4)
        for shift in (0, 1)
        for n in (0, 1)
    )
    short = (word for size in (2, 4, 6, 8, 10) for word in rule.words(size))
    for word in (*padded, *short):
        ring = (*word, word[-1]) if len(word) % 2 else word  # the two sublattices need an even size
        if rule.allows(ring * 4):
            yield ring


def charges(rule: Rule, width: int) -> list[str]:
    """Densities whose sums a full step conserves, up to constants and gradients."""

    def counted(ring: Bits) -> Monomial:
        windows = Counter(((ring * width)[i : i + width], (i + 1) % 2) for i in range(len(ring)))
        return _periodic((Head("f", word), j, k) for (word, j), k in windows.items())

    def stepped(ring: Bits) -> Bits:
        for first in (2, 1):
            ring = rule.updated((ring[-1], *ring, ring[0]), first)[1:-1]
        return ring

    rings = list(_rings(rule, width))
    counts = {ring: counted(ring) for ring in rings}
    terms = [(Head("f", word), a) for a in (0, 1) for word in rule.words(width)]
    # Densities that differ by a constant or a gradient have the same sums, so some terms can be 0.
    differences = {x ** len(rings[0]) / counts[rings[0]] ** len(ring) for ring, x in counts.items()}
    needed = row_reduce(differences, sorted(terms, key=lambda t: (sum(t[0].word) == 0, t[1], t)))
    changes = {(counted(stepped(ring)) / x).only(needed.__contains__) for ring, x in counts.items()}
    return [formula(row, "f") for row in _solutions(changes, list(needed)[::-1]).values()][::-1]


def _conditions(conditions_at: Any, alternating: bool) -> set[Monomial]:
    """What the conditions on two long chains ask of weights that have period 2, or 1."""
    return {
        _periodic(((x.head, x.site.offset, k) for x, k in condition.items()), alternating)
        for size in (24, 26)
        for condition in conditions_at(size)
    }


def solvable(rule: Rule, width: int, conditions_at: Any) -> list[dict[str, str]]:
    """A basis of the observables of period 2 that meet the conditions, the uniform ones first."""
    terms = [(head, a) for a in (0, 1) for head in heads(rule, width)]
    rows = _solutions(_conditions(conditions_at, alternating=True), terms).values()
    return [{letter: formula(row, letter) for letter in "fg"} for row in rows]


def nearest_solvable(derivation: Derivation, observable: Observable) -> str:
    """A uniform observable that keeps as many of this one's terms at j = 1 as it may."""
    given = {(head, 0): ZERO for head in observable.columns}
    with suppress(InputError):
        given = {(head, 0): observable.value(head, se.Integer(1)) for head in observable.columns}
    terms = sorted(given, key=lambda t: (given[t] != 0, t[0].letter, -sum(t[0].word), t))
    conditions = _conditions(derivation.conditions_at, alternating=False)

    def mended(first: Pattern) -> dict[Pattern, Any]:
        """The given values, but for those that the conditions fix, beginning with `first`."""
        rows = _solutions(conditions, list(dict.fromkeys([first, *terms]))).items()
        return {t: expanded(se.Add(*(given[x] * row.get(t, 0) for x, row in rows))) for t in given}

    near = [mended(t) for t in terms if given[t] == 0 or t == terms[0]]
    bulk = derivation.bulk
    carried = (pattern for name, pattern in bulk.chains.items() if not bulk.drift[name])
    currents = [
        _periodic(((x.head, 0, k) for x, k in p.items()), alternating=False) for p in carried
    ]

    def fluctuates(row: Mapping[Pattern, Any]) -> bool:
        return any(
            expanded(se.Add(*(k * row.get(t, 0) for t, k in c.items()))) != 0 for c in currents
        )

    basis = sorted(_solutions(conditions, terms).values(), key=len)
    options = [row for row in (*near, *basis) if fluctuates(row)]
    if not options and observable.rule in DEFAULTS:
        return f"--observable {DEFAULTS[observable.rule][1]}"
    values = (options or near)[0]
    parts = {letter: formula(values, letter) for letter in "fg"}
    return " ".join(f'--{letter} "{text}"' for letter, text in parts.items() if text != "0")
