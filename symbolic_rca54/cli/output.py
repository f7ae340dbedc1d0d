"""Where results go: the terminal, whatever its encoding, or a file that is replaced in one step."""

from __future__ import annotations

import codecs
import io
import os
import sys
import time
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError
from ..progress import reporter

ENDINGS = {"": "text", ".txt": "text", ".json": "json", ".tex": "latex", ".csv": "csv"}
PICTURES = (".png", ".pdf", ".svg")
_ASCII = {
    **{"−": "-", "′": "'", "″": "''", "×": "x", "→": "->", "∞": "inf", "≥": ">=", "≤": "<="},
    **{"⟨": "<", "⟩": ">", "∏": "prod", "…": "...", "·": ".", "ᵀ": "^T", "⁻": "^-"},
    **{"\u0303": "~", "\u0302": "^", "\u0304": "_bar"},
}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """The stand-ins for characters that the terminal's encoding lacks."""

    def plain(character: str) -> str:
        bare = unicodedata.normalize("NFKD", character)
        if character in _ASCII or bare.isascii():
            return _ASCII.get(
                character, "^" * ("SUPERSCRIPT" in unicodedata.name(character, "")) + bare
            )
        name = unicodedata.name(bare[0], "?").lower().replace("lamda", "lambda")
        return name.split()[-1] if name.startswith("greek") else ascii(character)[1:-1]

    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(plain, error.object[error.start : error.end])), error.end


def prepare_streams() -> None:
    codecs.register_error("rca54", _spell_out)
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # the shell closed it
            setattr(sys, name, io.StringIO())
        elif hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="rca54")


class Progress:
    """One line on a terminal, once the work has lasted half a second."""

    def __init__(self) -> None:
        self._next = time.monotonic() + 0.5
        self._shown = False

    def __call__(self, label: str, done: float) -> None:
        if time.monotonic() >= self._next:
            self._next, self._shown = time.monotonic() + 0.1, True
            print(f"\r\x1b[K{label} {done:4.0%}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._shown:
            self._shown = False
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def require_writable(option: str, name: str, inputs: list[str]) -> None:
    path = Path(os.path.realpath(name))
    if path.is_dir():
        problem = "it is a folder; name a file"
    elif not path.parent.is_dir():
        problem = "its folder does not exist; create it first"
    elif not os.access(path if path.exists() else path.parent, os.W_OK):
        problem = "it is not writable; choose another place"
    elif any(os.path.realpath(other) == str(path) for other in inputs):
        problem = "another option names the same file; choose another name"
    else:
        return
    raise InputError(f"{option} {name!r}: {problem}")


def replace_file(option: str, name: str, write: Callable[[BinaryIO], object]) -> None:
    """Write beside the file and rename, so that a failure leaves the old file whole."""
    path = Path(os.path.realpath(name))
    draft = path.with_name(f".rca54-{os.getpid()}.part")
    try:
        if Path(name).exists() and not Path(name).is_file():  # a device or a pipe
            with Path(name).open("wb") as stream:
                write(stream)
            return
        with draft.open("wb") as stream:
            write(stream)
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{option} {name!r} cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


@dataclass(frozen=True)
class Destination:
    """The format, file and picture that were asked for, checked before any work is done."""

    style: str
    file: str | None
    picture: str | None

    @staticmethod
    def chosen(
        style: str | None, file: str | None, picture: str | None, table: str | None
    ) -> Destination:
        ending = Path(file or "").suffix.lower()
        if style is None and ending not in ENDINGS:
            raise InputError(
                f"output {file!r}: end it in {', '.join(filter(None, ENDINGS))}, or give --format"
            )
        if picture is not None and Path(picture).suffix.lower() not in PICTURES:
            raise InputError(f"plot {picture!r}: end it in {', '.join(PICTURES)}")
        for option, name, others in (
            ("output", file, [table, picture]),
            ("plot", picture, [table]),
        ):
            if name is not None:
                require_writable(option, name, [other for other in others if other])
        return Destination(style or ENDINGS[ending], file, picture)

    def write(self, text: str) -> None:
        if isinstance(progress := reporter.get(), Progress):
            progress.clear()
        if self.file is None:
            sys.stdout.write(text)
        else:
            replace_file("output", self.file, lambda f: f.write(text.encode(errors="replace")))

    def draw(self, figure: Callable[[Any], Any]) -> None:
        """`figure` takes the module of plots, which is imported only if a picture was asked for."""
        if self.picture is not None:
            from ..render import plots

            data = plots.encoded(figure(plots), Path(self.picture).suffix.lower()[1:])
            replace_file("plot", self.picture, lambda f: f.write(data))
