"""Progress of long loops. The library is silent; the command line installs a reporter."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
reporter: ContextVar[Callable[[str, float], None] | None] = ContextVar("reporter", default=None)


def tracked(items: Sequence[T], label: str) -> Iterator[T]:
    """Iterate, and tell the reporter the label and the fraction done about 200 times."""
    report = reporter.get()
    if report is None:
        yield from items
        return
    stride = len(items) // 200 + 1
    for done, item in enumerate(items):
        if done % stride == 0:
            report(label, done / len(items))
        yield item
