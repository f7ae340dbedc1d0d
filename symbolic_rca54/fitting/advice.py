"""What a user may try when a model has no solution."""

from __future__ import annotations

from ..errors import NoSolutionError
from ..model import driving
from ..model.chain import DEFAULTS
from ..model.rule import MAX_READS, Rule
from ..search.solving import named_solutions


def advice(rule: Rule, error: NoSolutionError, width: int, reads: int) -> str:
    """The end of the message, if there is something to suggest."""
    if error.stage == "bulk":
        sectors = (x for x in DEFAULTS if x.number == rule.number and not rule.forbidden)
        return "".join(f"; try{sector.option}" for sector in sectors)
    if error.stage == "ergodicity":
        return "; move a probability away from 0 and 1"
    if error.stage in ("observable", "size") or width == MAX_READS:
        return ""
    forms = [
        f"{driving.FAMILIES[family].format(a='a', b='b', z='z')} ({family})"
        for family, _ in named_solutions(rule, 2)
    ]
    search = f"rca54 drivings --rule {rule.number}{rule.option}"
    search += f" --reads {reads}" if reads > 2 else ""
    if not forms:
        return f"; no named driving mends it, and `{search}` searches for others"
    scope = "with a two-site observable, " if width > 2 and not rule.forbidden else ""
    listed = " or ".join(forms)
    return f"; {scope}the scheme closes if each kernel has the form {listed}; `{search}` lists all"
