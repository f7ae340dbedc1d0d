"""The Newton polygon, which tells the sizes of a polynomial's roots from those of its terms."""

from __future__ import annotations

from collections.abc import Mapping


def corners(sizes: Mapping[int, float]) -> list[int]:
    """The powers on the upper convex hull of the points (k, ln |coefficient of z^k|).

    Between two corners a and b lie b − a roots, of about the size at which those two terms cancel.

    >>> corners({0: 0, 1: 100, 2: 0, 3: 0})  # one tiny root, and two large ones
    [0, 1, 3]
    """
    hull: list[int] = []
    for c in sorted(sizes):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (sizes[b] - sizes[a]) * (c - b) > (sizes[c] - sizes[b]) * (b - a):
                break
            hull.pop()
        hull.append(c)
    return hull
