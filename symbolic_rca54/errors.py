"""The errors that the package raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input is malformed, past a limit, or asks for something undefined (exit 2)."""


class NoSolutionError(Exception):
    """The model has no matrix product solution of this form (exit 1).

    `stage` says where the scheme stops: "bulk", "left", "right", "polynomial", "ergodicity",
    "observable" or "size". `relation` names the relation that fails, if one does.
    """

    def __init__(self, message: str, stage: str | None = None, relation: str | None = None) -> None:
        super().__init__(message)
        self.stage, self.relation = stage, relation

    def reworded(self, message: str) -> "NoSolutionError":
        return NoSolutionError(message, self.stage, self.relation)


class VerificationError(Exception):
    """A derived result fails its own check. That is a fault of the package (exit 1)."""


class PrecisionError(InputError):
    """The digits could not be proved below the precision ceiling (exit 2)."""


def excerpt(value: object, width: int = 60) -> str:
    """Quote a user's value on one short line, for an error message."""
    try:
        text = str(value)
    except ValueError:  # Python refuses to print very long integers
        text = "a very long number"
    return repr(text if len(text) <= width else text[: width - 3] + "...")


@contextmanager
def blaming(option: str, value: object) -> Iterator[None]:
    """Put the option and its value in front of any InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{option} {excerpt(value)}: {error}") from None
