"""Choosing abbreviations is a function of the formulas, and is checked."""

from itertools import count

import pytest

from symbolic_rca54 import VerificationError, derive
from symbolic_rca54.formula import general, refolding
from symbolic_rca54.formula.sums import name_sums
from symbolic_rca54.printing.printers import code
from symbolic_rca54.printing.tree import term

x, y, z = map(term, "xyz")


def test_a_recurring_sum_gets_one_name_whatever_its_factor():
    trees = [(x + y + z) * x, y / (2 * x + 2 * y + 2 * z), (1 - x - y - z) * (x - y)]
    names = (f"Q{k}" for k in count(1))
    formulas, definitions = name_sums(trees, names, lambda short, uses: uses > 1)
    assert [code(tree) for tree in formulas] == ["Q1*x", "y/(2*Q1)", "(1 - Q1)*(x - y)"]
    assert definitions == {"Q1": x + y + z}


def test_the_names_do_not_depend_on_what_is_asked_for_first(solutions):
    names = ["doob_right", "variance_in_rates", "rho_left", "cumulant3", "Q_2", "K_left"]
    shown = {name: solutions["bernoulli"].show(name) for name in names}
    fresh = derive(driving="bernoulli")
    assert {name: fresh.show(name) for name in reversed(names)} == shown


def test_a_wrong_abbreviation_is_caught(solution, monkeypatch):
    monkeypatch.setattr(general.TiltTidier, "cancelled", lambda self, tree: 2 * tree)
    with pytest.raises(VerificationError, match="shortened formula"):
        general.abbreviate(solution._catalogue.derivation, {}, ())


def test_a_wrong_refolding_is_caught(monkeypatch):
    monkeypatch.setattr(refolding.Refolder, "_recognised", lambda self, tree: term("u") * z)
    with pytest.raises(VerificationError, match="changed"):
        refolding.Refolder({"u": x + y})((x - y) * z)
