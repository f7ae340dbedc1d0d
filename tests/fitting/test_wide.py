"""Sectors, wide observables and wide kernels, against the definition."""

import json
import shlex
from fractions import Fraction

import pytest
import sympy
from flint import nmod, nmod_mat, nmod_poly
from oracle import close, configurations, flipped, mp, pxp_chain, random_chain, three_site_chain

from symbolic_rca54 import Model, NoSolutionError, charges, derive

PXP = {"rule": 201, "forbid": "11"}
PRIME = 2**61 - 1
CHAINS = {
    "pxp": lambda: pxp_chain(8, 1),
    "pxp on 6 sites": lambda: pxp_chain(6, 2),
    "flipped pxp": lambda: flipped(pxp_chain(8, 3)),
    "three sites": lambda: three_site_chain(6, 4, "conditional", "ghost"),
    "three sites, bernoulli": lambda: three_site_chain(6, 5, "bernoulli", "bernoulli"),
    "three sites, flipped": lambda: flipped(three_site_chain(6, 6, "ghost", "conditional")),
}


@pytest.fixture(scope="module", params=CHAINS)
def solved(request):
    chain = CHAINS[request.param]()
    return chain, Model(**chain.options()), chain.leading("0.3")


def test_theta_and_both_eigenvectors_are_the_matrixs(solved):
    chain, model, (theta, p, q) = solved
    assert close(model.scgf("0.3", 40), theta, 39)
    assert close(model.direct_scgf("0.3", 40), theta, 39)
    for kind, theirs in (("right", p), ("left", q)):
        ours = model.vector("0.3", kind, digits=30)
        assert list(ours) == chain.states
        assert all(close(a, b, 29) for a, b in zip(ours.values(), theirs, strict=True))


@pytest.mark.parametrize("pattern", ["1", "0x0", "1xx1", "11", "0xxxx1"])
def test_the_profile_of_a_pattern_is_its_conditioned_probability(solved, pattern):
    chain, model, (_, p, q) = solved
    ours = model.profile("0.3", 25, pattern)
    assert len(ours) == chain.size + 1 - len(pattern)
    for start, value in enumerate(ours):
        fits = [
            all(a in ("x", b) for a, b in zip(pattern, n[start:], strict=False))
            for n in chain.states
        ]
        assert close(value, mp.fsum(a * b for a, b, fit in zip(p, q, fits, strict=True) if fit), 24)


def test_the_sampler_stays_in_the_sector_and_finds_the_mean(solved):
    chain, model, _ = solved
    run = model.doob("0.3").sample(20_000, seed=1, keep=True)
    assert {"".join(map(str, row)) for row in run.configurations} <= set(chain.states)
    assert abs(run.mean - run.exact) < 4 * run.error


def test_cumulants_are_the_matrixs(solved):
    assert solved[1].cumulants(3) == solved[1].direct_cumulants(3)


@pytest.mark.parametrize("size", [8, 10, 12, 14])
def test_the_quintic_is_the_characteristic_polynomial_but_for_zeros(size):
    """With s = −13 × 7 × ln 2, each weight is a power of 2."""
    chain = pxp_chain(size, size)

    def residue(value):
        value = Fraction(str(value))
        return nmod(value.numerator, PRIME) / value.denominator

    quintic = derive(**chain.options()).polynomial.doit().subs("s", -91 * sympy.log(2))
    ours = nmod_poly([residue(c) for c in sympy.Poly(quintic).all_coeffs()[::-1]], PRIME)
    weights = {bond: nmod(2, PRIME) ** int(91 * x) for bond, x in chain.values.items()}
    theirs = chain.matrix(weights, lambda rows: nmod_mat(rows, PRIME), residue).charpoly()
    assert ours.degree() == 5
    assert ours * nmod_poly([0, 1], PRIME) ** (len(chain.states) - 5) == theirs


def test_rule_201_needs_no_further_options_at_any_size(data):
    assert len(data("derive", "--rule", 201, "--forbid", 11)["polynomial"]) == 6
    (mean,) = Model("N", **PXP).cumulants(1)
    assert close(-Model(10**12, **PXP).scgf(0, 30, 1), Fraction(str(mean.subs("N", 10**12))), 14)
    assert sum(count for _, count in Model(20, **PXP).spectrum("0.1").eigenvalues) == 17711
    assert derive(observable="pxp-gaps", rates="1/2,1/3,1/8,3/5,1/2,2/5", **PXP)[
        "mean"
    ] == mean.diff(*mean.free_symbols)


def test_a_kernel_on_three_sites_is_solved():
    a, b, c, d, e = (Fraction(k, 11) for k in (2, 3, 5, 7, 10))
    chain = random_chain(6, 1)
    chain.left = {f"{i:03b}": p for i, p in enumerate((a, a, b, c, a, a, d, e))}
    assert close(Model(**chain.options()).scgf("0.3", 30), chain.theta("0.3"), 29)


@pytest.mark.parametrize("driving", ["conditional", "ghost", "bernoulli"])
@pytest.mark.parametrize(
    "f", ["j*n[0]*n[2]*(2*n[1]-1) + 0*n[3]", "n[0]*n[1] + n[1]*n[3]*(2*n[2]-1)"]
)
def test_observables_on_four_sites_are_solved(driving, f):
    rates = "1/2,1/3,1/8,3/5,1/2,2/5" if driving == "bernoulli" else "1/3,1/8,1/2,2/5"
    model = Model(8, driving=driving, rates=rates, f=f)
    assert close(model.scgf("0.3", 20), model.direct_scgf("0.3", 20), 19)


@pytest.mark.parametrize(
    "options", ["--f '(1-n[0])*n[1]*(1-n[2])'", "--rule 201 --forbid 11 --observable up-sites"]
)
def test_an_unsolvable_observable_is_refused_with_a_solvable_one(refusal, data, options):
    line = refusal("scgf", "--s", 1, "--size", 8, *shlex.split(options), code=1)
    assert "the weights must satisfy" in line
    near = shlex.split(line.partition("a solvable one near it is")[2])
    model = shlex.split(options)[:-2]
    (row,) = data("scgf", "--s", 1, "--size", 8, *model, *near, "--check")["rows"]
    assert row["agrees"]
    assert row["d2theta"] != "0"


def test_the_matrix_serves_a_wide_model_that_the_scheme_cannot():
    chain = three_site_chain(6, 1, "conditional", "conditional")
    chain.values["f010", 2] += 1
    assert close(Model(**chain.options()).direct_scgf("0.3", 30), chain.theta("0.3"), 29)


def test_a_check_gives_the_matrixs_values_and_the_reason_if_the_scheme_has_none(run):
    chain = pxp_chain(8, 1)
    chain.values = {(h, j): Fraction(h[:2] == "f1") for h, j in chain.values}
    ends = (",".join(f"{w}={p}" for w, p in k.items()) for k in (chain.left, chain.right))
    model = (
        "--rule 201 --forbid 11 --size 8 --f n+0*n[3] --left {} --right {} --check --format json"
    )
    options = model.format(*ends).split()
    code, out, err = run("scgf", "--s", "0.3", *options)
    assert (code, "no solution" in err) == (1, True)
    assert close(json.loads(out)["rows"][0]["theta_matrix"], chain.theta("0.3"), 14)
    mean = json.loads(run("cumulants", *options).out)["cumulants_matrix"][0]
    assert close(Fraction(mean), -chain.jet(0)[1], 30)


@pytest.mark.parametrize(
    ("rule", "forbid", "reads", "count"), [(54, None, 2, 1), (54, None, 3, 2), (201, "11", 4, 2)]
)
def test_a_charge_is_conserved_on_a_ring(rule, forbid, reads, count):
    found = charges(rule, forbid, reads)
    assert len(found.charges) == count
    ring = [int(n) for n in ("0100101000010000" if forbid else "0110100011101100")]

    def total(density):
        windows = ({"n": (ring * 2)[i:], "j": i + 1} for i in range(len(ring)))
        return sum(eval(density.replace("^", "**"), window) for window in windows)

    before = list(map(total, found.charges))
    for first in (1, 0) * 3:
        for i in range(first, len(ring), 2):
            ring[i] = rule >> 4 * ring[i - 1] + 2 * ring[i] + ring[(i + 1) % len(ring)] & 1
    assert list(map(total, found.charges)) == before


@pytest.mark.parametrize(
    ("options", "count"), [({"reads": 2}, 16), ({"reads": 3}, 30), (PXP, None)], ids=str
)
def test_any_combination_of_the_listed_observables_is_solved(options, count):
    listed = charges(**options).observables
    assert count in (None, len(listed))
    parts = {x: " + ".join(f"{i * i % 7 + 1}*({o[x]})" for i, o in enumerate(listed)) for x in "fg"}
    model = Model(8, **parts, **(PXP if options is PXP else {}))
    assert model.cumulants(2) == model.direct_cumulants(2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--forbid 11", "leaves this sector"),
        ("--rule 201 --forbid 12", "is not a word"),
        ("--rule 201 --forbid 11 --left 00=1/2,01=1/2,10=1/2", "leaves the sector"),
        ("--left 000=1/2,001=1/3", "the word 010 is missing"),
        ("--left 00=1/2,011=1/3", "one length"),
        ("--f n[5]", "the limit is 5"),
        ("--pattern 12", "--pattern"),
    ],
)
def test_bad_wide_input_is_refused_by_name(refusal, options, cause):
    assert cause in refusal("profile", *options.split())


def test_a_root_of_j_over_n_meets_the_conditions_at_a_symbolic_size():
    assert derive(f="sqrt(j/N)*(1-n[1])*(1-n[2])*(1-(n[0]-n[3])^2)", **PXP).verify()


@pytest.mark.parametrize("entry", ["1/N", "1/pi", "30*x", "exp(5)/200"])
def test_the_checks_draw_rates_that_are_probabilities(entry):
    assert derive(left=f"000=.3,001=.3,010={entry},011=.5,100=.3,101=.3,110=.6,111=.2").verify()


def test_a_kernel_without_a_name_may_depend_on_the_size():
    kernel = "000=.3,001=.3,010={},011=.5,100=.3,101=.3,110=.6,111=.2"
    ours, settled = (Model(left=kernel.format(x)) for x in ("1/4+1/N", "1/4"))
    assert ours.cumulants(2, asymptotic=True) == settled.cumulants(2, asymptotic=True)


def test_ghost_driving_allows_more_four_site_observables_than_the_papers():
    def pattern(word):
        return "*".join(f"n[{i}]" if n == "1" else f"(1-n[{i}])" for i, n in enumerate(word))

    counts, chain = (
        {"1010": 1, "0000": -1, "0001": -1, "0100": 1},
        random_chain(8, 1, 54, "ghost", "ghost"),
    )
    chain.values = {
        (x + word, j): Fraction(counts.get(word, 0) * (x == "f"))
        for x in "fg"
        for word in configurations(4)
        for j in range(1, 6)
    }
    f = " + ".join(f"({k})*{pattern(word)}" for word, k in counts.items())
    model = Model(8, left=chain.left, right=chain.right, f=f)
    assert close(model.scgf("0.3", 30), chain.theta("0.3"), 29)
    with pytest.raises(NoSolutionError, match="at the ends"):
        Model(8, f=f).scgf("0.3")


WIDE = "n[0]*n[2]*(2*n[1]-1)"


@pytest.mark.parametrize("f", ["n/j", "n*cos(pi*j/3)"])
def test_a_product_without_a_closed_form_keeps_the_last_terms_of_a_narrower_f(f):
    leading = derive(f=f, g=WIDE, rates="1/3,1/8,1/2,2/5")["leading"]
    lam = mp.exp(Model(8, f=f, g=WIDE).direct_scgf("1/2", 30))
    at = leading.subs("N", 8).doit().subs({"s": sympy.S.Half, "lam": sympy.Float(str(lam), 30)})
    assert abs(at.evalf(30)) < 1e-25


@pytest.mark.parametrize(
    "options", [PXP | {"observable": "pxp-gaps"}, {"f": "n*j+1+0*n[3]", "g": f"j*{WIDE}+1"}]
)
def test_the_matrices_for_any_size_are_those_of_each_site_up_to_the_right_end(options):
    general = derive(**options)
    for name, matrix in derive(size=12, **options).matrices.items():
        stem, j = name[:2], int(name[3:])
        near_end = f"{stem}_Nm{12 - j}"
        key = near_end if near_end in general.matrices else f"{stem}_{('even', 'odd')[j % 2]}"
        difference = (general[key].subs({"k": j // 2, "N": 12}) - matrix).doit()
        at = {x: sympy.Rational(1, 7 + len(x.name)) for x in difference.free_symbols}
        assert difference.subs(at).evalf(30).norm() < 1e-15, name


def test_an_unnamed_kernel_may_hold_an_irrational_number():
    left = "000=2/3,001=2/3,010=1,011=sqrt(2)/2,100=2/3,101=2/3,110=sqrt(2)/2,111=2/3"
    solved = derive(size=8, left=left, right="3/7,1/5,3/7,2/3", f="m")
    difference = (solved["factorisation"] - solved.polynomial).doit().subs({"s": 0, "lam": 2})
    assert abs(difference.evalf(30)) < 1e-25


@pytest.mark.parametrize("f", ["n[0] + 0*m", "n[0] + 0*n[1]", "n[0] + m - m"])
def test_a_term_that_cancels_still_sets_the_width(f):
    assert Model(6, f=f).cumulants(2) == Model(6, f="n").direct_cumulants(2)
