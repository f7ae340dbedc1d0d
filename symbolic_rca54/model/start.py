"""Configurations, and the distribution at time 0, as a user gives them."""

from __future__ import annotations

import re
from typing import Any

from ..errors import InputError, excerpt
from .chain import Chain
from .rule import Bits

STATIONARY, UNIFORM = "stationary", "uniform"
Start = str | Bits


def read_configuration(chain: Chain, config: Any, option: str = "config") -> Bits:
    items = config if hasattr(config, "__iter__") and not isinstance(config, set | dict) else "?"
    text = re.sub(r"[\s_]", "", "".join(str(int(x) if x in (0, 1) else x) for x in items))
    if len(text) != chain.size or not set(text) <= {"0", "1"}:
        named = f"{STATIONARY}, {UNIFORM} or " if option == "start" else ""
        raise InputError(
            f"{option} {excerpt(config)}: it must be {named}{chain.size} bits, site 1 first"
        )
    if not chain.rule.allows(bits := tuple(map(int, text))):
        raise InputError(f"{option} {excerpt(text)}: it holds a forbidden word")
    return bits


def read_start(chain: Chain, start: Any) -> Start:
    """The word stationary, which is the default, the word uniform, or a configuration."""
    if start is None:
        return STATIONARY
    if isinstance(start, str) and start.strip().lower() in (STATIONARY, UNIFORM):
        return start.strip().lower()
    return read_configuration(chain, start, "start")
