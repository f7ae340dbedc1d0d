"""The derivation as a report, step by step in the order of the paper's supplement."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..errors import InputError, excerpt
from ..scheme.fitting import flip_symmetry_suffices
from ..scheme.names import BULK, LEFT, hatted, placed
from ..scheme.relations import EIGENVALUE, SIDE, entry
from ..scheme.verify import Check
from .blocks import Heading, Table
from .catalogue import SITES, Catalogue
from .report import Report
from .sheet import Sheet, introduce
from .symbols import spelling
from .tidy import expression_tree
from .tree import Term, add, node, operands, term


def _bulk(sheet: Sheet) -> None:
    catalogue = sheet.catalogue
    bulk = catalogue.derivation.bulk
    ansatz = bulk.scheme.ansatz
    sheet.say(
        f"The ansatz has {ansatz.states} states. Each entry of the relations f f W W X = X V V and "
        "g g X V V = W W X reads monomial = monomial, so they are linear in the exponents. Weights "
        "of bonds outside 1, ..., N − 1 are 1."
    )
    if bulk.conditions:
        hint = " It is enough that they are equal on 00 and 11, and on 01 and 10."
        sheet.show(
            [[term(side) for side in condition.sides] for condition in bulk.conditions],
            "The relations close only if the weights obey these conditions for every k."
            + hint * flip_symmetry_suffices(bulk),
        )
    patterns, entries = [], []
    for letter in SITES:
        places = [(n ^ ansatz.vacuum, row) for n in (0, 1) for row in range(ansatz.states)]
        free = [
            p
            for p in places
            if any(bulk.entries[placed(entry(letter, *p), BULK, k)] for k in (0, 1))
        ]
        names = {place: f"{letter.lower()}{i}" for i, place in enumerate(free, 1)}
        for n in (0, 1):
            cells = [term(names.get((n, row), 1)) for row in range(ansatz.states)]
            patterns.append([term(f"{letter}{n}"), catalogue.matrix(letter, n, cells.__getitem__)])
        for parity in (0, 1):
            group = []
            for (n, row), name in names.items():
                label = placed(name, BULK, parity)
                value = catalogue.entry(letter, n, row, BULK, parity, dual=False)
                group.append(
                    [term(label), (value == term(label) and catalogue.definition(label)) or value]
                )
            entries.append(group)
    sheet.say("After a diagonal change of basis the matrices have the form")
    for pair in zip(patterns[::2], patterns[1::2], strict=True):
        sheet.write(pair)
    sheet.define([value for group in entries[:4] for _, value in group])
    free_names = " and ".join(spelling(name).text for name in bulk.parameters)
    sheet.say(f"The relations leave {free_names} free. At the sites 2k and 2k + 1 the entries are")
    for group in entries:
        sheet.show(group)


def _refers_back(tree: Term) -> bool:
    """Whether a vector is written in other vectors' entries; it is then shown entry by entry."""
    return any("[" in name for name in tree.names())


def _ends(sheet: Sheet, dual: bool) -> None:
    catalogue = sheet.catalogue
    for end, trees in (catalogue.dual_ends if dual else catalogue.ends).items():
        fixed = [(name, tree) for name, tree in trees.items() if not name[-1].isdigit()]
        vectors = [(name, tree) for name, tree in trees.items() if name[-1].isdigit()]
        sheet.define(list(trees.values()))
        eigenvalue = term(hatted(EIGENVALUE[end]) if dual else EIGENVALUE[end])
        sheet.show(
            fixed, f"The {SIDE[end]} end has a non-zero solution, for any ", eigenvalue, ", only if"
        )
        sheet.show(
            [row for row in vectors if not _refers_back(row[1])],
            "Its vectors, with [i] for the entry i, are" if end == LEFT else "Its vectors are",
        )
        for name, tree in ((n, x) for n, x in trees.items() if _refers_back(x)):
            sheet.write([[f"{name}[{i}]", x] for i, x in enumerate(operands(tree), 1)])
    if catalogue.singular:
        letters = ", ".join(spelling(name).text for name in sorted(catalogue.singular))
        sheet.say(f"These formulas have a pole at the given {letters}, which is left as a letter.")


def _boundaries(sheet: Sheet) -> None:
    sheet.say(
        "The relations at an end are linear in its six vectors. Elimination assumes that its "
        "pivots are not zero."
    )
    _ends(sheet, dual=False)


def _polynomial(sheet: Sheet) -> None:
    catalogue = sheet.catalogue
    sheet.say(
        "Both ends must fix the same parameters. With λ = λ_L λ_R, a resultant eliminates the rest."
    )
    sheet.show([[term(0), catalogue.polynomial()]], "The eigenvalue is a root of")
    if len(catalogue.factors) > 1:
        sheet.show(
            [[term(0), catalogue.polynomial(leading_only=True)]],
            "The leading eigenvalue is the largest root of the factor with the root 1 at s = 0:",
        )


def _factorisation(sheet: Sheet) -> None:
    sheet.show([[term(0), sheet.catalogue.factorisation()]], "With every weight 1, factoring gives")


def _scaling(sheet: Sheet) -> None:
    asymptotics = sheet.catalogue.asymptotics
    names = asymptotics.names
    limits = [[term(f"{x}_N"), node("exp", -term(names[x]) * "sigma")] for x in "abc"]
    sheet.say("Let N → ∞ at fixed σ = Ns. Each single weight tends to 1, and in the limit")
    sheet.write(limits)
    if asymptotics.densities:
        sheet.show(
            [[names[x], expression_tree(v)] for x, v in asymptotics.densities.items()], "where"
        )
    z = node("exp", add([term("vartheta"), term(names["a"]) * "sigma"]))
    sheet.show(
        [[term(0), asymptotics.polynomial]],
        "Then θ tends to ϑ(σ), and ",
        term(names["z"]),
        " = ",
        z,
        " is the largest root of",
    )


def _cumulants(sheet: Sheet) -> None:
    _scaling(sheet)
    asymptotics = sheet.catalogue.asymptotics
    if asymptotics.curve.multiplicity > 1:
        sheet.say("At these rates the chain is not ergodic, so it has no cumulants.")
        return
    sheet.show(
        [[f"C_{k}", tree] for k, tree in enumerate(asymptotics.cumulants, 1)],
        "The mean, variance, third and fourth cumulant of the observable, per step, grow as the "
        "first to fourth power of N, with the coefficients",
    )


def _limit(sheet: Sheet) -> None:
    sheet.show(
        [["'lim θ/N", sheet.catalogue.asymptotics.shape]],
        "At fixed s, each term of the polynomial gives a slope of its Newton polygon. As N → ∞,",
    )


def _left(sheet: Sheet) -> None:
    sheet.say(
        "The same solvers, with f and g exchanged and the kernels transposed, give the left "
        "eigenvector q = F o, with o = ⟨m′| V ... V |h⟩ and o′ = ⟨m| W ... W |h′⟩. Here W, V and X "
        "are the matrices above with f and g exchanged. A hat marks the parameters of this "
        "solution; only the product ",
        term("lam_L_hat") * "lam_R_hat",
        ", which is λ, is shared.",
    )
    _ends(sheet, dual=True)


def _doob(sheet: Sheet) -> None:
    sheet.say(
        "Each half step is transformed with its own left vector. The bulk stays deterministic, and "
        "an end site becomes 0 with probability 1/(1 + d). For N ≥ 6, the odds d depend on a few "
        "sites before the half step."
    )
    for end, table in sheet.catalogue.odds.items():
        own = len(table) > 8
        sites = "1, " * own + "2, 3, 4" if end == LEFT else "N − 3, N − 2, N − 1" + ", N" * own
        groups: dict[Term, list[str]] = {}
        for key, value in table.items():
            groups.setdefault(value, []).append(f"d_{key}")
        sheet.show(
            [[*keys, value] for value, keys in groups.items()],
            f"At the {SIDE[end]} end, by the sites {sites}:",
        )


SECTIONS: dict[str, tuple[str, Callable[[Sheet], None]]] = {
    "bulk": ("Bulk matrices", _bulk),
    "boundaries": ("Boundary vectors", _boundaries),
    "polynomial": ("The eigenvalue polynomial", _polynomial),
    "factorisation": ("Factorisation at s = 0", _factorisation),
    "cumulants": ("Scaling polynomial and asymptotic cumulants", _cumulants),
    "limit": ("Limit shape", _limit),
    "left": ("Left eigenvector", _left),
    "doob": ("Doob dynamics", _doob),
}


def derivation_report(
    catalogue: Catalogue, checks: Sequence[Check], sections: Sequence[str]
) -> Report:
    """The named `sections`, then the checks."""
    sheet = Sheet(catalogue)
    sheet.blocks.append(introduce(catalogue.fit.chain))
    for number, name in enumerate(sections, 1):
        if name not in SECTIONS:
            raise InputError(f"section {excerpt(name)} must be one of {', '.join(SECTIONS)}")
        title, write = SECTIONS[name]
        sheet.blocks.append(Heading(f"{number}. {title}"))
        write(sheet)
    if len(checks):  # a Verification is false when a check fails
        rows = [["holds" if check.holds else "FAILS", check.name] for check in checks]
        sheet.blocks += [Heading(f"{len(sections) + 1}. Checks"), Table(["Verdict", "Check"], rows)]
        sheet.say(f"{sum(check.holds for check in checks)} of {len(checks)} checks hold.")
    return Report(
        f"The cancellation scheme of rule {catalogue.fit.chain.rule.number}, solved", sheet.blocks
    )
