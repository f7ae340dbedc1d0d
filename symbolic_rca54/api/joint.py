"""`Joint`: the statistics of several observables at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..model.chain import Chain


class Joint:
    """Several observables on one chain."""

    def __init__(self, chain: Chain, observables: Sequence[Any]) -> None:
        raise NotImplementedError
