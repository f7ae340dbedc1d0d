"""Output never destroys what it was not asked to replace."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's files")
COMMAND = ["cumulants", "--size", "4", "--order", "1", "--format", "csv", "-o"]
RESULT = "order,cumulant\n1,162523/102240\n"


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"])
def test_a_redirected_stream_is_appended_to(tmp_path, name):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    with log.open("a") as stream:
        subprocess.run(
            [sys.executable, "-m", "symbolic_rca54", *COMMAND, name], stdout=stream, check=True
        )
    assert log.read_text() == "earlier\n" + RESULT


def test_links_and_permissions_survive(run, tmp_path):
    path, hard, soft = (tmp_path / name for name in ("out.csv", "hard.csv", "soft.csv"))
    path.write_text("a much longer old content than the new one will be")
    path.chmod(0o640)
    hard.hardlink_to(path)
    soft.symlink_to(path)
    assert run(*COMMAND, soft).code == 0
    assert (hard.read_text(), path.stat().st_mode & 0o777, soft.is_symlink()) == (
        RESULT,
        0o640,
        True,
    )
    assert len(list(tmp_path.iterdir())) == 3


def test_a_hard_link_to_the_table_is_the_table(refusal, tmp_path):
    (tmp_path / "table.csv").write_text("precious")
    (tmp_path / "out.csv").hardlink_to(tmp_path / "table.csv")
    assert "same file" in refusal(
        "cumulants", "--table", tmp_path / "table.csv", "-o", tmp_path / "out.csv"
    )


def test_the_new_content_is_on_disk_before_it_replaces_the_old(run, tmp_path, monkeypatch):
    path, seen = tmp_path / "out.csv", []
    path.write_text("old")
    monkeypatch.setattr(
        os, "fsync", lambda fd: seen.append((os.fstat(fd).st_size, path.read_text()))
    )
    run(*COMMAND, path)
    assert seen == [(len(RESULT), "old")]
