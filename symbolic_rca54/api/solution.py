"""`derive`, and the symbolic solution that it returns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from ..algebra.monomial import Monomial
from ..errors import InputError, excerpt
from ..fitting.fit import fit
from ..formula.catalogue import Catalogue
from ..formula.names import is_sum_name
from ..language.expression import to_fmpq
from ..model.chain import Chain, read_chain
from ..model.tokens import NotEstablished
from ..printing.spelling import spelling
from ..printing.tree import Term, add, term
from ..reflection.round_trip import established
from ..report.blocks import Paragraph
from ..report.derivation import brief_report, derivation_report
from ..report.export import derivation_data
from ..report.formats import Report
from ..report.showing import remark, show
from ..report.typeset import notebook
from ..results.families import of_an_eigenvector
from ..results.table import Results
from ..scheme.ansatz import Ansatz
from ..scheme.derivation import Derivation
from ..scheme.variables import BULK, LEFT, RIGHT, Anchor, Site, Transition
from ..second_core import alongside
from ..verification.checks import Check, verify
from .showing import requested

if TYPE_CHECKING:
    from ..paper.comparison import Paper
    from .verdicts import Verdicts


@dataclass(frozen=True)
class Verification(Sequence[Check]):
    """The checks that were run, each with `name` and `holds`. It is true only if all hold."""

    checks: tuple[Check, ...]

    def __getitem__(self, index: Any) -> Any:
        return self.checks[index]

    def __len__(self) -> int:
        return len(self.checks)

    def __bool__(self) -> bool:
        return all(check.holds for check in self.checks)

    def __repr__(self) -> str:
        return "\n".join(f"{'holds' if c.holds else 'FAILS'}  {c.name}" for c in self.checks)


@dataclass(frozen=True)
class Solution:
    """The solved cancellation scheme. Get one from `derive`.

    Formulas are SymPy objects. An abbreviation such as ω prints as its letter, and is its value to
    SymPy's algebra. `doit` writes it out.
    """

    _chain: Chain = field(repr=False)
    _ansatz: Ansatz | None = field(repr=False)
    _results: Results = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_results", Results(Catalogue(fit(self._chain, self._ansatz))))

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (self._chain, self._ansatz)

    @property
    def _catalogue(self) -> Catalogue:
        return self._results.catalogue

    @cached_property
    def _sympy(self) -> Callable[[Term], Any]:
        from ..printing.to_sympy import exporter

        return exporter(self._results.definitions.get, self._chain.sympy)

    def _named(self, trees: dict[Any, Term]) -> dict[str, Any]:
        return {spelling(name).code: self._sympy(tree) for name, tree in trees.items()}

    def __getitem__(self, name: str) -> Any:
        """Any formula of `names`, an abbreviation, or a matrix at a site, such as "W0_2"."""
        return self._sympy(self._results.value(str(name)))

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    @property
    def names(self) -> list[str]:
        return list(self._results.names)

    @property
    def polynomial(self) -> Any:
        """The monic polynomial in `lam` that has the leading eigenvalue among its roots."""
        return self["polynomial"]

    @property
    def definitions(self) -> dict[str, Any]:
        """The abbreviations in the right eigenvector and the polynomial, in order of dependence."""
        results = self._results
        names = [x.name for x in of_an_eigenvector(self._catalogue, dual=False)]
        return self._named(results.definitions.needed(map(results.value, [*names, "polynomial"])))

    @property
    def matrices(self) -> dict[str, Any]:
        """W, V and X, as "W0_even" for the site 2k, or as "W0_2" if the size is a small number."""
        names = (spelling(matrix).code for matrix in self._catalogue.matrices.names())
        return {name: self[name] for name in names}

    @property
    def vectors(self) -> dict[str, Any]:
        """The boundary vectors."""
        return self._named(self._catalogue.ends[LEFT].vectors | self._catalogue.ends[RIGHT].vectors)

    @property
    def left(self) -> dict[str, Any]:
        """`rho` and `kappa` as the left end fixes them, in `lam_L`."""
        return self._named(self._catalogue.ends[LEFT].fixed)

    @property
    def right(self) -> dict[str, Any]:
        """`rho` and `kappa` as the right end fixes them, in `lam_R`."""
        return self._named(self._catalogue.ends[RIGHT].fixed)

    @property
    def ansatz(self) -> Ansatz:
        return self._ansatz or self._catalogue.scheme.ansatz

    @property
    def conditions(self) -> list[Any]:
        """Equations that the weights must obey for every k; rule 54 on two sites has none."""
        derivation = self._catalogue.derivation
        conditions = (
            *derivation.bulk.conditions,
            *derivation.end_conditions,
        )
        return [self._equation(*map(term, condition.sides)) for condition in conditions]

    def _equation(self, lhs: Term, rhs: Term) -> Any:
        import sympy

        return sympy.Eq(self._sympy(lhs), self._sympy(rhs), evaluate=False)

    @staticmethod
    def _end(part: str, allowed: str) -> Anchor:
        if part not in ("left", "right"):
            raise InputError(f"part must be {allowed}, got {excerpt(part)}")
        return LEFT if part == "left" else RIGHT

    def relations(self, part: str) -> dict[str, Any]:
        """The equations of the "bulk", or of the "left" or "right" end, before they are solved."""
        catalogue, scheme = self._catalogue, self._catalogue.scheme
        if part == "bulk":
            relations = [*scheme.bulk(Site(BULK, -1)), *scheme.bulk(Site(BULK, 0))]
        else:
            relations = list(scheme.boundary(self._end(part, "bulk, left or right")))

        def probability(x: Any) -> Term | None:
            if type(x) is not Transition:
                return None
            return catalogue.formula(getattr(catalogue.derivation, part).kernel(x.word, x.new))

        def side(products: Sequence[Sequence[Any]]) -> Term:
            return add(term(Monomial.of(*names)) for names in products).rewritten(probability)

        return {r.name: self._equation(side(r.lhs), side(r.rhs)) for r in relations}

    def assumptions(self, part: str) -> list[Any]:
        """What the elimination at the "left" or "right" end took to be non-zero."""
        catalogue = self._catalogue
        trees = catalogue.assumed[self._end(part, "left or right")]
        opened = (catalogue.definitions.unfolded(x, lambda y: not is_sum_name(y)) for x in trees)
        return list(map(self._sympy, opened))

    @cached_property
    def _paper(self) -> Paper | None:
        """No formula needs it, only checks and documents do."""
        from ..paper.comparison import Paper, is_the_papers_model

        if not is_the_papers_model(derivation := self._catalogue.derivation):
            return None
        is_general = self._chain == read_chain(symbolic=True)
        return Paper(self._results) if is_general else Paper.of(derivation)

    def _own_checks(self, dual: Derivation) -> list[Check]:
        """Those that need no printed formula."""
        derivation, given = self._catalogue.derivation, self._catalogue.fit.rates
        rates = {name: to_fmpq(x) for name, x in given.items() if x.is_Number}
        checks = [*verify(derivation, rates), *verify(dual)]
        with suppress(NotEstablished):
            name = "the round trip's det(1 − A) is the polynomial, for every N"
            checks.append(Check(name, established(derivation).gives(derivation.matching.factors)))
        return checks

    @cached_property
    def _as_printed(self) -> list[Check]:
        return self._paper.checks() if self._paper else []

    @cached_property
    def _checks(self) -> Verification:
        """While the first run, there is time to build the trees and compare them with the paper."""
        own_checks = partial(self._own_checks, self._catalogue.derivation.dual)
        checks = alongside(
            own_checks, meanwhile=lambda: (self._catalogue.general, self._as_printed)
        )
        return Verification((*checks, *self._as_printed))

    def verify(self) -> Verification:
        """Check the solution with SymEngine, against the 2^N matrix, and against the paper."""
        return self._checks

    def report(
        self, format: str = "text", sections: Sequence[str] | None = None, brief: bool = False
    ) -> str:
        """The derivation as text, json, mathematica or a latex document.

        `sections` picks from scheme, bulk, boundaries, polynomial, factorisation, cumulants, limit,
        spectrum, currents, left and doob. `brief` gives only the model, the result and the
        verdict of the checks.
        """
        if format in ("json", "mathematica"):
            return derivation_data(self._results, self.verify(), brief).render(format)
        if brief:
            return brief_report(self._results, self.verify()).render(format)
        checks = self.verify() if not sections else ()
        chosen = [sections] if isinstance(sections, str) else sections or None
        note = self._paper.note if self._paper else lambda result: ""
        return derivation_report(self._results, checks, chosen, note).render(format)

    def show(
        self,
        name: Any = None,
        format: str = "text",
        expand: bool = False,
        equation: bool = False,
        width: str | None = None,
    ) -> str:
        """One formula as text, json, latex or mathematica. `expand` writes out its abbreviations.

        `name` is one of `names`, or a formula of your own, as text or in SymPy. Our abbreviations
        are found in that again. Without a name, it gives the list of names.

        In LaTeX, `equation` adds the left side and the definitions, broken to fit the `width`:
        "column" (the default) or "page".

        >>> solution = derive()
        >>> print(solution.show(solution["mean"].diff("b"), "latex"))
        \\frac{p}{1 + p + q}
        """
        if (equation or width) and (format != "latex" or name is None or not equation):
            option = "equation" if equation else "width"
            raise InputError(f"{option} needs a name, with --format latex and --equation")
        if name is not None:
            room = (width or "column") if equation else None
            return show(*requested(self._results, name), format, expand, room)
        more = (
            "Also a matrix at one site, such as W0_2; any abbreviation, such as omega or a_N; "
            "cumulant(2) at a given size; and a formula in these, such as 'Fano = variance/mean'."
        )
        blocks = [Paragraph(" ".join(self.names)), Paragraph(more)]
        return Report("Formulas", [*blocks], {"names": self.names}).render(format)

    def check(self, claim: Any, formula: Any = None, /, **definitions: Any) -> Verdicts:
        """A verdict on a `formula`, in SymPy or as text, for one of our names.

        Without a formula, `claim` is the path of a manuscript or of a text file, or else claims as
        text, one to a line. Keywords define further names.

        >>> derive().check("d_L", "alpha + beta - 1").verdict
        'holds'
        """
        from ..claims import typed
        from .verdicts import judged, read

        own = [replace(typed.claim(name, x), defines=True) for name, x in definitions.items()]
        claims = read([claim]) if formula is None else [typed.claim(str(claim), formula)]
        return judged(self._results, [*claims, *own])

    def remark(self, name: Any, expand: bool = False) -> str:
        """What the bare formula leaves unsaid: its abbreviations, and what it means."""
        return remark(*requested(self._results, name), expand)

    def _repr_latex_(self) -> str:
        return notebook(brief_report(self._results, self.verify()).blocks, False)

    def _repr_markdown_(self) -> str:
        return notebook(brief_report(self._results, self.verify()).blocks, True)

    def __repr__(self) -> str:
        return f"<Solution of {self._chain.rule} at size {self._chain.size or 'N'}>"


def derive(
    *,
    size: Any = None,
    rates: Any = None,
    left: Any = None,
    right: Any = None,
    driving: str | None = None,
    rule: Any = 54,
    observable: str | None = None,
    f: Any = None,
    g: Any = None,
    table: Any = None,
    ansatz: Ansatz | None = None,
    forbid: Any = None,
) -> Solution:
    """Solve the cancellation scheme. The options are `Model`'s; what is not given stays symbolic.

    The ansatz is built from the rule unless one is passed. Raises NoSolutionError, with the
    relation that fails, if the model has no solution of this form.

    >>> derive(rates="1/3,1/8,1/2,2/5")["factorisation"]
    (lam - 1)*(lam**3 + 5*lam**2/6 - lam/240 - 13/240)
    """
    chain = read_chain(
        size=size, rates=rates, left=left, right=right, driving=driving, rule=rule,
        observable=observable, f=f, g=g, table=table, forbid=forbid, symbolic=True,
    )  # fmt: skip
    if ansatz is not None and not isinstance(ansatz, Ansatz):
        raise InputError(f"ansatz must be an Ansatz, got {excerpt(ansatz)}")
    return Solution(chain, ansatz)
