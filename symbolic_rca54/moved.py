"""Old homes of classes that stored pickles name."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_SYMPY = ("printing.sympy_objects", "printing.sympy_results")
_NEW_HOMES = {
    "scheme.verify": ("verification.checks",),
    "formula.tree": ("printing.tree",),
    "formula.sympy_objects": _SYMPY,
    "formula.to_sympy": _SYMPY,
}


class _Moved(ModuleType):
    """A module that is gone. It finds a member in its new home, when that is first asked for."""

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("__"):
            for home in _NEW_HOMES[self.__name__.partition(".")[2]]:
                if hasattr(module := import_module(f".{home}", __package__), name):
                    return getattr(module, name)
        raise AttributeError(name)


def keep_old_homes() -> None:
    for old in _NEW_HOMES:
        sys.modules[f"{__package__}.{old}"] = _Moved(f"{__package__}.{old}")
