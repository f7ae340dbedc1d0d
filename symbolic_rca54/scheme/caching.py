"""A cache that keeps refusals too."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar

from ..errors import NoSolutionError

Result = TypeVar("Result")


def cached_with_refusals(
    size: int | None,
) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    """Like `lru_cache`, but a NoSolutionError is kept as well, and raised again.

    A refusal costs more than a solution, since every case was tried. And it is asked for again,
    with each family that holds the kernel at the other end.
    """

    def decorator(solve: Callable[..., Result]) -> Callable[..., Result]:
        @lru_cache(maxsize=size)
        def outcome(*arguments: Any) -> Result | NoSolutionError:
            try:
                return solve(*arguments)
            except NoSolutionError as error:
                return error.reworded(str(error))  # without the traceback, which holds the search

        @wraps(solve)
        def cached(*arguments: Any) -> Result:
            result = outcome(*arguments)
            if isinstance(result, NoSolutionError):
                raise result.reworded(str(result))
            return result

        return cached

    return decorator
