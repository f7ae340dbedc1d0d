"""The table of one model's results."""

from __future__ import annotations

import re
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property
from types import MappingProxyType

from ..algebra.monomial import Name
from ..errors import InputError, NoSolutionError, excerpt
from ..formula.asides import value_of
from ..formula.catalogue import Catalogue
from ..formula.definitions import Definitions
from ..formula.names import free_letter, without_hat
from ..formula.parsing import parse_name
from ..printing.tree import Term, term
from ..scheme.notation import Local
from ..scheme.variables import BULK, LEFT, Site
from .entries import CUMULANTS, ENTRIES, OF_THE_POLYNOMIAL
from .families import of_a_variable, of_an_eigenvector
from .result import Result


class Results:
    """The immutable table of a model's named results. A value is built when it is first read.

    >>> from ..fitting.fit import fit
    >>> from ..model.chain import read_chain
    >>> from ..printing.printers import code
    >>> results = Results(Catalogue(fit(read_chain(symbolic=True))))
    >>> results["mp_01[2]"].dual, code(results.value("d")), results.nearest("varience")[0]
    (True, 'd_L*d_R', 'variance')
    """

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.definitions = Definitions(lambda x: value_of(x) or catalogue.definitions.get(x))
        rows = [  # in the order of `show`; the second mention of an entry does not move it
            *of_an_eigenvector(catalogue, dual=False),
            *OF_THE_POLYNOMIAL,
            *of_an_eigenvector(catalogue, dual=True),
            *ENTRIES,
        ]
        self.entries = MappingProxyType({row.name: self._lettered(row) for row in rows})
        self._aliases = {alias: row.name for row in rows for alias in row.aliases}
        self._values: dict[str, Term] = {}

    def _lettered(self, result: Result) -> Result:
        """Its letter gets a bar if the user has taken it."""
        if result.variable is None:
            return result
        letter = free_letter(result.variable.stem, result.variable.index, self.catalogue.taken)
        return replace(result, left=term(letter), variable=letter)

    @cached_property
    def names(self) -> list[str]:
        """What `show` lists: all entries but the optional ones that this model lacks."""
        return [name for name, row in self.entries.items() if not row.is_optional or self.has(row)]

    def get(self, name: str) -> Result | None:
        """The result of a typed name: an entry, or one of a family. It may still lack a value."""
        if entry := self.entries.get(self._aliases.get(name, name)):
            return entry
        variable = parse_name(name)
        return None if variable is None else self.of(variable)

    def of(self, variable: Name) -> Result | None:
        """The result that gives a variable its value, such as a matrix at any site."""
        return of_a_variable(self.catalogue, variable)

    def __getitem__(self, name: str) -> Result:
        """As `get`, but an unknown name or a site off the chain is refused."""
        name = str(name)
        if (result := self.get(name)) is None:
            near = self.nearest(name)
            hint = f"try {', '.join(near)}, or " if near else ""
            raise InputError(
                f"name {excerpt(name)} is not a derived formula; {hint}see `rca54 show`"
            )
        local = without_hat(parse_name(result.name))
        if type(local) is Local and local.stem in "WVXwvx":
            self._require_site(name, local.stem.upper(), local.site)
        return result

    def _require_site(self, name: str, letter: str, site: Site) -> None:
        matrices = self.catalogue.matrices
        sites = matrices.sites(letter)
        if site.anchor == LEFT and site.offset in sites:
            return
        if site not in (Site(BULK, 0), Site(BULK, 1), *matrices.last_sites(letter)):
            raise InputError(
                f"name {name!r}: {letter} is shown for the sites {sites.start} to {sites.stop - 1}"
            )

    def value(self, result: Result | str) -> Term:
        """The formula. Raises InputError with the reason if this model has none."""
        if isinstance(result, str):
            result = self[result]
        if result.name not in self._values:
            self._values[result.name] = result.formula(self.catalogue)
        return self._values[result.name]

    def has(self, result: Result | str) -> bool:
        """Whether the model has a value for it."""
        try:
            result = self[result] if isinstance(result, str) else result
            if result.precondition:
                result.precondition(self.catalogue)
            else:
                self.value(result)
        except (InputError, NoSolutionError):
            return False
        return True

    def nearest(self, name: str) -> list[str]:
        """The names that a user may have meant."""
        if order := re.fullmatch(r"(?:[Cc]|cumulant)_?([1-4])", name):
            return [CUMULANTS[int(order[1]) - 1]]
        longer = [x for x in self.names if x.lower().startswith(f"{name.lower()}_")]
        return longer[:4] or get_close_matches(name, self.names, 3)
