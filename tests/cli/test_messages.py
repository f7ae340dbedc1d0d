"""A refusal says what to do, and output survives any terminal."""

import os
import re
import shlex
import subprocess
import sys

import pytest

from symbolic_rca54.cli.command import rca54


@pytest.mark.parametrize(
    ("command", "code", "hint"),
    [
        ("scgf --rule 201 --s 0.1", 1, "try --forbid 11"),
        ("scgf --driving bernoulli --s 0.1", 2, "--rates must be given"),
        ("scgf --driving bernoulli --s 0.1", 2, "6 values, for mu,alpha,beta,nu,gamma,delta"),
        ("scgf --rates alpha=0.3 --s 0", 2, "lacks beta, gamma, delta"),
        ("scgf --rates 0.3 --s 0", 2, "they are alpha, beta, gamma, delta"),
        ("show rho", 2, "rho_left, rho_right"),
        ("show W0", 2, "W0_even, W0_odd"),
        ("show C3", 2, "cumulant3"),
    ],
)
def test_a_refusal_says_what_to_do(refusal, command, code, hint):
    assert hint in refusal(*shlex.split(command), code=code)


@pytest.mark.parametrize("command", ["show", "derive"])
def test_help_says_what_stays_symbolic(run, command):
    shown = " ".join(run(command, "--help").out.split())
    assert shown.count("(default: symbolic") == 3
    assert "1/3" not in shown


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "latin-1", "cp437"])
def test_an_exponent_stays_one_number_in_any_encoding(encoding):
    command = [sys.executable, "-m", "symbolic_rca54", "spectrum", "--size", "8"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True
    )
    assert b"lambda^192 " in done.stdout


def test_wolfram_decimals_carry_their_precision(run):
    out = run(
        *[
            "cumulants",
            "--size",
            "1e18",
            "--order",
            "20",
            "--digits",
            "8",
            "--format",
            "mathematica",
        ]
    ).out
    assert out.endswith("cumulant20 = -1.9127282`8*^361;\n")


def test_a_coefficient_for_long_chains_is_not_shown_as_the_value(run, data):
    arguments = [
        "show",
        "variance",
        "--size",
        "10",
        "--rates",
        "1/3,1/8,1/2,2/5",
        "--observable",
        "up-sites",
    ]
    text = " ".join(run(*arguments).out.split())
    assert all(x in text for x in ("68921/2147466", "N → ∞", "rca54 cumulants"))
    assert "rca54 cumulants" in data(*arguments)["meaning"]
    assert "rca54 cumulants" in run(*arguments, "--format", "latex").err
    assert "C₂^∞ =" in run("cumulants", "--asymptotic", "--f", "a*n").out
    assert "C₂ =" in run("cumulants", "--size", "N").out


@pytest.mark.parametrize(
    ("command", "hint"),
    [
        ("scgf --N 10", "'--size'"),
        ("scgf -L 10", "'--size'"),
        ("derive --alpha=0.3", "'--rates'"),
        ("cumulants --ordre 2", "'--order'"),
        ("rate --s 0.1", "it belongs to"),
        ("scgf --colour red", "rca54 scgf --help"),
        ("gap", "'spectrum'"),
        ("cumulant", "'cumulants'"),
        ("spectrum --s 0.1+0.2i", "real"),
        ("spectrum --format csv", "N = 60"),
    ],
)
def test_a_hint_goes_by_what_was_meant(refusal, command, hint):
    assert hint in refusal(*command.split())


def test_the_help_lists_every_command_once_by_use_and_in_whole_sentences(run):
    listing = run("--help").out.partition("Formulas:")[2]
    names = re.findall(r"^  (\w+)  ", listing, re.MULTILINE)
    assert names[:4] == ["derive", "show", "check", "cumulants"]
    assert sorted(names) == sorted({*rca54.commands, "joint"})
    assert "..." not in listing
