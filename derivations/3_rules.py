"""Search each reversible rule for solvable drivings, and tabulate what the solvers find."""

from contextlib import suppress
from functools import cache
from itertools import combinations, product

import sympy
from notes import destination

from symbolic_rca54 import InputError, charges, derive, drivings

# For each (left, right), a reversible rule either keeps the centre or flips it.
RULES = sorted(
    sum(1 << (bit + 2 * keeps) for bit, keeps in zip((0, 1, 4, 5), choice, strict=True))
    for choice in product((0, 1), repeat=4)
)
WORDS = ["".join(bits) for length in (2, 3) for bits in product("01", repeat=length)]
OPEN_BULK = "The bulk relations do not close"


def table(header: list[str], rows: list[list[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def search(rule: int, forbid: str | None = None, reads: int = 2) -> list[object]:
    """The families, the degree of the leading factor, and whether the list is complete."""
    found = drivings(rule, forbid, reads)
    verdict = "complete" if found.complete else f"{len(found.undecided)} loci undecided"
    if not found.left:
        is_open = "bulk relations" in " ".join(found.report().split())
        return [f"None. {OPEN_BULK}." if is_open else "None", "", verdict]
    if found.left != found.right or len(found.pairs) < len(found.left) ** 2:
        verdict += "; not all pairs close"
    families = (
        f"`{','.join(x.kernel.values()).replace(' ', '')}`{f' ({x.name})' if x.name else ''}"
        for x in found.left
    )
    ends = ({"left": x, "right": x(*(f"{name}2" for name in x.parameters))} for x in found.left)
    solutions = (derive(rule=rule, forbid=forbid, **kernels) for kernels in ends)
    powers = (x["leading"].atoms(sympy.Pow) for x in solutions)
    degrees = (max(p.exp for p in row if p.base == sympy.Symbol("lam")) for row in powers)
    return ["<br>".join(families), "<br>".join(map(str, degrees)), verdict]


def sectors(rule: int) -> dict[str, bool]:
    """Whether the bulk closes, for each set of one or two short words that the rule keeps out."""
    found: dict[str, bool] = {}
    for words in (*combinations(WORDS, 1), *combinations(WORDS, 2)):
        is_new = not any(word in found for word in words) and words[0] not in ",".join(words[1:])
        if is_new and is_roomy(words):
            with suppress(InputError):  # the rule leaves this sector
                found[",".join(words)] = bool(charges(rule, words).observables)
    return found


@cache
def is_roomy(words: tuple[str, ...]) -> bool:
    return sum(not any(word in f"{n:014b}" for word in words) for n in range(2**14)) > 50


header = ["Families", "Degree of the leading factor", "The list is"]
kept = {rule: found for rule in RULES if (found := sectors(rule))}
split = [
    [rule, *("; ".join(x for x in found if found[x] == y) for y in (True, False))]
    for rule, found in kept.items()
]
wide = [[rule, x, *search(rule, x, 4)] for rule, found in kept.items() for x in found if found[x]]
page = f"""# The 16 reversible rules

`derivations/3_rules.py` writes this page from what `rca54 drivings` and `rca54 charges` find.

A family gives the probability that the end site becomes 0, for each allowed word in binary order,
read from the end inward. It serves at both ends, and any two families of a row can be paired. A
complete list is complete [for this ansatz](method.md#the-search-for-drivings), and other ends may
be solvable by other means. With the left kernel `0,1,1,0`, for one, the leading factor of rule 54's
matrix has degree 8 at both N = 6 and N = 8, at random weights.

## Kernels on two sites

{table(["Rule", *header], [[rule, *search(rule)] for rule in RULES])}

Rules 54 and 147 take any two-site observable. Rules 105 and 150 need a condition, which `derive`
states; an observable that is unchanged by 0 ↔ 1 meets it.

## Kernels on three sites

{table(["Rule", *header], [[rule, *search(rule, reads=3)] for rule in (54, 150)])}

## Sectors

These are the sectors that a rule keeps, that leave out one or two words of up to three sites, and
that hold over 50 configurations of 14 sites. The observable reads four sites, and the memory is up
to four.

{table(["Rule", "The bulk closes without", "It does not close without"], split)}

Where it closes, these are the kernels on four sites:

{table(["Rule", "Without", *header], wide)}

## Earlier work

These tables have not been compared with the following papers.

- [arXiv:1806.07099](https://arxiv.org/abs/1806.07099): further solvable drivings of rule 54
- [arXiv:2006.06556](https://arxiv.org/abs/2006.06556): the steady state of rule 201
- [arXiv:2110.15085](https://arxiv.org/abs/2110.15085): spectrum and large deviations of rule 150
"""
print(page)
destination("rules.md", "docs").write_text(page, encoding="utf-8")
