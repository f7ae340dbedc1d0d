"""What only a whole process shows: imports, signals, pipes, encodings and a memory cap."""

import os
import signal
import subprocess
import sys

import pytest

RCA54 = [sys.executable, "-m", "symbolic_rca54"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits")


def imported(*arguments):
    command = [sys.executable, "-X", "importtime", *RCA54[1:], *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.split("|")[-1].strip() for line in log.splitlines()}


def test_help_loads_no_mathematics():
    modules = imported("--help")
    assert "click" in modules
    assert not modules & {"sympy", "symengine", "flint", "numpy", "mpmath", "matplotlib"}


@pytest.mark.parametrize(
    "command", ["scgf --s 0.1", "cumulants", "rate --x 0.3", "limit", "sample", "spectrum --size 8"]
)
def test_numeric_commands_import_neither_sympy_nor_matplotlib(command):
    modules = imported(*command.split())
    assert "flint" in modules
    assert not modules & {"sympy", "matplotlib"}


def test_a_terminal_without_utf8_gets_the_letters_spelled_out():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*RCA54, "show", "omega"], env=environment, check=True, **PIPES)
    assert "(1 - alpha)" in done.stdout.decode("ascii")


@posix
def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen([*RCA54, "scgf", "--s", "0.1"], **PIPES) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@posix
def test_ctrl_c_ends_with_one_line_and_keeps_the_output_file(tmp_path):
    path = tmp_path / "out.json"
    path.write_text("precious")
    ours, terminal = os.openpty()
    with subprocess.Popen(
        [*RCA54, "sample", "--steps", "1e8", "-o", path],
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"sampling" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert os.read(ours, 1 << 16).endswith(b"rca54: interrupted\r\n")
    os.close(ours)
    assert path.read_text() == "precious"


@posix
@pytest.mark.parametrize(
    "command",
    [
        "scgf --s 0 --size 1e300000",
        "scgf --s 0 --size 1e12 --f 1/j",
        "scgf --s 9^9^9^9",
        "scgf --s 0 --digits 1e12",
        "cumulants --order 1e12",
        "cumulants --table /dev/zero",
    ],
)
def test_limits_refuse_under_a_2_gb_cap(command):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    done = subprocess.run(
        [*RCA54, *command.split()],
        preexec_fn=cap,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        timeout=60,
        check=False,
        **PIPES,
    )
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"memory" not in done.stderr
