"""Values that pin the conventions: from the 2^N matrix at N = 6, else from the printed quartic."""

import shlex

import pytest
from oracle import close, uniform_chain

THETA = [
    ("--size 10", "-0.01", "0.04404519443257276122631515370747233661799"),
    ("--size 30", "0.01", "-0.1359987587566239306345879580173380645036"),
    ("--size 500", "-0.01", "2.640428560439102579642540056156705258166"),
    ("--size 1e9", "-0.01", "6666665.659162108495158997348087252529057"),
    (
        '--size 6 --f "(-1)^j*n*m" --g "-(-1)^j*n*m"',
        "0.25",
        "0.2032958002845756324555033138297706427515",
    ),
    ("--size 6 --observable current", "0.25", "0.2032958002845756324555033138297706427515"),
    ('--size 6 --f "j/N*n" --g "n*m"', "-0.5", "1.36469229227920666747480960873869661261"),
    (
        "--size 6 --left 1/2,1/3,1/2,3/4 --right 2/5,1/8,2/5,2/3",
        "0.25",
        "-0.6028225982219877745198872946340914670608",
    ),
    (
        '--size 6 --rule 150 --left 1/3,3/4,1/4,2/3 --right 1/5,1/2,1/2,4/5 --f "(n-m)^2"',
        "0.25",
        "-0.7589304178636262619543732068917661427481",
    ),
]


@pytest.mark.parametrize(("options", "s", "theta"), THETA)
def test_theta_has_the_reference_digits(data, options, s, theta):
    (row,) = data("scgf", *shlex.split(options), "--s", s, "--digits", 40)["rows"]
    assert row["theta"].rstrip("0") == theta


def test_the_oracle_has_the_reference_conventions():
    chain = uniform_chain(6, "1/3,1/8,1/2,2/5")
    assert close(-chain.jet(0)[1] * 102240, 258043, 60)


def test_cumulants_are_the_reference_fractions(data):
    assert data("cumulants", "--size", 6, "--order", 3)["cumulants"] == [
        "258043/102240",
        "5237405941/6871891200",
        "-4232538067273927297/2693699987208192000",
    ]


@pytest.mark.parametrize(("size", "modulus"), [(6, "0.74006413594"), (8, "0.74093289308")])
def test_second_eigenvalue_has_the_reference_modulus(data, size, modulus):
    second = data("spectrum", "--size", size)["rows"][1]
    assert close(abs(complex(float(second["re"]), float(second["im"]))), modulus, 10)
