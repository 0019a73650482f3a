"""Limits, skips, and the writing of tables into the docs."""

import math
import os
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.__main__ import chosen_modules, run_all
from benchmarks.harness.benchmark import Benchmark, Results
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import parallel_map, real_data, require_programs

ROOT = Path(__file__).parents[2]
PAGE = """\
Prose before.

<!-- table: toy/scores -->

| stale |
| --- |

<!-- end of table -->

Prose between.

<!-- table: other/scores -->
| another benchmark's |
<!-- end of table -->

| stale | row <!-- row: toy/peer --> |
| another | row <!-- row: other/peer --> |
"""
PEER = {
    "task": "SNVs",
    "data": "toy",
    "measure": "F",
    "peer": "X",
    "peer_figure": "stored",
    "data_in_view": False,
}


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.harness.tables.DOCS", tmp_path)
    (tmp_path / "benchmarks.md").write_text(PAGE)
    return tmp_path / "benchmarks.md"


def toy(f_score=0.95, then=lambda: None):
    def measure(results):
        results.table("scores", pd.DataFrame([{"set": "a", "calls": 1200, "F": f_score}]))
        results.compare("peer", f_score, 0.9)
        results.at_least("F", f_score, 0.9)
        then()

    return Benchmark("toy", measure, ["scores"], {"peer": Comparison(**PEER)})


def exit_status(benchmark):
    with pytest.raises(SystemExit) as ended:
        benchmark()
    return ended.value.code


def test_a_table_and_a_row_are_replaced_and_all_else_is_kept(page):
    expected = PAGE.replace(
        "| stale |\n| --- |", "| set | calls | F |\n| --- | --- | --- |\n| a | 1,200 | 0.950 |"
    ).replace("| stale | row", "| SNVs | toy | F | **0.950** | X: 0.900 | no | stored")
    for _ in range(2):
        assert exit_status(toy()) == 0
        assert page.read_text() == expected


@pytest.mark.parametrize(("f_score", "cell"), [(0.8, "0.800"), (math.nan, "-")])
def test_a_missed_limit_is_named_and_fails_and_its_figure_is_written(page, capsys, f_score, cell):
    assert exit_status(toy(f_score)) != 0
    assert f"MISSED: F is {f_score}, and must be at least 0.9" in capsys.readouterr().out
    assert f"| a | 1,200 | {cell} |" in page.read_text()


@pytest.mark.parametrize(
    ("measured", "limit", "misses"),
    [
        (1, 1, []),
        (math.nan, 1, ["x is nan"]),
        (pd.Series({"a": 0, "b": 2, "c": math.nan}), 1, ["x [b] is 2", "x [c] is nan"]),
        (pd.Series([], dtype=float), 1, ["x is nan"]),
        (pd.Series({"a": 2, "b": 2}), {"a": 3, "absent": 3}, ["x [absent] is nan"]),
    ],
)
def test_every_number_is_held_to_its_limit(measured, limit, misses):
    results = Results("toy", {})
    results.at_most("x", measured, limit)
    assert [miss.split(",")[0] for miss in results.misses] == misses


@pytest.mark.parametrize(
    ("data", "need", "reason"),
    [
        ("", lambda: real_data("snv/phix"), "CLONESIFT_DATA is not set"),
        (".", lambda: real_data("snv/phix"), "there is no folder"),
        (".", lambda: require_programs("no-such-program"), "it needs no-such-program"),
    ],
)
def test_a_skip_gives_its_reason_and_leaves_the_docs_alone(page, monkeypatch, capsys, data, need, reason):
    monkeypatch.setenv("CLONESIFT_DATA", data)
    assert exit_status(toy(then=need)) == 0
    assert f"toy is skipped: {reason}" in capsys.readouterr().out
    assert page.read_text() == PAGE


def test_a_lost_end_marker_is_refused_and_costs_no_prose(page):
    page.write_text(damaged := PAGE.replace("<!-- end of table -->\n", "", 1))
    with pytest.raises(LookupError, match="toy/scores"):
        toy().run()
    assert page.read_text() == damaged


def test_a_benchmark_must_fill_its_tables_and_check_a_limit(page):
    with pytest.raises(LookupError, match="toy/scores"):
        Benchmark("toy", lambda results: results.at_least("F", 1, 0), ["scores"], {}).run()
    with pytest.raises(ValueError, match="checked no limit"):
        Benchmark("toy", lambda results: None, [], {}).run()


def test_the_better_figure_of_a_comparison_is_bold():
    cost = Comparison(**PEER, digits=0, lower_is_better=True)
    assert cost.cells(300, 20)[3:5] == ["300", "X: **20**"]
    assert cost.cells(20.1, 20.2)[3:5] == ["20", "X: 20"]


def test_all_are_run_past_a_crash_and_a_miss(tmp_path, monkeypatch, capsys):
    bodies = {
        "crashes": "1 / 0",
        "misses": "results.at_least('F', 0, 1)",
        "passes": "results.at_least('F', 1, 1)",
    }
    for name, body in bodies.items():
        header = "from benchmarks.harness.benchmark import benchmark\n@benchmark(tables=[])\n"
        (tmp_path / f"{name}.py").write_text(f"{header}def main(results):\n    {body}\n")
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    assert run_all(list(bodies)) == 1
    summary = [line.split() for line in capsys.readouterr().out.splitlines()[-3:]]
    assert [(words[0], words[-1]) for words in summary] == [
        ("failed", "crashes"),
        ("missed", "misses"),
        ("passed", "passes"),
    ]
    assert run_all(["passes"]) == 0


def test_benchmarks_are_chosen_by_prefix_and_kind():
    assert chosen_modules(["--timed", "bcrgt"]) == ["benchmarks.bcrgt.speed"]
    with pytest.raises(SystemExit):
        chosen_modules(["no.such"])


def test_one_usable_core_means_no_other_process(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    assert parallel_map(lambda job: (job, os.getpid()), "ab") == [("a", os.getpid()), ("b", os.getpid())]
