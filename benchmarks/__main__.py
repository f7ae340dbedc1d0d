"""Run the comparisons, and print them as Markdown tables."""

import json
import platform
import shutil
import sys
from collections.abc import Callable
from typing import Any

import click
import mpmath

from . import measure
from .measure import Result

RCA54 = [sys.executable, "-m", "symbolic_rca54"]
IMPORT_SYMPY = [sys.executable, "-c", "import sympy"]
SCGF = "scgf --s -0.01 --digits 1000 --format json"
ROUNDS = 9

# label, command, peer, the greatest ratio allowed, and the job that gives the same answer
PROCESSES = [
    ("`rca54 derive`", "derive", None, 6, None),
    ("`rca54 scgf --digits 1000`", SCGF, None, 2.5, "peers polyroots 1000"),
    ("The same at N = 10¹²", f"{SCGF} --size 1e12", f"{SCGF} --size 10", 1.3, None),
    ("`rca54 cumulants --order 100`", "cumulants --order 100", None, 3, None),
]
# label, our job, the peer and its job, the least speed-up, and the digits that must agree
JOBS = [
    ("θ to 1,000 digits", "theta 1000", "`mpmath.polyroots`", "polyroots 1000", 10, 1000),
    ("θ to 10,000 digits", "theta 10000", "`mpmath.polyroots`", "polyroots 10000", 10, 10000),
    ("50 exact cumulants", "cumulants 50", "`mpmath.taylor`", "taylor 50", 100, 30),
    ("θ at 10⁶ values of s", "array 1000000", "`numpy.linalg.eigvals`", "eigvals 1000000", 5, 10),
    ("θ at N = 18", "theta 15 18", "SciPy `eigs`", "sparse_eigs 18", 1000, 10),
    (
        "2·10⁵ steps at N = 1,000",
        "sample 200000 1000",
        "NumPy slicing",
        "slicing 200000 1000",
        1,
        2,
    ),
    # Last, since their check enlarges this process, and a child starts with its peak memory.
    ("Bulk relations", "bulk", "`sympy.solve`", "sympy_solve", 1000, 0),
    ("Bulk relations", "bulk", "Singular `slimgb`", "singular", 1000, 0),
]
GROWTH = [
    ("Table, 9,999 to 99,999 bonds", "table 9999", "table 99999"),
    ("θ, 1,000 to 10,000 digits", "theta 1000", "theta 10000"),
    ("θ, 10,000 to 100,000 digits", "theta 10000", "theta 100000"),
    ("Exact cumulants, order 50 to 500", "cumulants 50", "cumulants 500"),
    ("Sampling at N = 100, 10⁵ to 10⁶ steps", "sample 100000 100", "sample 1000000 100"),
    ("Profile, N = 10⁴ to 10⁵", "profile 10000", "profile 100000"),
]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def shown(result: Result) -> str:
    if result.answer is None:
        return f"timed out at {result.seconds:.0f} s"
    time = f"{result.seconds:.3g} s" if result.seconds >= 1 else f"{result.seconds * 1000:.3g} ms"
    return f"{time}, {result.megabytes:.0f} MB"


def agree(ours: Any, theirs: Any, digits: int) -> bool:
    with mpmath.workdps(digits + 20):
        pairs = zip(map(mpmath.mpmathify, ours), map(mpmath.mpmathify, theirs), strict=True)
        return all(abs(a - b) <= abs(b) * mpmath.mpf(10) ** -digits for a, b in pairs)


def processes(wanted: Callable[[str], bool], limit: float) -> list[bool]:
    header("Whole process", "Ours", "Peer", "Peer's", "Ratio", "Target")
    same = []
    for label, arguments, other, target, reference in PROCESSES:
        if wanted(label):
            pair = RCA54 + arguments.split(), RCA54 + other.split() if other else IMPORT_SYMPY
            rounds = [[measure.command(c, limit) for c in pair] for _ in range(ROUNDS)]
            ours, peer = map(min, zip(*rounds, strict=True))
            if reference:
                theta = json.loads(ours.answer)["rows"][0]["theta"]
                same.append(agree([theta], measure.job(reference, limit).answer, 999))
            ratio = ours.seconds / peer.seconds
            verdict = f"at most {target}×: {'met' if ratio <= target else 'MISSED'}"
            name = "N = 10" if other else "`import sympy`"
            row(label, shown(ours), name, shown(peer), f"{ratio:.2f}× as long", verdict)
    return same


def jobs(wanted: Callable[[str], bool], limit: float) -> list[bool]:
    header("In process", "Ours", "Peer", "Peer's", "Faster by", "Target", "Same answer")
    same = []
    for label, job, name, other, target, digits in JOBS:
        if not wanted(label) or (other == "singular" and not shutil.which("Singular")):
            continue
        ours, peer = measure.job(f"ours {job}", limit), measure.job(f"peers {other}", limit)
        ratio, finished = peer.seconds / ours.seconds, peer.answer is not None
        if finished and digits:
            same.append(agree(ours.answer, peer.answer, digits))
        elif finished:
            from .peers import holds_for_our_bulk

            same.append(holds_for_our_bulk(peer.answer))
        verdict = "met" if ratio >= target else "MISSED" if finished else "undecided"
        speed = f"{'' if finished else 'over '}{ratio:,.{1 if ratio < 100 else 0}f}×"
        answer = ("yes" if same[-1] else "NO") if finished else "none to compare"
        row(label, shown(ours), name, shown(peer), speed, f"{target:,}×: {verdict}", answer)
    return same


def growth(wanted: Callable[[str], bool], limit: float) -> None:
    header("Ten times the input", "Before", "After", "Time grows")
    for label, *names in GROWTH:
        if wanted(label):
            before, after = (measure.job(f"ours {name}", limit) for name in names)
            row(label, shown(before), shown(after), f"{after.seconds / before.seconds:.0f}×")


@click.command()
@click.option("--only", default="", help="Run the rows whose label holds this text.")
@click.option("--limit", default=300.0, show_default=True, help="Seconds for each process.")
def main(only: str, limit: float) -> None:
    """Exit 1 if two answers differ. A missed target is reported, and is no error."""

    def wanted(label: str) -> bool:
        return only.lower() in label.lower()

    print(f"Python {platform.python_version()} on {platform.machine()}")
    same = processes(wanted, limit)
    growth(wanted, limit)
    sys.exit(not all(same + jobs(wanted, limit)))


main()
