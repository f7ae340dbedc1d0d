import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from oracle import close

from symbolic_rca54 import InputError, Model

CLEAN = """j,f00,f01,f10,f11,g00,g01,g10,g11
1,0.5,-1,2,0.25,3,1/3,0,1
2,1.5,2,-0.125,1,1,2,4e-1,0
3,-2,0,1,7,0.75,1,1,-3
"""
LINES = CLEAN.splitlines()
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "spaces": CLEAN.replace(",", " , ").encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "upper case": CLEAN.upper().encode(),
    "reordered columns": "\n".join(",".join(line.split(",")[::-1]) for line in LINES).encode(),
    "reordered rows": "\n".join([LINES[0], *LINES[:0:-1]]).encode(),
    "a title in a legacy code page": ("Données, j = 1 à 3\n" + CLEAN).encode("cp1252"),
    "empty rows": CLEAN.replace("\n", "\n,,,,,,,,\n\n").encode(),
    "quotes": "\n".join('"' + line.replace(",", '","') + '"' for line in LINES).encode(),
    "Unicode minus": CLEAN.replace(",-", ",−").encode(),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def test_a_table_sets_the_size_and_the_observable(saved, run):
    rows = [f"{j},0,0,{j}/6,{j}/6,0,0,0,1" for j in range(1, 6)]
    path = saved("\n".join([LINES[0], *rows]))
    result = json.loads(run("scgf", "--table", path, "--s", "-0.5", "--format", "json").out)
    assert Model(table=path).size == 6
    assert close(result["rows"][0]["theta"], "1.364692292279206667", 14)


@pytest.mark.parametrize(
    ("cell", "plain"),
    [
        ("1,200.5", "1200.5"),
        ("-1.200,5", "-1200.5"),
        ("1\xa0200.5", "1200.5"),
        ("1'200", "1200"),
        ("1,200,000", "1200000"),
        ("０．５", "0.5"),
        ("2.25-", "-2.25"),
    ],
)
def test_a_number_that_can_mean_one_thing_only_is_read(saved, cell, plain):
    fenced = "```\n" + CLEAN.replace("0.75", f'"{cell}"') + "```"
    assert Model(table=saved(fenced)) == Model(table=saved(CLEAN.replace("0.75", plain)))


@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(saved, how):
    assert Model(table=saved(SAVED[how])) == Model(table=saved(CLEAN))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("1.5,2,", "1.5,,"), "row 3, column f01: the cell is empty"),
        (CLEAN.replace("1,-3", "1"), "row 4, column g11: the cell is empty"),
        (CLEAN.replace("\n2,", "\n4,"), "bond 2 is missing"),
        (CLEAN.replace("\n2,", "\n1,"), "bond 1 is repeated"),
        (CLEAN.replace("\n1,", "\n0,"), "is not a bond"),
        (CLEAN + "4,0,0,0,0,0,0,0,0", "make the size 5"),
        (CLEAN.replace("0.75", "nan"), "row 4, column g00: value 'nan'"),
        (CLEAN.replace("0.75", "#DIV/0!"), "row 4, column g00"),
        (CLEAN.replace("0.75", "(0.75)"), "may mean a negative number"),
        (CLEAN.replace("0.75", "0,75"), "row 4 has more cells"),
        (CLEAN.replace("0.75", '"1,250"'), "ambiguous"),
        (CLEAN.replace("g11", "g10"), "repeats column g10"),
        ("", "it is empty"),
        (b"PK\x03\x04\0\0\xff" * 40, ".xlsx"),
        (CLEAN.replace("0.75", "n/a"), "marks a missing number"),
        ("j;f00;f01;f10;f11\n1;1,000;0;0;0\n2;0;0;0;0\n3;0;2;0;0", "ambiguous"),
        (CLEAN.replace("f01", "f0l"), "unknown column"),
        (CLEAN.replace("0.75", '"1,250-"'), "ambiguous"),
        (CLEAN.replace("0.75", "1.250.000").replace("1.5,2,", "1.500,2,"), "ambiguous"),
    ],
    ids=range(19),
)
def test_a_bad_table_is_refused_with_the_place_and_the_cause(saved, refusal, content, cause):
    line = refusal("cumulants", "--table", saved(content))
    assert "table.csv" in line
    assert cause in line


def test_a_missing_table_or_another_size_is_refused(saved, refusal, tmp_path):
    assert "cannot be read" in refusal("cumulants", "--table", tmp_path / "absent.csv")
    assert "differs from the table" in refusal("cumulants", "--table", saved(CLEAN), "--size", 6)


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, len(CLEAN)), st.integers(0, 3), st.binary(max_size=3))
def test_a_damaged_table_is_read_whole_or_refused(saved, start, lost, noise):
    path = saved(CLEAN[:start].encode() + noise + CLEAN[start + lost :].encode())
    try:
        assert Model(table=path).size == 4
    except InputError as error:
        assert "table.csv" in str(error)


ROWS = np.array([[j, 0.5, -j, 2, 0.25, 3, j / 4, 0, 1] for j in (1, 2, 3)])
EXPECTED = {"f": "(1-n)*(1-m)/2 - j*(1-n)*m + 2*n*(1-m) + n*m/4", "size": 4}


def test_a_file_from_savetxt_and_a_dataframe_are_the_table(tmp_path):
    expected = Model(g="3*(1-n)*(1-m) + j*(1-n)*m/4 + n*m", **EXPECTED).cumulants(2)
    names = LINES[0].split(",")
    np.savetxt(tmp_path / "rows.txt", ROWS, header=" ".join(names))
    frame = pd.DataFrame(ROWS, columns=names)
    for table in (tmp_path / "rows.txt", frame, frame.set_index("j"), frame.to_dict("list")):
        assert Model(table=table).cumulants(2) == expected


def test_without_g_columns_g_is_zero():
    frame = pd.DataFrame(ROWS[:, :5], columns=LINES[0].split(",")[:5])
    assert Model(table=frame).cumulants(2) == Model(**EXPECTED).cumulants(2)


def test_columns_may_name_longer_words(saved):
    path = saved("j,f010,f100\n" + "".join(f"{j},{j},{j}\n" for j in range(1, 7)))
    formula = Model(8, f="j*(1-n[2])*(n[0]-n[1])^2")
    assert Model(table=path).cumulants(2) == formula.direct_cumulants(2)


def test_text_in_a_data_frame_is_not_guessed_at():
    columns = {"j": [1, 2, 3]} | {name: ["1,200", 0, 0] for name in ("f00", "f01", "f10", "f11")}
    with pytest.raises(InputError, match="ambiguous"):
        Model(table=pd.DataFrame(columns))


@pytest.mark.parametrize(
    ("cell", "plain"),
    [
        ("0.1000-100", "1e-101"),
        ("-1.5+100", "-1.5e100"),
        ("1.0D-03", "0.001"),
        ("2.5Q+1", "25"),
        ("1.*^-3", "0.001"),
        ("1.5`20.*^-3", "0.0015"),
        ("1-1/3", "2/3"),
    ],
)
def test_other_programs_spellings_are_the_number(tmp_path, cell, plain):
    found = []
    for text in (cell, plain):
        (tmp_path / "table.csv").write_text(CLEAN.replace("1/3", text))
        found.append(Model(table=tmp_path / "table.csv").cumulants(2))
    assert found[0] == found[1]


@pytest.mark.parametrize(
    "cell", ["2024-01-02", "1/2/2024", "1-2-24", "2024-01", "01/02", "1.234-3", "1.5+03"]
)
def test_a_date_or_a_bare_exponent_is_not_arithmetic(tmp_path, cell):
    (tmp_path / "table.csv").write_text(CLEAN.replace("1/3", cell))
    with pytest.raises(InputError, match=r"row 2, column g01: .*(date|lacks its E)"):
        Model(table=tmp_path / "table.csv")


@pytest.mark.parametrize(
    ("separator", "corner", "named"), [(" ", "", True), (" ", "", False), (",", '"",', True)]
)
def test_tables_from_r(tmp_path, separator, corner, named):
    header = corner + separator.join(f'"{name}"' for name in LINES[0].split(","))
    rows = (f'"{i}",' * named + line for i, line in enumerate(LINES[1:], 1))
    (tmp_path / "r.txt").write_text("\n".join([header, *(x.replace(",", separator) for x in rows)]))
    (tmp_path / "clean.csv").write_text(CLEAN)
    ours, clean = (Model(table=tmp_path / name) for name in ("r.txt", "clean.csv"))
    assert ours.cumulants(2) == clean.cumulants(2)
