"""Time and peak memory of a command or of a job, each in a process of its own."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from importlib import import_module
from typing import Any, NamedTuple

_REPEAT_SECONDS = 2


class Result(NamedTuple):
    """`answer` is None after a time-out."""

    seconds: float
    megabytes: float
    answer: Any


class Timed(NamedTuple):
    """What a job returns if it has timed the part that counts by itself."""

    seconds: float
    answer: Any


def command(arguments: list[str], limit: float) -> Result:
    """A whole process. Its answer is what it prints."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(arguments, stdout=output, start_new_session=True)
        timer = threading.Timer(limit, os.killpg, (process.pid, signal.SIGKILL))
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        finally:
            timer.cancel()
        seconds = time.perf_counter() - start
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        answer = output.read()
        has_verdict = process.returncode == 1 and "check" in arguments and answer  # a misprint
        if process.returncode and not has_verdict and seconds < limit:
            raise subprocess.CalledProcessError(process.returncode, arguments)
        return Result(min(seconds, limit), megabytes, answer if seconds < limit else None)


def job(name: str, limit: float) -> Result:
    """`name` is a module, a function and its arguments, such as "ours theta 1000"."""
    whole = command([sys.executable, "-m", __name__, str(limit), *name.split()], limit)
    if whole.answer is None:
        return whole
    seconds, answer = pickle.loads(whole.answer)
    return Result(seconds, whole.megabytes, answer)


def _best_time(limit: str, module: str, function: str, *numbers: str) -> tuple[float, Any]:
    """It stops repeating well before the limit, so a time-out means that one run took too long."""
    last_start = min(20, float(limit) / 4)
    run = getattr(import_module(f"benchmarks.{module}"), function)(*map(int, numbers))
    times: list[float] = []
    spent = 0.0
    while spent < last_start and (spent < _REPEAT_SECONDS or len(times) < 3):
        start = time.perf_counter()
        answer = run()
        seconds = time.perf_counter() - start
        spent += seconds
        if hasattr(answer, "seconds"):
            seconds, answer = answer
        times.append(seconds)
    return min(times), answer


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(_best_time(*sys.argv[1:])))
