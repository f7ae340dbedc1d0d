"""The derivation can be read from top to bottom, and its worked steps can be redone."""

import re
from functools import cache

import pytest
from flint import fmpq_mat

from symbolic_rca54 import derive
from symbolic_rca54.formula.definitions import random_point
from symbolic_rca54.formula.names import DRIFT, is_parameter, is_sum_name, spelling, without_hat
from symbolic_rca54.formula.ratios import is_own_ratio
from symbolic_rca54.model.rule import Rule
from symbolic_rca54.printing.printers import text
from symbolic_rca54.printing.tree import operands, term
from symbolic_rca54.reflection.tiles import tokens
from symbolic_rca54.report.blocks import Calculation, Equations, Paragraph, SpaceTime
from symbolic_rca54.report.delay_line import signal_panel
from symbolic_rca54.report.derivation import brief_report, derivation_report
from symbolic_rca54.scheme.variables import (
    LAM_R,
    RIGHT,
    Component,
    Letter,
    RunningProduct,
    WholeChainProduct,
)

MODELS = {
    "paper": {},
    "bernoulli": {"driving": "bernoulli"},
    "150": {"rule": 150, "driving": "symmetric"},
    "201": {"rule": 201, "forbid": "11"},
    "given": {"size": 6, "observable": "current", "rates": "1/3,1/8,1/2,2/5"},
    "certain": {"rates": "1,1/8,0,x_1", "f": "n*j/N"},
    "wide": {"left": "ghost", "right": "conditional", "f": "n[0]*n[2]*(2*n[1]-1)"},
}


@cache
def results(model):
    return derive(**MODELS[model])._results


@cache
def blocks(model):
    return derivation_report(results(model), (), None, lambda result: "").blocks


def display(model, label):
    (chains,) = [x.chains for x in blocks(model) if isinstance(x, Equations) and x.label == label]
    return chains


def steps(model):
    (calculation,) = [x for x in blocks(model) if isinstance(x, Calculation)]
    return calculation.steps


def equations(block):
    if isinstance(block, Calculation):
        return [chain for step in block.steps for chain in step[1:] if chain]
    return block.chains if isinstance(block, Equations) else []


def unexplained(model, document):
    """The letters that come before the prose names them, or before their definition."""
    definitions, prose, defined, early = results(model).definitions, "", set(), []

    def is_named(name):
        if is_sum_name(name):
            return "long sum" in prose
        if type(without_hat(name)) is Letter and without_hat(name).stem in "WVXwvxCS":
            return spelling(name).text[0] in prose  # a family with an index
        return spelling(name).text in prose

    for block in document:
        if isinstance(block, Paragraph):
            prose += " ".join(x if isinstance(x, str) else text(x) for x in block.parts)
        for left, *rights in equations(block):
            if rights and left == term(left.only):
                defined.add(left.only)
            for name in (x for side in (left, *rights) for x in side.names()):
                is_ours = type(name) in (Letter, WholeChainProduct) or is_parameter(name)
                if is_ours and not is_named(name):
                    early.append(spelling(name).text)
                if (is_ours or type(name) is RunningProduct) and name not in defined:
                    early += [f"{spelling(name).text} ="] if definitions.get(name) else []
    return early


@pytest.mark.parametrize("model", MODELS)
def test_no_letter_comes_before_its_meaning_and_its_definition(model):
    assert unexplained(model, blocks(model)) == []
    assert unexplained(model, brief_report(results(model), ()).blocks) == []


def test_a_letter_without_its_meaning_or_its_definition_is_noticed():
    without_prose = [x for x in blocks("paper") if not isinstance(x, Paragraph)]
    assert {"ω", "ρ", "𝔞_N"} <= set(unexplained("paper", without_prose))
    undefined = [x for x in blocks("paper") if getattr(x, "label", "") != "result-notation"]
    assert "ω =" in unexplained("paper", undefined)


@pytest.mark.parametrize("model", MODELS)
def test_the_result_has_the_polynomial_its_factors_the_mean_and_the_variance(model):
    shown = [*display(model, "result"), *display(model, "result-factorisation")]
    shown += display(model, "result-cumulants")
    names = "polynomial", "factorisation", "mean", "variance"
    assert [chain[-1] for chain in shown] == list(map(results(model).value, names))
    brief = [chain for x in brief_report(results(model), ()).blocks for chain in equations(x)]
    assert all(chain in brief for chain in shown)


@pytest.mark.parametrize("model", ["bernoulli", "150", "201", "wide"])
def test_sums_are_defined_once_and_in_the_order_of_their_numbers(model):
    lefts = [x[0] for block in blocks(model) for x in equations(block) if len(x) == 2]
    numbers = [int(x.only.index) for x in lefts if is_sum_name(x.only) and x == term(x.only)]
    assert numbers == list(range(1, len(numbers) + 1))
    assert len(numbers) > 1


@pytest.mark.parametrize("model", ["bernoulli", "201"])
def test_long_sums_of_rates_are_not_repeated(model):
    for label in ("factorisation", "scaling", "cumulants-notation"):
        written = " ".join(text(chain[-1]) for chain in display(model, label))
        assert "Q" in written
        assert not re.search("α μ|γ ν", written)


def point(model, given):
    """Random exact values for all but the `given` names. A product along the chain is one value."""

    def meaning(name):
        if name in given:
            return given[name]
        is_free = type(name) is WholeChainProduct and name != DRIFT
        return None if is_free else results(model).definitions.get(name)

    return random_point(meaning)


@pytest.mark.parametrize("model", MODELS)
def test_each_worked_line_follows_from_those_above_it(model):
    known = {}
    for _, equation, (name, value) in steps(model):
        unknown = {x for side in equation for x in side.names() if type(x) is Component}
        assert unknown - known.keys() <= {name.only}
        if equation:  # it holds with the new value, and with no other
            for candidate, holds in ((value, True), (value + 1, False)):
                at = point(model, known | {name.only: candidate})
                assert (equation[0].evaluate(at) == equation[1].evaluate(at)) == holds
        known[name.only] = value
    assert {"rho", "kappa"} <= known.keys()


@pytest.mark.parametrize("model", ["paper", "bernoulli", "150", "given"])
def test_each_worked_equation_is_the_named_entry_of_its_relation(model):
    at, chain = point(model, {}), results(model).catalogue.fit.chain
    matrices = {
        text(name): fmpq_mat(x.only.width, x.only.width, [y.evaluate(at) for y in operands(x)])
        for name, x in display(model, "right-matrices")
    }
    size = matrices["W₀(N−2)"].nrows()
    chances = {
        spelled: chain[-1].evaluate(at)
        for chain in display(model, "kernels")
        for spelled in map(text, chain[:-1])
    }

    def matrix(letter, n, site):
        return matrices[f"{letter}{'₀₁'[n]}(N−{site})"]

    def ket(name, *word):
        return fmpq_mat(size, 1, [at(Component(name, word, i)) for i in range(size)])

    for source, equation, _ in steps(model)[1:]:
        relation, sites, entry = source.split(", ")
        if relation == "first":
            n, new = map(int, sites)
            zero = [chances[f"R(0 | {m}{n})"] for m in (0, 1)]
            drawn = [1 - p if new else p for p in zero]
            left = ket("r", n, 0) * drawn[0] + ket("r", n, 1) * drawn[1]
            right = matrix("X", n, 1) * ket("rp", new) * at(LAM_R)
        else:
            a, b, c = map(int, sites)
            left = matrix("X", a, 2) * matrix("V", b, 1) * ket("rp", c)
            right = matrix("W", a, 2) * ket("r", chain.rule(a, b, c), c)
        row = int(entry) - 1
        assert [side.evaluate(at) for side in equation] == [left[row, 0], right[row, 0]]


@pytest.mark.parametrize("model", ["paper", "bernoulli", "150", "201"])
def test_the_lines_with_weights_have_a_solution_just_at_the_derived_parameters(model):
    document = blocks(model)
    lines = [step.equation for step in steps(model)]
    changes = [
        x
        for label in ("right-system", "right-scales")
        for x in document
        if getattr(x, "label", "") == label
    ]
    words = " ".join(
        y for x in document if isinstance(x, Paragraph) for y in x.parts if type(y) is str
    )
    if numbers := re.search(r"only lines? (.*?) change", words):
        for number, line in zip(re.findall(r"\d+", numbers[1]), changes[0].chains, strict=True):
            lines[int(number)] = line
    unknowns = list(
        {x for line in lines for side in line for x in side.names() if type(x) is Component}
    )

    def rank(parameters):
        true = point(model, parameters)
        scaled = {}
        for (arrow,) in changes[-1].chains:
            name, _, value = operands(arrow)
            scaled[name.only] = term(value.evaluate(true))
        rows = []
        for unknown in unknowns:
            at = point(model, parameters | scaled | {x: term(int(x == unknown)) for x in unknowns})
            rows.append([left.evaluate(at) - right.evaluate(at) for left, right in lines[1:]])
        return fmpq_mat(rows).rank()

    derived = results(model).catalogue.ends[RIGHT].fixed
    assert rank(derived) == len(unknowns) - 1
    for name, value in derived.items():
        assert rank(derived | {name: 2 * value}) == len(unknowns)


def test_a_rate_that_stays_a_letter_is_introduced():
    report = " ".join(derive(**MODELS["certain"]).report(sections=["boundaries"]).split())
    assert report.index("keep γ in place of the given value, as in R(0 | 00)") < report.index("γ r")


def test_the_picture_of_rule_54_has_a_soliton_and_the_four_tiles():
    (picture,) = [x for x in blocks("paper") if isinstance(x, SpaceTime)]
    soliton, *tiles = picture.panels
    assert soliton.caption[-1] == "0·0·0·0·0·110·0·0·0·0"
    assert [tile.caption for tile in tiles] == [
        ["tile 0, 0", "left 0·0", "right 0·0"],
        ["tile 0, 1", "left 0·110", "right 110·0"],
        ["tile 1, 0", "left 110·0", "right 0·110"],
        ["tile 1, 1", "left 110·110", "right 110·110"],
    ]
    assert [row[1] for row in tiles[-1].rows[1::2]] == [1, 1, 0]


@pytest.mark.parametrize("number", [54, 147, 150, 105])
def test_the_signal_in_the_picture_obeys_the_rule(number):
    rule = Rule(number)
    rows = signal_panel(tokens(rule), "signal").rows
    moves = [
        (rule(rows[t - 1][j - 1], rows[t - 2][j], rows[t - 1][j + 1]), rows[t][j])
        for t in range(2, len(rows))
        for j in range(1, len(rows[t]) - 1)
        if rows[t][j] is not None
    ]
    assert all(by_rule == drawn for by_rule, drawn in moves)
    assert {drawn for _, drawn in moves} == {0, 1}


def test_the_vectors_are_in_an_appendix_and_still_go_with_their_section(solution):
    whole = solution.report()
    assert whole.index("Appendix A. Boundary vectors") < whole.index("⟨l′₀₀| = ")
    assert "⟨l′₀₀| = " in solution.report(sections=["boundaries"])


def test_page_one_of_rule_201_says_what_its_products_weigh():
    (words,) = [x for x in blocks("201") if "empty chain" in str(getattr(x, "parts", ""))]
    sentence = "".join(x if isinstance(x, str) else text(x) for x in words.parts)
    assert "A period of 3 steps of the empty chain weighs 𝔟_N² 𝔠_N 𝔞_N³" in sentence


def paragraph(model, words):
    (parts,) = [x.parts for x in blocks(model) if words in str(getattr(x, "parts", ""))]
    return parts


def formulas(parts):
    return [x for x in parts if not isinstance(x, str)]


@pytest.mark.parametrize("model", ["paper", "bernoulli", "150", "given"])
def test_the_resultant_is_the_printed_factor_times_the_polynomial(model):
    at, document = point(model, {}), blocks(model)
    place = [getattr(x, "label", "") for x in document].index("resultant")
    values = {text(name): value.evaluate(at) for name, value in document[place + 1].chains}
    rows = [[value for name, value in values.items() if name[0] == letter] for letter in "UZ"]
    sylvester = [
        [0] * shift + own + [0] * (len(other) - 2 - shift)
        for own, other in (rows, rows[::-1])
        for shift in range(len(other) - 1)
    ]
    (factor,) = formulas(paragraph(model, "has the factor"))
    polynomial = results(model).value("polynomial")
    assert fmpq_mat(sylvester).det() == (factor * polynomial).evaluate(at) != 0


@pytest.mark.parametrize("model", ["paper", "bernoulli", "150", "201", "given"])
def test_the_line_with_its_weights_is_rescaled_into_the_printed_one(model):
    true = point(model, {})
    replaced = {}
    for (arrow,) in display(model, "right-absorbed"):
        name, _, value = operands(arrow)
        replaced[name.only] = value.evaluate(true)
    (factor,) = formulas(paragraph(model, "line is multiplied by"))
    (before,) = display(model, "right-weighted")
    number = int(re.search(r"Line (\d+)", paragraph(model, "restore the weights")[0])[1])
    after = steps(model)[number].equation
    if model not in ("150", "201"):  # whose lines all keep their form
        after = display(model, "right-system")[0]

    def rescaled(name):
        return replaced[name] if name in replaced else true(name)

    assert [(factor * x).evaluate(rescaled) for x in before] == [x.evaluate(true) for x in after]


@pytest.mark.parametrize("model", ["paper", "bernoulli", "150", "given", "certain", "wide"])
def test_the_table_of_answers_adds_up_to_a_column_of_k(model):
    at = point(model, {})
    (table,) = [x for x in blocks(model) if getattr(x, "has_formulas", False)]
    column = operands(results(model).value("K_left"))[1::2]
    for out, entry in zip("01", column, strict=True):
        answers = [chance * weights for _, bit, chance, weights in table.rows if bit == out]
        assert sum(x.evaluate(at) for x in answers) == entry.evaluate(at)


def test_the_tiles_of_rule_54_count_the_bond_on_their_right():
    none, left, right, both = (value for _, value in display("paper", "tile-weights"))
    assert text(right) == "f₀₀(2k) g₁₀(2k) f₁₁(2k) g₀₁(2k)"
    assert "00, 10, 11 and 01" in paragraph("paper", "two sites. To count")[1]
    assert dict((none * both).factors) == dict((left * right).factors)


def test_the_states_of_the_automaton_are_named():
    assert "00 or 10; 01; 11" in paragraph("paper", "automaton that")[0]


def test_ratios_are_defined_in_the_order_of_their_numbers():
    lefts = [name.only for name, _ in display("201", "bulk-notation")]
    numbers = [int(x.index) for x in lefts if is_own_ratio(x)]
    assert numbers == sorted(numbers)
    assert len(numbers) > 5


def test_the_currents_use_the_sums_of_page_one():
    for label in ("current-rate-notation", "current-rate", "affinity"):
        written = " ".join(text(chain[-1]) for chain in display("bernoulli", label))
        assert "Q" in written
        assert not re.search("α μ|γ ν", written)
