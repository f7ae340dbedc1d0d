"""What each kind of abbreviation means, in the words that stand before its definition."""

from __future__ import annotations

from collections.abc import Callable

from ..algebra.monomial import Name
from ..deviations.limit import MEAN_SLOPE
from ..formula.asides import Aside
from ..formula.names import is_sum_name, without_hat
from ..formula.ratios import is_ratio
from ..scheme.variables import Letter, RunningProduct, WholeChainProduct
from .blocks import Part
from .sheet import letters

_LISTED = 4  # a longer family of numbered letters is given by its first and last


def _has_stem(*stems: str) -> Callable[[Name], bool]:
    return lambda name: type(name) is Letter and name.stem in stems and not _is_tilted_rate(name)


def _is_aside(*stems: str) -> Callable[[Name], bool]:
    return lambda name: type(name) is Aside and name.letter.stem in stems


def _has_accent(accent: str) -> Callable[[Name], bool]:
    return lambda name: type(name) is Letter and name.accent == accent


def _is_tilted_rate(name: Letter) -> bool:
    return name.accent in ("tilde", "prime")


# A kind of letter, and what is said of one and of several
_MEANINGS: list[tuple[Callable[[Name], bool], str, str]] = [
    (
        lambda name: type(name) is WholeChainProduct,
        "is a product of weights along the whole chain",
        "are products of weights along the whole chain",
    ),
    (is_ratio, "is a ratio of weights that recurs", "are ratios of weights that recur"),
    (
        lambda name: type(without_hat(name)) is RunningProduct,
        "is a product of weights up to the pair $k$",
        "are products of weights up to the pair $k$",
    ),
    (
        _has_stem("tau"),
        "is the ratio of weights that an end feels",
        "are the ratios of weights that the ends feel",
    ),
    (
        _has_accent("tilde"),
        "is the chance of a draw, tilted by such a ratio",
        "are chances of draws, tilted by such a ratio",
    ),
    (
        _has_accent("prime"),
        "is the total weight of both outcomes",
        "are the total weights of both outcomes",
    ),
    (is_sum_name, "names a long sum", "name long sums"),
    (
        _has_stem("omega", "xi", "eta", "zeta", "psi", "upsilon"),
        "stands for a coefficient of the polynomial",
        "stand for coefficients of the polynomial",
    ),
    (
        _has_stem("epsilon"),
        "is an entry of a vector, in which others are written",
        "are entries of the vectors, in which others are written",
    ),
    (
        _has_stem("d"),
        "is what is remembered of a signal",
        "are what an end or a round trip remembers of a signal",
    ),
    (
        _has_stem("p", "q"),
        "is the chance that an end sends a signal",
        "are the chances that the left and the right end send a signal",
    ),
    (_has_stem(MEAN_SLOPE.stem), "is what the crossings add to the mean", ""),
    (
        _has_stem("B", "C"),
        "is what one crossing adds to $O_T/N$ beyond that",
        "are what a right-moving and a left-moving signal add to $O_T/N$ beyond that",
    ),
    (_is_aside("r", "u"), "is one of those counts", "are those counts"),
    (
        _is_aside("h"),
        "is the middle coefficient of the quadratic equation for the least",
        "are the middle coefficients of the quadratic equations for the least",
    ),
    (
        _has_stem("S"),
        "is a derivative of the polynomial at $s = 0$",
        "are derivatives of the polynomial at $s = 0$",
    ),
]


def _subject(names: list[Name]) -> list[Part]:
    if len(names) > _LISTED and all(map(is_sum_name, names)):
        return [*letters(names[:1]), " to ", *letters(names[-1:])]
    return letters(names)


def meanings(names: list[Name]) -> list[Part]:
    """One sentence that says what these letters are, to be followed by their definitions.

    >>> from .blocks import Paragraph
    >>> from .plain import page
    >>> names = [Letter("tau", "L", ""), Letter("Q", "1", ""), Letter("Q", "2", "")]
    >>> print(page("", [Paragraph(*meanings(names))]), end="")
    Here τ_L is the ratio of weights that an end feels; Q₁ and Q₂ name long sums:
    """
    parts: list[Part] = []
    for is_of_the_kind, of_one, of_several in _MEANINGS:
        if kind := [name for name in names if is_of_the_kind(name)]:
            parts += ["; " if parts else "Here ", *_subject(kind), " "]
            parts.append(of_one if len(kind) == 1 else of_several)
    return [*parts, ":"] if parts else ["Define"]
