"""Tables as programs write them: no true value fails, no false one holds, no column is lost."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from oracle import mp, uniform_chain

from symbolic_rca54 import InputError, Model

MODEL = Model(size=6)
S = np.linspace(-1, 1, 22)
FORMATS = ["%.18e", "%.17g", "%.15g", "%.16f", "%.8f", "%g", "%.6e", "%.4f", "%.3f"]


@cache
def theta(s):
    return mp.nstr(uniform_chain(6, "1/3,1/8,1/2,2/5").theta(s), 30)


@pytest.fixture
def check(tmp_path):
    def call(text, model=MODEL, **options):
        (path := tmp_path / "mine.csv").write_text(text, encoding="utf-8")
        return model.check(path, **options)

    return call


def verdicts(rows):
    return [row.verdict for row in rows]


def saved(*columns, header="s theta", **options):
    np.savetxt(text := io.StringIO(), np.column_stack(columns), header=header, **options)
    return text.getvalue()


@pytest.mark.parametrize("fmt", FORMATS)
def test_our_arrays_hold_in_any_format_and_fail_with_a_planted_error(check, fmt):
    columns = [MODEL.scgf(S, derivative=k) for k in range(3)]
    header = "s theta dtheta d2theta"
    assert verdicts(check(saved(S, *columns, header=header, fmt=fmt))) == ["holds"] * 66
    error = max(1e-8, 100 * abs(float(fmt % (2 / 3)) - 2 / 3))
    with_zeros = fmt.replace("%", "%#")  # a value that loses its zeros claims fewer digits
    wrong = saved(S, *(x + error * (1 + abs(x)) for x in columns), header=header, fmt=with_zeros)
    assert verdicts(check(wrong)) == ["fails"] * 66


@pytest.mark.parametrize("fmt", ["%.18e", "%.8f", "%g"])
def test_the_rate_function_holds_up_to_the_rounded_ends_of_its_support(check, fmt):
    low, high = map(float, MODEL.support())
    x = np.array([low - 0.1, *np.linspace(low, high, 6), high + 1e-12, 258043 / 102240 / 6])
    rows = check(saved(x, MODEL.rate(x), header="x phi", fmt=fmt))
    assert verdicts(rows) == ["holds"] * 9


def test_a_grid_that_is_uneven_by_its_last_digit_is_rounded(check):
    assert check(saved(S, MODEL.scgf(S), fmt=["%.2f", "%.12f"])).holds
    even = np.arange(1, 10) / 10
    assert (
        verdicts(check(saved(even, MODEL.scgf(even + 1e-3), fmt=["%.2f", "%.12f"])))
        == ["fails"] * 9
    )


def test_noise_about_zero_holds(check):
    s = np.array([5.551115123125783e-17, 0, 0.3])
    assert verdicts(check(saved(s, MODEL.scgf(s) + 4e-16))) == ["holds"] * 3
    assert verdicts(check(saved(s, MODEL.scgf(s) + 4e-13))) == ["fails"] * 3


@pytest.mark.parametrize(
    ("header", "delimiter"),
    [("s,theta", " "), ("s theta", ","), ("s, theta", "\t"), ("theta vs s, N = 6\ns theta", ", ")],
)
def test_numpy_copies_a_header_whatever_the_delimiter(check, header, delimiter):
    rows = check(saved(S[:3], MODEL.scgf(S[:3]), header=header, delimiter=delimiter))
    assert verdicts(rows) == ["holds"] * 3
    assert rows[0].ignored == ()


def test_the_index_of_pandas_is_named_as_ignored(check):
    frame = pd.DataFrame({"s": S, "theta": MODEL.scgf(S), "Seed no": 7})
    for text in (frame.to_csv(), frame.to_csv(sep="\t"), frame.to_csv(sep=";", decimal=",")):
        rows = check(text)
        assert verdicts(rows) == ["holds"] * 22
        assert rows[0].ignored == ("column 1 (no name)", "Seed no")
    assert verdicts(check(frame[["s", "theta"]].to_string())) == ["holds"] * 22
    rows = MODEL.check(frame.set_index(["Seed no", "s"]))
    assert (verdicts(rows), rows[0].ignored) == (["holds"] * 22, ("Seed no",))


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        ("-0.15,0.38635789754621713", "holds"),
        ("-0.15,np.float64(0.38635789754621713)", "holds"),
        ("-0.15,3.8636 × 10^-1", "holds"),
        ("-0.15,0.38635789754721713", "fails"),
        (f"-0.15,{theta('-0.15')}", "holds"),
        (f"-0.15,{theta('-0.15')[:20]}0000000", "fails"),
        ("0.25,-0.602272", "holds"),
        ("0.25,-0.602372", "fails"),
        ("0.25,0", "fails"),
        ("0,1", "fails"),
        ("0,2.22045e-16", "holds"),
        ("1e-20,-3.5e-20", "fails"),
        ("0.001,0.0", "unread"),
        ("0.25,-0.6023+0.001-0.002", "unread"),
        ("0.25+-0.01,-0.6023", "unread"),
    ],
)
def test_one_value(check, row, verdict):
    assert verdicts(check(f"s,theta\n{row}\n")) == [verdict]


@pytest.mark.parametrize(
    "text",
    [
        *(f"s,theta\n0.25,-0.6023{x}0.0002" for x in ("+-", "±", " ± ", " +/- ", r" \pm ")),
        *(f"s,theta\n0.25,{x}" for x in ("-0.6023(2)", "-6.023(2)e-1", "(-6.023+/-0.002)e-01")),
        "s theta\n0.25 -0.6023 +- 0.0002",
        "s;theta\n0,25;-0,6023 ± 0,0002",
        *(f"s,theta,{x}\n0.25,-0.6023,2e-4" for x in ("sem", "theta_err", "SE(theta)", "err θ")),
        "L,s,θ(s),theta_err,dtheta,dtheta_err\n6,0.25,-0.6023,2e-4,,1",
    ],
)
def test_an_error_in_the_cell_or_in_a_column(check, text):
    (row,) = check(text)
    assert (row.verdict, round(row.numbers["z"], 2), row.ignored) == ("holds", -0.14, ())
    assert row.read.startswith("theta(s=0.25, N=6) = -")
    assert row.read.endswith(" +- 0.0002")
    assert verdicts(check(text.replace("023", "043"))) == ["fails"]


@pytest.mark.parametrize(
    ("text", "ignored", "verdict"),
    [
        ("s,theta,variance\n0.25,-0.6123,1e-4", ("variance",), "unread"),
        ("s,theta,variance\n0.25,-0.6123,1e-8", ("variance",), "fails"),
        ("s,theta,std\n0.25,-0.6123,0.01", ("std",), "unread"),
        ("s,theta,alpha\n0.25,-0.6123,0.3", ("alpha",), "unread"),
        ("s,theta,α\n0.25,-0.6123,0.333333", ("α",), "fails"),
        ("s,theta,rule\n0.25,-0.6123,150", ("rule",), "unread"),
        ("s,theta,time\n0.25,-0.6123,100", ("time",), "unread"),
        ("s,theta,time,x\n0.25,-0.6123,0.37,1", ("time", "x"), "fails"),
        ("s,order,cumulant\n0.25,1,2.2712", ("s",), "unread"),
        ("x,phi,s\n0.4,0.00908,7", ("s",), "holds"),
        ("# N = 8\ns,theta\n0.25,-0.6123", (), "unread"),
        ("# N = 8\ns,theta\n# N = 6, beta: 1/8\n0.25,-0.6123", (), "fails"),
        ("s theta dtheta\n0.25 -2.2712", (), "unread"),
    ],
)
def test_what_is_ignored_is_named_and_never_causes_a_failure(check, text, ignored, verdict):
    (row,) = check(text)
    assert (row.ignored, row.verdict) == (ignored, verdict)


@pytest.mark.parametrize("title", ["# theta vs s", "theta(s), size 6, s", "% theta, s, error"])
@pytest.mark.parametrize("header", ["s,theta", "# s,theta"])
def test_a_title_is_not_the_header(check, title, header):
    rows = check(f"{title}\n{header}\n0.25,-0.6023\n{header}\n0.25,-0.6123\n0,0\n")
    assert verdicts(rows) == ["holds", "fails", "holds"]


def test_a_title_alone_or_a_second_table_is_refused(check):
    with pytest.raises(InputError, match="needs one of the columns"):
        check("# theta vs s\n0.25 -0.6023 0.0002\n")
    with pytest.raises(InputError, match="line 3 is another header"):
        check("# s theta\n0.25 -0.6023\n# s dtheta\n0.25 -2.2712\n")


def test_an_order_past_a_limit_spoils_only_its_own_row(check):
    text = "order,offset\n1,-3.50052\n31,1\n2,0.445045\n"
    assert verdicts(check(text, start="000000")) == ["holds", "unread", "holds"]


def test_the_form_for_long_times_judges_only_long_times(check):
    model, lines = Model(12), []
    matrix, vector = model.matrix(0.1), np.full(2**12, 2.0**-12)
    for steps in range(1, 301):
        vector = matrix @ vector
        if steps in (2, 30, 300):
            lines += [f"0.1,{steps},{np.log(vector.sum()) + x:.8f}\n" for x in (0, 1e-5)]
    rows = check("s,T,log_z\n" + "".join(lines), model, start="uniform")
    assert verdicts(rows) == ["unread"] * 4 + ["holds", "fails"]


def test_a_measurement_that_agrees_with_the_form_for_long_times_holds(check):
    """At T = 60 the estimate of the transient is above these errors; the true one is not."""
    model, lines = Model(12), []
    matrix, vector = model.matrix(0.1), np.full(2**12, 2.0**-12)
    for steps in range(1, 61):
        vector = matrix @ vector
        if steps in (20, 60):
            lines += [f"0.1,{steps},{np.log(vector.sum()) + x:.8f},0.0002\n" for x in (0, 0.002)]
    rows = check("s,T,log_z,error\n" + "".join(lines), model, start="uniform")
    assert verdicts(rows) == ["unread", "unread", "holds", "unread"]


def test_rtol_takes_the_place_of_the_last_digit(check):
    text = saved(S, MODEL.scgf(S).astype(np.float32)) + "0 2e-16\n"
    assert verdicts(check(text)).count("fails") == 22
    assert verdicts(check(text, rtol="1e-7")) == ["holds"] * 23
    assert verdicts(check("s,theta\n0.25,-0.6023\n", rtol=1e-6)) == ["fails"]
    for bad in (-1e-3, 1, "tight"):
        with pytest.raises(InputError, match="rtol"):
            check(text, rtol=bad)
