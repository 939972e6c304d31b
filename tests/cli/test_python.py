"""The Python package, without a guest."""

import contextlib
import sqlite3
import subprocess
import sys

import pytest
from support import FORMAT_1, ROOT, only

import rotlab

TRIAL_COLUMNS = (
    "id campaign target fault site copies workload repeat seed outcome reached detected repaired read_bad "
    "persisted crashed mountable checker errno signature seconds injection"
)


@pytest.fixture
def results():
    return rotlab.open(FORMAT_1)


def test_a_database_of_format_1_opens_whole_and_unchanged(results):
    before = FORMAT_1.read_bytes()
    trials = results.trials()
    assert len(trials) == 18
    assert all(trial.steps and trial.injection["summary"] for trial in trials)
    assert FORMAT_1.with_suffix(".toml").read_text().splitlines()[1] in results.report(format="html").replace(
        "&quot;", '"'
    )
    assert FORMAT_1.read_bytes() == before


@pytest.mark.parametrize(
    ("view", "columns"),
    [("trials", TRIAL_COLUMNS), ("matrix", "campaign target fault site copies workload outcome trials")],
)
def test_the_public_views_need_nothing_but_sqlite(view, columns):
    with contextlib.closing(sqlite3.connect(f"{FORMAT_1.as_uri()}?mode=ro", uri=True)) as connection:
        names = [column[0] for column in connection.execute(f"SELECT * FROM {view}").description]
    assert " ".join(names).startswith(columns)


def test_filters_take_columns_axes_and_lists(results):
    assert [trial.errno for trial in results.trials(target="zfs", site="file-data")] == ["EIO"] * 2
    assert {trial.outcome for trial in results.trials(bit=6)} == {"crash"}
    assert len(results.trials(outcome={"error", "recovered"}, fault="disk.flip")) == 4
    assert len(results.trials(site=None)) == 6
    assert results.trials(target="absent") == []


def test_filters_take_any_letter_case(results):
    assert len(results.trials(Target="EXT4", outcome="Bad-Data")) == 2
    assert results.trials(errno="eio") == results.trials(errno="EIO") != []


def test_a_matrix_can_be_indexed_printed_and_shown(results):
    matrix = results.matrix(rows="site", columns="target", fault="disk.flip")
    assert matrix["file-data", "ext4"] == {"bad-data": 2}
    assert matrix["uberblock", "ext4"] == {}
    assert "recovered 2" in repr(matrix)
    assert "<table" in matrix._repr_html_()
    assert "returned bad data silently" in results._repr_html_()
    assert results.matrix(rows=["site", "bit"], fault="memory.flip").rows[1] == (
        "file.dnode.dn_checksum",
        "6",
    )


def test_probabilities_follow_the_flags(results):
    reads = only(entry for entry in results.probabilities() if entry.event == "R")
    assert (reads.count, reads.trials) == (len(results.trials(fault="memory.random", read_bad=1)), 6)
    assert reads.p1 == pytest.approx(1 - (1 - reads.pk) ** 0.5)
    assert reads.pk_low is reads.pk_high is None, "its trials are from one state"
    assert sum(entry.flips for entry in results.probabilities(by_owner=True) if entry.event == "S") == 12


def test_pandas_gets_a_column_for_each_axis(results):
    assert set(results.to_pandas().query("bit == 6").outcome) == {"crash"}
    assert results.matrix().to_pandas().trials.sum() == 18
    assert list(results.probabilities().to_pandas().event) == list("RWCS")


def test_pandas_is_optional(results, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install"):
        results.to_pandas()


def test_sql_takes_parameters(results):
    assert results.sql("SELECT COUNT(*) AS n FROM trials WHERE outcome = ?", ["recovered"]) == [{"n": 2}]
    assert results.sql("SELECT :a AS a", {"a": "'; --"}) == [{"a": "'; --"}]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda results: results.trials(taget="zfs"), 'did you mean "target"'),
        (lambda results: results.trials(outcome="bad_data"), 'did you mean "bad-data"'),
        (lambda results: results.matrix(rows="sight"), "cells have no"),
        (lambda results: results.probabilities(95), "between 0 and 1"),
        (lambda results: results.sql("DELETE FROM results"), "only a statement that reads"),
        (lambda results: results.sql("SELECT ?"), "takes 1 values"),
        (lambda _: rotlab.open("absent.db"), "No such file"),
        (lambda _: rotlab.run("quickstart", jobs=0), "at least 1"),
        (lambda _: rotlab.run({"experiment": [{"target": "zsf"}]}), 'did you mean "zfs"'),
    ],
)
def test_a_mistake_is_an_input_error(results, call, cause):
    with pytest.raises(rotlab.InputError, match=cause):
        call(results)


def test_a_missing_qemu_is_a_harness_error(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(rotlab.HarnessError, match="apt-get install"):
        rotlab.run("quickstart")


def test_cmake_installs_the_command_and_the_package(tmp_path):
    subprocess.run(["cmake", "--install", ROOT / "build", "--prefix", tmp_path], check=True)
    assert b"21 trials" in subprocess.check_output([tmp_path / "bin/rotlab", "plan", "quickstart"])
    packages = only(tmp_path.glob("lib/python*/site-packages"))
    assert (packages / "rotlab/_core.pyi").exists()
    command = [sys.executable, "-S", "-c", "import rotlab; print(rotlab._core.__file__)"]
    assert subprocess.check_output(command, env={"PYTHONPATH": packages}, text=True).startswith(str(packages))
