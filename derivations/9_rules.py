"""Try each reversible rule with each named driving, and tabulate what the solvers say."""

from itertools import product

import sympy
from notes import destination

from symbolic_rca54 import NoSolutionError, derive

DRIVINGS = ("conditional", "bernoulli", "symmetric", "flipped-bernoulli")
# For each (left, right), a reversible rule either keeps the centre or flips it.
RULES = sorted(
    sum(1 << (bit + 2 * keeps) for bit, keeps in zip((0, 1, 4, 5), choice, strict=True))
    for choice in product((0, 1), repeat=4)
)

solved, refused, conditions = [], [], []
for rule in RULES:
    solutions, reason = {}, ""
    for driving in DRIVINGS:
        try:
            solutions[driving] = derive(rule=rule, driving=driving)
        except NoSolutionError as error:
            reason = reason or str(error).split(": ", 1)[1]
            if "no named driving mends it" in reason or "bulk relations" in reason:
                break
    if not solutions:
        refused.append(f"| {rule} | {reason[0].upper()}{reason[1:]} |")
        continue
    first = next(iter(solutions.values()))
    degrees = (sympy.degree(first[name], sympy.Symbol("lam")) for name in ("polynomial", "leading"))
    weights = "Under the conditions below" if first.conditions else "Any"
    cells = [rule, ", ".join(solutions), first.ansatz.states, *degrees, weights]
    solved.append(f"| {' | '.join(map(str, cells))} |")
    if first.conditions:
        equations = (f"    {c.lhs} = {c.rhs}" for c in first.conditions)
        conditions += ["", f"Rule {rule} needs, for every k:", "", *equations]

page = [
    "# The 16 reversible rules",
    "",
    "`derivations/9_rules.py` writes this page from what the solvers find.",
    "",
    "## Solved",
    "",
    "| Rule | Drivings | States | Degree in λ | Degree of the leading factor | Weights |",
    "| --- | --- | --- | --- | --- | --- |",
    *solved,
    "",
    "## Refused",
    "",
    "A refusal means that this ansatz and search find no solution, not that none can exist.",
    "The reason is the one for conditional driving.",
    "",
    "| Rule | Reason |",
    "| --- | --- |",
    *refused,
    "",
    "## Conditions on the weights",
    "",
    "`f01(2*k)` is the weight of 01 on bond 2k. Weights that are equal on 00 and 11, and on 01 and",
    "10, meet the conditions of rules 105 and 150.",
    *conditions,
    "",
]
print(*page, sep="\n")
destination("rules.md", "docs").write_text("\n".join(page), encoding="utf-8")
