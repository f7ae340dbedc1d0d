"""Work in a child process gives what it would give here."""

import subprocess
import sys

PROGRAM = """
import os
from symbolic_rca54.second_core import alongside, may_fork
from symbolic_rca54.verification import checks
from symbolic_rca54.cli.main import main

done = []
assert alongside(os.getpid, lambda: done.append(1)) == os.getpid()
may_fork.set(True)
assert alongside(os.getpid, lambda: done.append(2)) != os.getpid() and done == [2]
for work, meanwhile in ((lambda: 1 / 0, list), (input, lambda: 1 / 0)):
    try:
        alongside(work, meanwhile)
    except ZeroDivisionError:
        print("raised")

checks.is_eigenvector = lambda *_: False
print(main(["derive", "--brief", "--rule", "150", "--driving", "symmetric"]))
"""


def test_values_errors_and_failed_checks_reach_the_parent():
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", PROGRAM], input="", capture_output=True, text=True
    )
    assert done.stderr == ""
    assert done.stdout.count("raised") == 2
    assert done.stdout.endswith("\n1\n")
