"""Names for ratios of nearby weights: the paper's y, z, t and u, or ratios Y found for a model.

A ratio is a pattern that may stand at any site. To find one, take the pair of factors that occurs
most often, at any site, and add further factors for as long as that saves writing. A later ratio
may hold earlier ones.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Any

from ..algebra.binomial import shorten
from ..algebra.monomial import Monomial, Name, order
from ..errors import VerificationError
from ..scheme.notation import SHORTHAND, Local
from ..scheme.variables import BULK, Site, Weight, is_weight

OWN_LETTER = "Y"
_NEARBY = 8  # sites; a longer product is no easier to read in shorthand
_WORTH_A_NAME = 12  # factors saved
_MOST = 24

Key = tuple[str, str]  # a ratio's letter and index


def is_ratio(name: Name) -> bool:
    return type(name) is Local and (name.stem == OWN_LETTER or (name.stem, name.index) in SHORTHAND)


def is_own_ratio(name: Name) -> bool:
    return type(name) is Local and name.stem == OWN_LETTER


def looks_like_a_ratio(symbol: str) -> bool:
    """Whether a user's symbol, such as y_1, could be taken for a ratio at a site."""
    return "_" in symbol and symbol[0] in {OWN_LETTER, *(letter for letter, _ in SHORTHAND)}


def at_site(name: Name, site: Site) -> Name:
    return Weight(name.head, site) if is_weight(name) else Local(name.stem, name.index, site)


@cache
def _placed(pattern: Monomial, site: Site) -> Monomial:
    return pattern.rename(lambda x: at_site(x, site.shifted(x.site.offset)))


class Ratios:
    """A set of named ratios.

    `patterns` are their definitions, at the site 2k. Each of `rounds` is applied in one go.
    """

    def __init__(self, patterns: dict[Key, Monomial], rounds: list[list[Key]]) -> None:
        self.patterns, self._rounds = patterns, rounds

    def definition(self, name: Local) -> Monomial:
        """Weights that leave the chain are 1, and are left out."""
        placed = _placed(self.patterns[name.stem, name.index], name.site)
        return placed.only(lambda x: not is_weight(x) or x.fits())

    def written_out(self, monomial: Monomial) -> Monomial:
        values = {x: self.written_out(self.definition(x)) for x in monomial if is_ratio(x)}
        return monomial.subs(values)

    @cache  # noqa: B019
    def _is_whole(self, name: Local) -> bool:
        """Whether none of its weights leaves the chain."""
        parts = _placed(self.patterns[name.stem, name.index], name.site)
        return all(x.fits() if is_weight(x) else self._is_whole(x) for x in parts)

    def round(self, monomial: Monomial, keys: list[Key]) -> Monomial:
        """A product with these ratios in it, at any of its sites, wherever that is shorter."""
        sites = sorted({name.site for name in monomial})
        names = (Local(*key, site) for key in keys for site in sites)
        taken, rest = shorten(monomial, {x: self.definition(x) for x in names if self._is_whole(x)})
        return taken * rest

    def shortened(self, monomial: Monomial) -> Monomial:
        """A product of weights in these ratios, unless it reaches too far along the chain."""
        short = monomial
        reach = _NEARBY + 2 if len(self._rounds) > 1 else _NEARBY  # nested ratios reach further
        if 1 < len({name.site for name in monomial}) <= reach:
            for keys in self._rounds:
                short = self.round(short, keys)
        if self.written_out(short) != monomial:
            raise VerificationError("a product of weights changed when its ratios were named")
        return short


NONE = Ratios({}, [])
PAPERS = Ratios(SHORTHAND, [[key for key in SHORTHAND if not key[1].endswith("1")]])


def _relative(row: Monomial, origin: Name) -> set[tuple[Name, int]]:
    """The factors of a monomial as seen from one of them, which gets the site 2k and the power
    1."""
    flip = 1 if row[origin] > 0 else -1
    return {
        (at_site(x, Site(BULK, x.site.offset - origin.site.offset)), flip if k > 0 else -flip)
        for x, k in row.items()
        if x.site.anchor == origin.site.anchor
    }


def _grown(views: list[set[tuple[Name, int]]], first: tuple[Name, int]) -> tuple[int, Monomial]:
    """The pattern that saves most, from all the places where its first factor stands."""
    pattern, best = [first], (0, Monomial())
    while True:
        counts = Counter(factor for view in views for factor in view if factor not in pattern)
        if not counts:
            return best
        pattern.append(max(counts, key=lambda x: (counts[x], order(x[0]), x[1])))
        views = [view for view in views if pattern[-1] in view]
        saved = (len(pattern) - 1) * len(views) - len(pattern)
        if saved > best[0] and len(pattern) > 2:
            best = saved, Monomial(dict(pattern))


def recurring(monomials: Iterable[Monomial]) -> Ratios:
    """The ratios that are worth a name among these products of weights.

    They are numbered as they are found. Users' manuscripts cite them by these numbers.
    """
    rows, named = list(dict.fromkeys(monomials)), Ratios({}, [])
    while len(named.patterns) < _MOST:
        views: dict[tuple[Name, int], list[Any]] = {}
        for row in rows:
            for name in row:
                views.setdefault((at_site(name, Site(BULK, 0)), 1), []).append((row, name))
        commonest = sorted(views, key=lambda x: (-len(views[x]), order(x[0])))[:6]
        options = (_grown([_relative(*place) for place in views[x]], x) for x in commonest)
        saved, pattern = max(options, key=lambda option: option[0], default=(0, Monomial()))
        if saved < _WORTH_A_NAME:
            break
        key = OWN_LETTER, str(len(named.patterns) + 1)
        named = Ratios(named.patterns | {key: pattern}, [[x] for x in (*named.patterns, key)])
        rows = [named.round(row, [key]) for row in rows]
    return named
