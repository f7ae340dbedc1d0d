"""Where results go: the terminal, whatever its encoding, or a file that is replaced in one step."""

from __future__ import annotations

import codecs
import io
import os
import re
import shutil
import stat
import sys
import tempfile
import time
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from ..errors import InputError
from ..progress import reporter

ENDINGS = {
    "": "text",
    ".txt": "text",
    ".json": "json",
    ".tex": "latex",
    ".csv": "csv",
    ".wl": "mathematica",
}
PICTURES = (".png", ".pdf", ".svg")
_SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_ASCII = {
    **{"−": "-", "′": "'", "″": "''", "×": "x", "→": "->", "∞": "inf", "≥": ">=", "≤": "<="},
    **{"⟨": "<", "⟩": ">", "∏": "prod", "…": "...", "·": ".", "ᵀ": "^T"},
    **{"∑": "sum", "∼": "~", "≠": "!=", "–": "-", "“": '"', "”": '"', "č": "c"},
    **{"\u0303": "~", "\u0302": "^", "\u0304": "_bar"},
}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """The stand-ins for characters that the terminal's encoding lacks."""

    def plain(character: str) -> str:
        bare = unicodedata.normalize("NFKD", character)
        if character in _ASCII or bare.isascii():
            return _ASCII.get(character, bare)
        name = unicodedata.name(bare[0], "?").lower().replace("lamda", "lambda")
        return name.split()[-1] if name.startswith("greek") else ascii(character)[1:-1]

    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(plain, error.object[error.start : error.end])), error.end


def for_terminal(text: str, stream: TextIO) -> str:
    """Exponents with a caret, unless the encoding has every superscript. Some have only ¹, ², ³."""
    try:
        _SUPERSCRIPTS.encode(stream.encoding or "utf-8")
    except UnicodeEncodeError:
        lowered = str.maketrans(_SUPERSCRIPTS, "-0123456789")
        return re.sub(f"[{_SUPERSCRIPTS}]+", lambda run: "^" + run[0].translate(lowered), text)
    return text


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


def _same_file(first: str, second: str) -> bool:
    try:
        return Path(first).samefile(second) and Path(first).is_file()
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def _open_descriptor(name: str) -> int | None:
    """The stream of this process that already writes to the file, as /dev/stdout does."""
    number = Path(name).name
    own = [int(number)] if number.isdigit() and Path(name).parent.name == "fd" else []
    for descriptor in (*own, 1, 2):
        with suppress(OSError, OverflowError):
            if os.path.samestat(Path(name).stat(), os.fstat(descriptor)):
                return descriptor
    return None


def require_writable(option: str, name: str, inputs: list[str]) -> None:
    path = Path(os.path.realpath(name))
    if any(_same_file(name, other) for other in inputs):
        problem = "another option names the same file; choose another name"
    elif _open_descriptor(name) is not None:
        return
    elif path.is_dir() or name.endswith(os.sep):
        problem = "it is a folder; name a file"
    elif not path.parent.is_dir():
        problem = "its folder does not exist; create it first"
    elif not os.access(path if path.exists() else path.parent, os.W_OK):
        problem = "it is not writable; choose another place"
    else:
        return
    raise InputError(f"{option} {name!r}: {problem}")


def _flush(stream: BinaryIO) -> None:
    stream.flush()
    os.fsync(stream.fileno())


def _overwrite(path: Path, content: BinaryIO, size: int) -> None:
    with path.open("r+b") as target:
        if hasattr(os, "posix_fallocate") and size:
            os.posix_fallocate(target.fileno(), 0, size)
        content.seek(0)
        shutil.copyfileobj(content, target)
        target.truncate()
        _flush(target)


def _replace(path: Path, write: Callable[[BinaryIO], object]) -> None:
    """Write beside the file and rename, so that a failure leaves the old file whole.

    A rename would cut a hard link and change the owner. Such a file is written over instead, once
    the new content is complete and there is room for it.
    """
    old, beside = path.stat() if path.exists() else None, os.access(path.parent, os.W_OK)
    descriptor, draft = tempfile.mkstemp(".part", ".rca54-", path.parent if beside else None)
    try:
        with os.fdopen(descriptor, "w+b") as stream:
            write(stream)
            _flush(stream)
            new = os.fstat(descriptor)
            is_shared = old and (
                old.st_nlink > 1 or (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid)
            )
            if is_shared or (old and not beside):
                _overwrite(path, stream, new.st_size)
                return
        mask = os.umask(0o077)  # the mask can be read only by setting it
        os.umask(mask)
        Path(draft).chmod(stat.S_IMODE(old.st_mode) if old else 0o666 & ~mask)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def write_file(option: str, name: str, write: Callable[[BinaryIO], object]) -> None:
    try:
        if (descriptor := _open_descriptor(name)) is not None:
            with os.fdopen(descriptor, "wb", closefd=False) as stream:
                write(stream)
        elif Path(name).exists() and not Path(name).is_file():  # a device or a pipe
            with Path(name).open("ab") as stream:
                write(stream)
        else:
            _replace(Path(os.path.realpath(name)), write)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{option} {name!r} cannot be written: {error.strerror}") from None


@dataclass(frozen=True)
class Destination:
    """The format and the files that were asked for, checked before any work is done."""

    style: str
    file: str | None
    picture: str | None
    array: str | None

    @staticmethod
    def chosen(
        style: str | None, file: str | None, picture: str | None, inputs: list[Any], arrays: bool
    ) -> Destination:
        ending = Path(file or "").suffix.lower()
        is_array = arrays and ending == ".npy"
        if style is None and ending not in ENDINGS and not is_array:
            raise InputError(
                f"output {file!r}: end it in {', '.join(filter(None, ENDINGS))}, or give --format"
            )
        if picture is not None and Path(picture).suffix.lower() not in PICTURES:
            raise InputError(f"plot {picture!r}: end it in {', '.join(PICTURES)}")
        for option, name, others in (
            ("output", file, [*inputs, picture]),
            ("plot", picture, inputs),
        ):
            if name is not None:
                require_writable(option, name, [other for other in others if other])
        style = style or ENDINGS.get(ending, "text")
        if is_array:
            return Destination(style, file=None, picture=picture, array=file)
        return Destination(style, file=file, picture=picture, array=None)

    def write(self, text: str) -> None:
        if isinstance(progress := reporter.get(), Progress):
            progress.clear()
        if self.file is None:
            sys.stdout.write(for_terminal(text, sys.stdout))
        else:
            write_file("output", self.file, lambda f: f.write(text.encode(errors="replace")))

    def draw(self, figure: Callable[[], Any]) -> None:
        if self.picture is not None:
            drawn, kind = figure(), Path(self.picture).suffix.lower()[1:]
            write_file("plot", self.picture, lambda f: drawn.savefig(f, format=kind, dpi=200))

    def save(self, configurations: Any) -> None:
        if self.array is not None:
            import numpy as np

            write_file("output", self.array, lambda f: np.save(f, configurations))
