"""Work on a second core. Only the command line allows it: a library must not fork its caller."""

from __future__ import annotations

import os
import pickle
import signal
from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

Value = TypeVar("Value")
may_fork: ContextVar[bool] = ContextVar("may_fork", default=False)


def alongside(work: Callable[[], Value], meanwhile: Callable[[], object]) -> Value:
    """The value of `work`, which a child process computes while this one does `meanwhile`.

    Where there is no child, or it gives no value, `work` is done here. So any error in it is raised
    as usual, and `meanwhile` may be left out.
    """
    pickled = _from_a_child(work, meanwhile) if may_fork.get() and hasattr(os, "fork") else None
    return pickle.loads(pickled) if pickled else work()


def _from_a_child(work: Callable[[], object], meanwhile: Callable[[], object]) -> bytes | None:
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as source, os.fdopen(writing, "wb") as sink:
        try:
            child = os.fork()
        except OSError:
            return None
        if not child:
            try:
                sink.write(pickle.dumps(work()))
                sink.flush()
            finally:
                os._exit(0)  # the parent's buffers and handlers are not the child's to run
        sink.close()
        try:
            meanwhile()
            return source.read()
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
