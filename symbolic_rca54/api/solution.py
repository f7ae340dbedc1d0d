"""`derive`, and the symbolic solution that it returns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..algebra.expression import to_fmpq
from ..algebra.monomial import Monomial
from ..errors import InputError, excerpt
from ..model.chain import Chain, read_chain
from ..render.catalogue import Catalogue
from ..render.derivation import SECTIONS, derivation_report
from ..render.export import derivation_data, shown
from ..render.report import Report
from ..render.symbols import spelling
from ..render.tree import Term, add, term
from ..scheme.ansatz import Ansatz
from ..scheme.boundary import probabilities
from ..scheme.fitting import Fit, fit
from ..scheme.names import BULK, LEFT, RIGHT, is_weight
from ..scheme.verify import Check, verify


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

    Formulas are SymPy objects. An abbreviation such as ω prints as its letter and holds its value:
    `subs` reaches inside it, and `doit` writes it out.
    """

    _chain: Chain = field(repr=False)
    _ansatz: Ansatz | None = field(repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (self._chain, self._ansatz)

    @cached_property
    def _fit(self) -> Fit:
        return fit(self._chain, self._ansatz)

    @cached_property
    def _catalogue(self) -> Catalogue:
        return Catalogue(self._fit, short=True)

    def _sympy(self, tree: Term) -> Any:
        from ..render.to_sympy import to_sympy

        return to_sympy(tree, self._catalogue.definition)

    def __getitem__(self, name: str) -> Any:
        """Any formula of `names`, an abbreviation, or a matrix at a site, such as "W0_2"."""
        return self._sympy(self._catalogue[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    @property
    def names(self) -> list[str]:
        return list(self._catalogue.entries)

    @property
    def polynomial(self) -> Any:
        """The monic polynomial in `lam` that has the leading eigenvalue among its roots."""
        return self["polynomial"]

    @property
    def definitions(self) -> dict[str, Any]:
        """The abbreviations in the right eigenvector and the polynomial, in order of dependence."""
        catalogue = self._catalogue
        trees = [catalogue[name] for name in self.names if name[0] in "WVX" and "hat" not in name]
        trees += [tree for end in catalogue.ends.values() for tree in end.values()]
        needed = catalogue.needed([*trees, catalogue.polynomial()])
        return {spelling(n).code: self._sympy(tree) for n, tree in needed.items() if "[" not in n}

    @property
    def matrices(self) -> dict[str, Any]:
        """W, V and X, as "W0_even" for the site 2k, or as "W0_2" if the size is a small number."""
        return {name: self._sympy(tree) for name, tree in self._catalogue.matrices(False).items()}

    @property
    def vectors(self) -> dict[str, Any]:
        """The twelve boundary vectors."""
        trees = (item for end in self._catalogue.ends.values() for item in end.items())
        return {name: self._sympy(tree) for name, tree in trees if name[-1].isdigit()}

    def _fixed(self, end: str) -> dict[str, Any]:
        trees = self._catalogue.ends[end].items()
        return {name: self._sympy(tree) for name, tree in trees if not name[-1].isdigit()}

    @property
    def left(self) -> dict[str, Any]:
        """`rho` and `kappa` as the left end fixes them, in `lam_L`."""
        return self._fixed(LEFT)

    @property
    def right(self) -> dict[str, Any]:
        """`rho` and `kappa` as the right end fixes them, in `lam_R`."""
        return self._fixed(RIGHT)

    @property
    def ansatz(self) -> Ansatz:
        return self._fit.derivation.bulk.scheme.ansatz

    @property
    def conditions(self) -> list[Any]:
        """Equations that the weights must obey for every k; rule 54 has none."""
        conditions = self._fit.derivation.bulk.conditions
        return [self._equation(*map(term, condition.sides)) for condition in conditions]

    def _equation(self, lhs: Term, rhs: Term) -> Any:
        import sympy

        return sympy.Eq(self._sympy(lhs), self._sympy(rhs), evaluate=False)

    def _end(self, part: str, allowed: str) -> Any:
        if part not in ("left", "right"):
            raise InputError(f"part must be {allowed}, got {excerpt(part)}")
        return getattr(self._fit.derivation, part)

    def relations(self, part: str) -> dict[str, Any]:
        """The equations of the "bulk", or of the "left" or "right" end, before they are solved."""
        scheme, presenter = self._fit.derivation.bulk.scheme, self._catalogue.presenter
        rates: dict[str, Term] = {}
        if part == "bulk":
            relations = [*scheme.bulk(BULK, -1), *scheme.bulk(BULK, 0)]
        else:
            end = self._end(part, "bulk, left or right")
            relations = list(scheme.boundary(end.end))
            kernel = probabilities(end.end, end.kernel).items()
            rates = {name: presenter.finish(presenter.formula(p)) for name, p in kernel}

        def side(products: Sequence[Sequence[str]]) -> Any:
            from ..render.to_sympy import to_sympy

            return to_sympy(
                add(term(Monomial.of(*names)) for names in products).rewritten(rates.get)
            )

        import sympy

        sides = {r.name: (side(r.lhs), side(r.rhs)) for r in relations if r.lhs or r.rhs}
        return {name: sympy.Eq(*pair, evaluate=False) for name, pair in sides.items()}

    def assumptions(self, part: str) -> list[Any]:
        """What the elimination at the "left" or "right" end took to be non-zero."""
        presenter, _ = self._catalogue.presenter, self._catalogue.odds
        pivots = self._end(part, "left or right").assumed
        factors = (x for p in pivots for x in presenter.finish(presenter.formula(p)).factors)
        bases = dict.fromkeys(base for base, power in factors if power > 0)
        trees = (term(x) for x in bases if not (isinstance(x, str) and is_weight(x)))
        unfolded = (self._catalogue.unfolded(x, lambda name: name[:2] != "Q_") for x in trees)
        return list(map(self._sympy, unfolded))

    @cached_property
    def _checks(self) -> Verification:
        derivation = self._fit.derivation
        rates = {name: to_fmpq(x) for name, x in self._fit.rates.items() if x.is_Number}
        checks = [*verify(derivation, rates), *verify(derivation.dual)]
        try:
            from ..paper.comparison import paper_checks
        except ImportError:  # nothing that is derived needs the printed formulas
            return Verification(tuple(checks))
        return Verification((*checks, *paper_checks(derivation)))

    def verify(self) -> Verification:
        """Check the solution with SymEngine, against the 2^N matrix, and against the paper."""
        return self._checks

    def report(self, format: str = "text", sections: Sequence[str] | None = None) -> str:
        """The derivation as text, json or a latex document.

        `sections` picks from bulk, boundaries, polynomial, factorisation, cumulants, limit, left
        and doob. By default all are given, followed by the checks.
        """
        if format == "json":
            data = derivation_data(Catalogue(self._fit, short=False), self.verify())
            return Report("", [], data).render(format)
        checks = self.verify() if sections is None else ()
        chosen = [sections] if isinstance(sections, str) else sections or list(SECTIONS)
        return derivation_report(self._catalogue, checks, chosen).render(format)

    def show(self, name: str, format: str = "text", expand: bool = False) -> str:
        """One formula as text, json or latex. `expand` writes out its abbreviations."""
        return shown(self._catalogue, name, format, expand)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.show('polynomial', 'latex').strip()} = 0$"

    def __repr__(self) -> str:
        return f"<Solution of rule {self._chain.rule.number} at size {self._chain.size or 'N'}>"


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
) -> Solution:
    """Solve the cancellation scheme. The options are `Model`'s; what is not given stays symbolic.

    The ansatz is built from the rule unless one is passed. Raises NoSolutionError, with the
    relation that fails, if the model has no solution of this form.

    >>> derive(rates="1/3,1/8,1/2,2/5")["factorisation"]
    (lam - 1)*(lam**3 + 5*lam**2/6 - lam/240 - 13/240)
    """
    chain = read_chain(
        size=size, rates=rates, left=left, right=right, driving=driving, rule=rule,
        observable=observable, f=f, g=g, table=table, symbolic=True,
    )  # fmt: skip
    if ansatz is not None and not isinstance(ansatz, Ansatz):
        raise InputError(f"ansatz must be an Ansatz, got {excerpt(ansatz)}")
    solution = Solution(chain, ansatz)
    _ = solution._catalogue  # solve now, so that a model without a solution is refused here
    return solution
