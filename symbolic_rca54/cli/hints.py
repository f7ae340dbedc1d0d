"""What a user may have meant by a command or an option that does not exist.

A guess by spelling alone misleads: --N is nearer to --f than to --size. So the usual names of the
physics are looked up first, and a spelling is offered only if it is close.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from ..errors import excerpt

_COMMANDS_FOR = {
    "spectrum": "gap eigenvalues eigenvalue eig relaxation",
    "scgf": "theta θ cgf free-energy",
    "rate": "phi φ ldf legendre",
    "cumulants": "mean variance moments offsets skewness",
    "joint": "covariance",
    "vector": "eigenvector eigenvectors ness stationary steady-state",
    "profile": "density correlation",
    "sample": "simulate trajectory doob",
    "derive": "solve derivation",
    "show": "formula polynomial quartic latex print",
    "check": "verify test",
    "audit": "errata paper",
}
_OPTIONS_FOR = {
    "size": "n l length sites",
    "rates": "alpha beta gamma delta mu nu α β γ δ μ ν rate",
    "steps": "t time",
    "order": "k",
    "digits": "precision prec dps",
    "output": "out file save",
    "format": "json csv latex tex text mathematica",
    "observable": "obs",
    "s": "bias tilt field",
    "start": "initial",
    "rtol": "tol tolerance",
}


def _meant(typed: str, usual: Mapping[str, str], existing: Sequence[str]) -> str | None:
    """The name for which `typed` is the usual word, or else one that is spelled much like it."""
    typed = typed.lower()
    if typed in existing:
        return typed
    for name, words in usual.items():
        if typed in words.split():
            return name if name in existing else None
    begun = [name for name in existing if len(typed) > 2 and name.startswith(typed)]
    return next(iter(begun or get_close_matches(typed, existing, 1, cutoff=0.75)), None)


def no_such_command(typed: str, commands: Sequence[str]) -> str:
    """The message for an unknown command.

    >>> no_such_command("gap", ["scgf", "spectrum"])
    "No such command 'gap'. Did you mean 'spectrum'?"
    """
    meant = _meant(typed, _COMMANDS_FOR, commands)
    hint = f"Did you mean '{meant}'?" if meant else "rca54 --help lists them."
    return f"No such command {excerpt(typed)}. {hint}"


def no_such_option(typed: str, command: str, options: Mapping[str, Sequence[str]]) -> str:
    """The message for an option that `command` lacks. `options` has those of each command."""
    name = typed.lstrip("-")
    others = [other for other, own in options.items() if name in own]
    if others and command not in others:
        hint = f"{command} does not take it; it belongs to {', '.join(others)}."
    elif meant := _meant(name, _OPTIONS_FOR, options[command]):
        hint = f"Did you mean '--{meant}'?"
    else:
        hint = f"rca54 {command} --help lists them."
    return f"No such option {excerpt(typed)}. {hint}"
