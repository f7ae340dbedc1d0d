"""Run the comparisons, and print them as Markdown tables."""

import compileall
import json
import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import click
import mpmath

import symbolic_rca54

from . import measure
from .measure import Result

RCA54 = [sys.executable, "-m", "symbolic_rca54"]
IMPORT_SYMPY = [sys.executable, "-c", "import sympy"]
SCGF = "scgf --s -0.01 --digits 1000 --format json"
PXP = "--rule 201 --forbid 11"
RELATIONS = "python -m benchmarks.relations"
ROUNDS = 5

# The command, the greatest ratio allowed, and the peer if it is not `import sympy`
PROCESSES = [
    ("derive", 3, None),
    ("derive --driving bernoulli", 4, None),
    (f"derive {PXP}", 15, None),
    ("cumulants --size N --order 4 --rates a,b,c,d", 4, None),
    ("cumulants --order 100", 3, None),
    (SCGF, 2.5, None),
    (f"{SCGF} --size 1e12", 1.3, f"{SCGF} --size 10"),
    (f"{SCGF} {PXP} --size 1e12", 1.3, f"{SCGF} {PXP} --size 10"),
    ("drivings --rule 54", 20, None),
    ("drivings --rule 57", 20, None),
    (f"drivings {PXP} --reads 4", 100, None),
    ("check MANUSCRIPT", 5, None),
    (RELATIONS, 3, None),
]


class Pair(NamedTuple):
    """Two jobs. Ours must agree with `judge`, by default the peer, to `digits` digits."""

    label: str
    ours: str
    name: str
    peer: str
    digits: int
    most: float | None = None  # the target: at most so many times as long as the peer
    judge: str | None = None


def _theta(name: str, peer: str, most: float | None = None, judge: str = "") -> list[Pair]:
    return [
        Pair(
            f"θ to {d:,} digits",
            f"theta {d}",
            name,
            f"peers {peer} {d}",
            d,
            most,
            judge and f"{judge} {d}",
        )
        for d in (1000, 10000)
    ]


def _sweeps(label: str, job: str, most: float) -> list[Pair]:
    return [
        Pair(
            f"{label} at {n:,} points",
            f"{job} {n}",
            "θ on an array",
            f"ours array 0 {n}",
            9,
            most,
            f"ours certified_{job} {n}",
        )
        for n in (500, 10**5)
    ]


PAIRS = [
    Pair("Bulk relations", "bulk", "`sympy.linsolve` on logarithms", "peers linsolve", 0),
    Pair("The paper's variance, as a claim", "claim", "`sympy.cancel`", "peers cancel", 0, 0.02),
    Pair("The same claim", "claim", "SymPy's `QQ.frac_field`", "peers fraction_field", 0),
    *(
        Pair(
            f"Four offsets at N = {n:,}",
            f"offsets {n}",
            "`profile`",
            f"ours profile {n}",
            14,
            10,
            f"ours offsets {n} 30",
        )
        for n in (10**4, 10**5)
    ),
    *_theta("Newton's method in mpmath", "newton"),
    *_theta("`acb_poly.roots`", "acb_roots"),
    *_theta("One exp and one log in Arb", "floor", 5, "peers newton"),
    *_sweeps("θ′", "array 1", 3),
    *_sweeps("θ″", "array 2", 3),
    *_sweeps("φ", "rate", 30),
    Pair(
        "100 new models, and θ of each",
        "new_models 100",
        "100 times θ of one model",
        "ours old_model 100",
        14,
        10,
        "peers newton 20",
    ),
    Pair(
        "θ for a table of 10⁵ bonds",
        "table 99999",
        "`csv.reader` and `Fraction`",
        "peers fractions 99999",
        14,
        2,
        "peers table_theta 99999",
    ),
    Pair("50 exact cumulants", "cumulants 50", "`mpmath.taylor`", "peers taylor 50", 30, 0.01),
    Pair(
        "θ at 10⁶ points",
        "array 0 1000000",
        "`numpy.linalg.eigvals`",
        "peers eigvals 1000000",
        10,
        0.2,
    ),
    *(
        Pair(
            f"θ of two observables to {d:,} digits",
            f"joint theta {d}",
            "θ of one",
            f"joint theta_of_one {d}",
            d - 1,
            1.5,
        )
        for d in (15, 1000)
    ),
    Pair(
        "θ of two observables on 200 × 200 points",
        "joint array 200",
        "θ of one",
        "ours array 0 40000",
        12,
        1.5,
        "joint certified_array 200",
    ),
    Pair(
        "φ of two observables on 200 × 200 points",
        "joint rate 200",
        "their θ",
        "joint array 200",
        9,
        10,
        "joint certified_rate 200",
    ),
    Pair(
        "A covariance at N = 10¹²",
        "joint covariance 1000000000000",
        "N = 10",
        "joint covariance 10",
        0,
        1.3,
    ),
    Pair("θ at N = 18", "theta 15 18", "SciPy `eigs`", "peers sparse_eigs 18 54", 10, 0.001),
    Pair(
        "θ of rule 201 at N = 24",
        "theta 15 24 201",
        "SciPy `eigs` on the sector",
        "peers sparse_eigs 24 201",
        10,
    ),
    Pair(
        "2·10⁵ steps at N = 1,000",
        "sample 200000 1000",
        "NumPy slicing",
        "peers slicing 200000 1000",
        2,
        1,
    ),
]
ALGEBRAS = {f"Open ASEP, n = {n}": n for n in range(2, 7)} | {"Sublattice TASEP": 0}
ALGEBRA_SECONDS = 60  # for each peer, most of which do not finish
GROWTH = [
    ("Table, 9,999 to 99,999 bonds", "table 9999", "table 99999"),
    ("θ, 10,000 to 100,000 digits", "theta 10000", "theta 100000"),
    ("Exact cumulants, order 50 to 500", "cumulants 50", "cumulants 500"),
    ("Sampling at N = 100, 10⁵ to 10⁶ steps", "sample 100000 100", "sample 1000000 100"),
    ("Profile, N = 10⁴ to 10⁵", "profile 10000", "profile 100000"),
    ("Exact cumulants at N = 10, T = 100 to 1,000", "steps 10 100", "steps 10 1000"),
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


def compared(ours: Result, peer: Result, most: float | None) -> list[str]:
    def times(ratio: float) -> str:
        factor = max(ratio, 1 / ratio)
        decimals = 2 if factor < 10 else 1 if factor < 100 else 0
        return f"{factor:,.{decimals}f}× {'as long' if ratio >= 1 else 'faster'}"

    ratio = ours.seconds / peer.seconds
    target = ""
    if most:
        shortfall = "not known" if peer.answer is None else "MISSED"
        target = f"{re.sub('[.]0+×', '×', times(most))}: {'met' if ratio <= most else shortfall}"
    bound = "over " if peer.answer is None else ""
    return [shown(peer), bound + times(ratio), target]


def processes(wanted: Callable[[str], bool], limit: float, manuscript: str) -> list[bool]:
    header("`rca54 …`", "Ours", "Peer", "Peer's", "Ours is", "Target")
    same = []
    for arguments, most, other in (p for p in PROCESSES if wanted(p[0])):
        own = RCA54 + [manuscript if x == "MANUSCRIPT" else x for x in arguments.split()]
        own = [sys.executable, *RELATIONS.split()[1:]] if arguments == RELATIONS else own
        pair = own, RCA54 + other.split() if other else IMPORT_SYMPY
        rounds = [[measure.command(c, limit) for c in pair] for _ in range(ROUNDS)]
        ours, peer = (min(x, key=lambda result: result.seconds) for x in zip(*rounds, strict=True))
        if arguments == SCGF:
            theta = json.loads(ours.answer)["rows"][0]["theta"]
            same.append(agree([theta], measure.job("peers newton 1000", limit).answer, 999))
        label = arguments.replace(" --s -0.01", "").replace(" --format json", "")
        name = "`--size 10`" if other else "`import sympy`"
        row(f"`{label}`", shown(ours), name, *compared(ours, peer, most))
    return same


def jobs(wanted: Callable[[str], bool], limit: float) -> list[bool]:
    header("In process", "Ours", "Peer", "Peer's", "Ours is", "Target", "Same answer")
    same = []
    for pair in (pair for pair in PAIRS if wanted(pair.label)):
        own = pair.ours if pair.ours.startswith("joint ") else f"ours {pair.ours}"
        ours, peer = measure.job(own, limit), measure.job(pair.peer, limit)
        answer = (measure.job(pair.judge, limit) if pair.judge else peer).answer
        if answer is not None:
            is_same = (
                agree(ours.answer, answer, pair.digits) if pair.digits else ours.answer == answer
            )
            same.append(is_same)
        verdict = "not known" if answer is None else "yes" if is_same else "NO"
        row(pair.label, shown(ours), pair.name, *compared(ours, peer, pair.most), verdict)
    return same


def algebras(wanted: Callable[[str], bool], limit: float) -> list[bool]:
    """Singular's quicker function is the peer, and must find families of the same dimensions."""
    header("`solve_polynomial`", "Ours", "Peer", "Peer's", "Ours is", "Target", "Same answer")
    same, limit = [], min(limit, ALGEBRA_SECONDS)
    for label, size in ALGEBRAS.items():
        if not wanted(f"solve_polynomial {label}"):
            continue
        ours = measure.job(f"algebras ours {size}", limit)
        peers = [("`sympy.solve`", measure.job(f"algebras sympy_solve {size}", limit))]
        aims = [None if size == 2 else 1 / 50, 3]
        if shutil.which("Singular"):
            runs = {x: measure.job(f"algebras {x} {size}", limit) for x in ("facstd", "minAssGTZ")}
            best = min(runs, key=lambda name: runs[name].seconds)
            peers.append((f"Singular's `{best}`", runs[best]))
            same.append(runs[best].answer in (None, ours.answer))
        for (name, peer), most in zip(peers, aims, strict=False):
            verdict = "yes" if peer.answer == ours.answer else "NO"
            verdict = "not known" if peer.answer is None else verdict
            row(label, shown(ours), name, *compared(ours, peer, most), verdict)
        if len(peers) == 1:
            row(label, shown(ours), "Singular", "skipped: it is not installed", "", "", "")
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
@click.option("--manuscript", help="The .tex file to check (default: our own derivation).")
def main(only: str, limit: float, manuscript: str | None) -> None:
    """Exit 1 if two answers differ. A missed target is reported, and is no error."""

    def wanted(label: str) -> bool:
        return only.lower() in label.lower()

    print(f"Python {platform.python_version()} on {platform.machine()}")
    compileall.compile_dir(Path(symbolic_rca54.__file__).parent, quiet=1)  # as pip does
    with tempfile.TemporaryDirectory() as folder:
        own = str(Path(folder, "derivation.tex"))
        measure.command([*RCA54, "derive", "-o", own], limit)
        # These come first, since a child starts with this process's peak memory.
        same = processes(wanted, limit, manuscript or own)
    same += jobs(wanted, limit)
    same += algebras(wanted, limit)
    growth(wanted, limit)
    sys.exit(not all(same))


main()
