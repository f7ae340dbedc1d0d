"""A user's ansatz is solved and verified, or the refusal says what is wrong with it."""

import re

import pytest

from symbolic_rca54 import Ansatz, InputError, NoSolutionError, derive

MODEL = {"size": 8, "observable": "up-sites", "rates": "1/3,1/8,1/2,2/5"}
PAPERS = {"w": [(0, 1), (0, 2), (0, 2)], "x": [(0, 2), (0, 1), (0, 1)]}
UNMERGED = {"w": [(0, 1), (2, 3), (0, 1), (2, 3)], "x": [(0, 3), (2, 1), (2, 3), (0, 1)]}


def renumbered(tables, new):
    """The same automaton, with the number new[i] for state i."""
    old = [new.index(row) for row in range(len(new))]
    return {name: [[new[x] for x in table[i]] for i in old] for name, table in tables.items()}


@pytest.mark.parametrize(
    "tables", [UNMERGED, renumbered(UNMERGED, [0, 3, 1, 2]), renumbered(PAPERS, [0, 2, 1])]
)
def test_an_equivalent_automaton_gives_the_same_polynomial(tables):
    own = derive(ansatz=Ansatz(**tables), **MODEL)
    assert (own.ansatz.w, own.ansatz.x) == (Ansatz(**tables).w, Ansatz(**tables).x)
    assert own.verify()
    assert (own.polynomial - derive(**MODEL).polynomial).doit().expand() == 0


def test_a_wide_models_own_ansatz_can_be_given_back_even_without_its_memory():
    model = {
        "size": 8,
        "f": "(1-n[0])*n[1]*n[2] + n[0]*n[1]*n[2]",
        "g": "0",
        "rates": MODEL["rates"],
    }
    usual = derive(**model)
    own = derive(ansatz=Ansatz(usual.ansatz.w, usual.ansatz.x), **model)
    assert (own.polynomial - usual.polynomial).doit().expand() == 0


@pytest.mark.parametrize(
    ("w", "x", "fault"),
    [
        ([(0, 0)], [(0, 0)], "forgets too much: the sites 00 and 01 both lead to state 0"),
        ([(0, 1), (0, 1)], [(0, 1), (0, 1)], "the sites 01 and 11 both lead to state 1"),
        (PAPERS["w"], PAPERS["w"], "x[0][1] must be 2"),
        (UNMERGED["w"], [(0, 3), (1, 1), (2, 3), (0, 1)], "x[1][0] must be 0 or 2"),
        ([*PAPERS["w"], (0, 1)], [*PAPERS["x"], (0, 2)], "leads from state 0 to state 3"),
        (
            [(0, 1), (2, 3), (0, 1), (0, 3)],
            [(0, 3), (2, 1), (0, 3), (0, 1)],
            "its states 0 and 2 are equivalent",
        ),
    ],
)
def test_a_refusal_blames_the_ansatz_and_not_the_kernels(w, x, fault):
    with pytest.raises(NoSolutionError, match=re.escape(fault)) as refusal:
        derive(ansatz=Ansatz(w, x))
    assert repr(Ansatz(**PAPERS)) in str(refusal.value)
    assert "kernel" not in str(refusal.value)


def test_a_vacuum_that_gives_a_poor_gauge_is_refused_with_the_right_one():
    with pytest.raises(NoSolutionError, match="take the vacuum 0, and let state 1 be state 0"):
        derive(ansatz=Ansatz(**renumbered(PAPERS, [1, 2, 0]), vacuum=1))


def test_the_kernels_are_blamed_if_the_usual_ansatz_fails_too():
    with pytest.raises(NoSolutionError, match="each kernel has the form"):
        derive(ansatz=Ansatz(**PAPERS), left="1/2,1/3,1/5,1/7", right="1/2,1/3,1/2,1/3")


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (([(0, 3)], [(0, 0)]), "w[0][1] is 3, but columns are 0 to 0"),
        (([(0, 0)], [(-1, 0)]), "x[0][0] is -1"),
        (([(0, 0)], [(0, None)]), "None needs memory"),
        (([(0,)], [(0,)]), "pairs"),
        (("ab", "ab"), "pairs"),
        (([], []), "have 0 and 0"),
        ((PAPERS["w"], UNMERGED["x"]), "have 3 and 4"),
        (([(1, 1), (0, 0)], [(0, 0), (0, 0)]), "must keep state 0"),
        (([(0, 0), (1, 1)], [(0, 0), (1, 1)]), "from state 1 it never does"),
        ((PAPERS["w"], PAPERS["x"], 2), "vacuum must be 0 or 1"),
    ],
)
def test_a_malformed_ansatz_is_bad_input(arguments, fault):
    with pytest.raises(InputError, match=re.escape(fault)):
        Ansatz(*arguments)


def test_an_ansatz_must_fit_the_sector_and_the_width():
    with pytest.raises(InputError, match="allowed words: 00, 01, 10"):
        derive(rule=201, forbid="11", ansatz=Ansatz(**UNMERGED, memory=["00", "01", "10", "11"]))
    with pytest.raises(InputError, match="remembers too few sites"):
        derive(f="n[0]*n[1]*n[2]", g="0", ansatz=Ansatz(**PAPERS))
