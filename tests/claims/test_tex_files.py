"""Included files, comments, and the reader's limits. These need no judge."""

import pytest

from symbolic_rca54.claims import tex


@pytest.fixture
def read(tmp_path):
    """Write the files, and give the name, file, line and problem of each statement of main.tex."""

    def call(main, **others):
        folder = tmp_path / "paper"
        for name, text in {"main.tex": main, **others}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
        statements = tex.statements(main, folder / "main.tex")
        return [(x.name, x.file.removeprefix(f"{folder}/"), x.line, x.problem) for x in statements]

    return call


def test_files_are_followed_once_and_rows_name_them(read):
    files = {
        "mine.sty": r"\def\my@be{\begin{equation}}\let\be\my@be\def\equation{$$\halign}",
        "macros.tex": "\\def\\ee{\\end{equation}}\n\\endinput\n$x=1$",
        "parts/a.tex": "\n\\be p=1\\ee",
        "b.tex": "\\documentclass[main]{subfiles}\\begin{document}$q=1$\\end{document}\n$y=1$",
    }
    main = r"\usepackage{amsmath,mine}\input macros \include{parts/a}\input{parts/a.tex}"
    assert read(main + "\\subfile{b}\n$d=1$", **files) == [
        ("p", "parts/a.tex", 2, ""),
        ("q", "b.tex", 1, ""),
        ("d", "main.tex", 2, ""),
    ]


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("missing", "no such file"),
        ("main", "include each other"),
        ("../secret", "outside the folder"),
        ("link", "outside the folder"),
        ("data.txt", "no .tex or .sty file"),
        ("x" * 5000, "no such file"),
        ("large", "2 MB"),
    ],
    ids=lambda x: x[:12],
)
def test_a_file_that_is_not_followed_gets_a_row(read, tmp_path, name, reason):
    (tmp_path / "secret.tex").write_text("$p=1$")
    (tmp_path / "paper").mkdir()
    (tmp_path / "paper/link.tex").symlink_to(tmp_path / "secret.tex")
    files = {"data.txt": "$p=1$", "large.tex": " " * 2**21}
    refusal, after = read(f"\\input{{{name}}}\n$d=1$", **files)
    assert reason in refusal[3]
    assert after == ("d", "main.tex", 2, "")


@pytest.mark.parametrize(
    ("source", "marks"),
    [
        ("% rca54: mean\n\\[ \\foo \\]\n\\[ x=y \\]", ["mean", ""]),
        ("% rca54: skip\n\\[ \\foo \\]\n\\[ x=y \\]", ["skip", ""]),
        ("% rca54: skip\n\\[ x=y, z=y \\] $x=y$", ["skip", "skip", ""]),
        ("% rca54: mean\nText.\nWith $x=y$,\n\\[ z=y \\]", ["", "mean"]),
        ("% rca54: mean\nAt $s=0$, $x=y$ and\n\\[ z=y \\]", ["", "mean", ""]),
        ("$x=y$ and $z=y$ % rca54: mean\n\\[ z=y \\]", ["", "mean", ""]),
        ("$x=y$ and $z=y$ % rca54: skip\n\\[ z=y \\]", ["skip", "skip", ""]),
        ("\\begin{align} % rca54: skip\nx=y \\\\\nz=y\n\\end{align}", ["skip", "skip"]),
        ("\\begin{align}\nx=y \\\\ % rca54: skip\nz=y\n\\end{align}", ["skip", ""]),
        ("\\begin{align}\nx=y \\\\\n% rca54: mean\nz=y\n\\end{align}", ["", "mean"]),
        ("\\[\nx=y\n\\] % rca54: mean\n\\[ z=y \\]", ["mean", ""]),
        ("\\iffalse % rca54: mean\n\\[ x=y \\]\\fi\n\\[ z=y \\]", [""]),
        ("\\def\\a{\\[ x=y % rca54: mean\n\\]}\n\\[ z=y \\]\n\\a", ["", "mean"]),
    ],
)
def test_a_comment_belongs_to_its_own_display(source, marks):
    assert ["skip" if x.skipped else x.tagged for x in tex.statements(source)] == marks


def test_a_comment_without_an_equation_gets_a_row():
    (statement,) = tex.statements("Text\n% rca54: mean\n")
    assert (statement.line, statement.problem) == (
        2,
        "the comment 'mean' stands before no equation",
    )


def test_own_letters_are_named_as_in_formulas():
    (statement,) = tex.statements(r"% rca54: own B, $\Delta$, d_{\rm L}, \tilde\alpha, ξ, z")
    assert statement.own == {"B", "Delta", "d_L", "alpha_tilde", "xi", "z"}


def test_spellings_are_the_authors():
    (statement,) = tex.statements(r"$\varrho = \tilde\alpha^2 \mathfrak{a}_N$")
    assert statement.spellings == {
        "rho": r"\varrho",
        "alpha_tilde": r"\tilde{\alpha}",
        "a_N": r"\mathfrak{a}_N",
    }


def test_all_macros_together_have_a_limit(monkeypatch):
    monkeypatch.setattr(tex.expansion, "MAX_EXPANDED", 1000)
    source = r"\def\a{" + "x" * 99 + "}" + "$d = \\a$,\n" * 20 + "$d = 1$"
    problems = [bool(statement.problem) for statement in tex.statements(source)]
    assert problems == [False] * 10 + [True] * 10 + [False]


def test_a_macro_may_wrap_more_than_one_use_may_add():
    source = r"\def\new#1{{\color{red}#1}}\def\x{1}\new{" + r"\x " * 12_000 + r". So $d = \x$}"
    assert [(x.name, x.problem) for x in tex.statements(source)] == [("d", "")]


def test_what_may_hide_an_equation_has_a_row_on_its_own_line():
    source = (
        "\\[ x=y \\]\n\\[ d\\is7 \\]\n\\begin{gather} x=y,\\\\\n x<1,\\\\\n d\\is7 \\end{gather}"
    )
    statements = tex.statements(source)
    assert [(x.line, bool(x.problem)) for x in statements] == [
        (1, False),
        (2, True),
        (3, False),
        (5, True),
    ]


def test_a_style_that_we_cannot_follow_does_not_disturb_the_manuscript(tmp_path):
    (tmp_path / "journal.sty").write_text(r"\ifpdf \def\a#1;{} $ \a \def\x{\beta}")
    (tmp_path / "physics.sty").write_text(r"\def\qty{7}")
    source = r"\usepackage{journal,physics} $d = \qty(\x)$"
    (statement,) = tex.statements(source, tmp_path / "main.tex")
    assert (str(statement.cases[0][1]), statement.problem, statement.doubt) == ("beta", "", "")


def test_a_second_reading_is_reported_if_a_macro_has_changed(read):
    main = "\\def\\x{1}\\input{f}\n\\input{f}\n\\def\\x{2}\\input{f}"
    first, refusal = read(main, **{"f.tex": r"$d=\x$"})
    assert (first[0], refusal[2]) == ("d", 3)
    assert "read only once" in refusal[3]


def test_files_that_includeonly_leaves_out_are_not_read(read):
    files = {"a.tex": "$p=1$", "b.tex": "$q=1$"}
    assert read(r"\includeonly{b}\include{a}\include{b}", **files) == [("q", "b.tex", 1, "")]


def test_an_equation_written_on_a_relation_has_a_row():
    assert [x.name for x in tex.statements(r"\[ d \overset{p=1}{=} 2 \]")] == ["d", "p"]
