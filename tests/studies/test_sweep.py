import csv
import gc
import io
import json
import os
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest

from coilworks.cases.examples import example_case
from coilworks.cases.loading import save_case
from coilworks.cli.app import run
from coilworks.errors import CoilworksWarning, InputError
from coilworks.solvers.solution import Solution
from coilworks.studies.executors import SerialExecutor
from coilworks.studies.sweeps.sharing import Helped
from coilworks.studies.sweeps.study import SweepRun, sweep
from coilworks.systems.results.result import Result
from tests.studies.small_coil import SMALL

GRID = {"air.dry_bulb [degC]": [24, 27, 30], "coil.rows": [2, 3]}


class Counting(SerialExecutor):
    """Counts its tasks, and presses Ctrl-C during one of them the way CasADi passes it on."""

    def __init__(self, stop_at=None):
        self.count, self.stop_at = 0, stop_at

    def submit(self, fn, *args):
        self.count += 1
        if self.count == self.stop_at:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                return super().submit(lambda: {"status": "unsolved", "error": "broken off"})
        return super().submit(fn, *args)


@pytest.fixture(scope="module")
def expected():
    """Each point of GRID from a cold rating of its own."""
    return [
        SMALL.with_values({"air.dry_bulb": t + 273.15, "coil.rows": rows}).rate().heat_rate
        for t in (24, 27, 30)
        for rows in (2, 3)
    ]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_case(SMALL, "case.toml")
    return tmp_path


def test_a_grid_matches_cold_ratings(expected):
    frame = sweep(SMALL, grid=GRID)
    assert list(frame["heat_rate_W"]) == pytest.approx(expected, rel=1e-6)
    assert list(frame["air_in.dry_bulb_K"] - 273.15) == pytest.approx(frame["air.dry_bulb [degC]"])
    again = sweep(SMALL, grid={"air.dry_bulb": [300, 300]}, units="ip")
    assert again["solver.iterations"][1] <= 1 < again["solver.iterations"][0]
    assert again["air_in.dry_bulb [°F]"][0] == pytest.approx(80.33)


def test_a_row_has_every_figure_of_a_separate_rating():
    def figures(record, prefix=""):
        for name, value in record.items():
            if isinstance(value, dict) and name != "correlations":
                yield from figures(value, "" if name == "components" else f"{prefix}{name}.")
            elif isinstance(value, float) and prefix != "solver.":
                yield prefix + name, value

    case = example_case("air_conditioner")
    row = sweep(case, grid={"condenser.air.dry_bulb": [305, 310]}).iloc[1]
    alone = dict(figures(case.with_values({"condenser.air.dry_bulb": 310}).rate().to_dict()))
    assert len(alone) > 250
    assert {key: row[key] for key in alone} == pytest.approx(alone, rel=1e-5, abs=1e-7)


def test_each_point_of_a_grid_is_rated_one_step_from_the_last():
    grid = {"air.dry_bulb": [299, 300, 301], "coil.rows": [2, 3], "fluid.quality": [0.1, 0.2, 0.3]}
    with SweepRun(SMALL, None, grid) as run:
        order = run.points.neighbourly()
        places = [[grid[k].index(e) for k, e in run.points[n].cells.items()] for n in order]
    assert sorted(order) == list(range(18))
    assert {sum(abs(a - b) for a, b in zip(*e, strict=True)) for e in pairwise(places)} == {1}


def test_finished_points_are_not_held_in_memory(folder, monkeypatch):
    monkeypatch.setattr("coilworks.studies.sweeps.outcomes._IN_MEMORY", 1)

    def alive(kind):
        gc.collect()
        return sum(issubclass(type(each), kind) for each in gc.get_objects())

    def held(count):
        """The bytes, solutions and results that a run holds when all its points are done."""
        grid = {"air.dry_bulb": [297 + n / 50 for n in range(count)]}
        with SweepRun(SMALL, None, grid, output="out.csv", keep_lists=True) as run:
            before = alive(Solution), alive(Result)
            tracemalloc.start()
            try:
                run.solve(None, 1, False)
                solutions, results = alive(Solution) - before[0], alive(Result) - before[1]
                size = tracemalloc.get_traced_memory()[0]
            finally:
                tracemalloc.stop()
            assert [row["status"] for row in run.rows()] == ["ok"] * count
        return size, solutions, results

    held(2)  # Fills the caches.
    few, many = held(10), held(70)
    assert many[1] <= 1 and many[2] == 0
    assert many[0] - few[0] < 60 * 1000  # The outcome of a point takes over 10,000 bytes.


@pytest.mark.parametrize("workers", [None, 2])
def test_only_the_point_that_kills_its_worker_is_lost_from_its_task(monkeypatch, workers):
    sizes = []

    class Pool(SerialExecutor):
        def __init__(self, workers):
            pass

        def submit(self, fn, *args):
            sizes.append(len(points := args[2]))
            if {"air.dry_bulb": 300} not in points:
                return super().submit(fn, *args)
            (future := Future()).set_exception(BrokenExecutor())
            return future

        def kill(self):
            pass

    monkeypatch.setattr("coilworks.studies.worker_pool.WorkerPool", Pool)
    monkeypatch.setattr("coilworks.studies.sweeps.sharing._TASK_SECONDS", 1e6)
    monkeypatch.setattr("coilworks.studies.sweeps.study._WORTH_A_POOL", -1)
    for module in ("sweeps.study", "executors"):
        monkeypatch.setattr(f"coilworks.studies.{module}.core_count", lambda: 2)
    temperatures = [299 + n / 8 for n in range(48)]
    frame = sweep(SMALL, grid={"air.dry_bulb": temperatures}, workers=workers, warn=False)
    assert max(sizes) > 3
    assert list(frame["status"]) == ["ok"] * 8 + ["unsolved"] + ["ok"] * 39
    assert list(frame["air_in.dry_bulb_K"].dropna()) == [e for e in temperatures if e != 300]


def test_the_caller_takes_a_task_only_while_its_workers_have_enough():
    class Busy(SerialExecutor):
        def submit(self, fn, *args):
            return Future()

    helped = Helped(Busy(), workers=1)
    futures = [helped.submit(abs, -n) for n in range(3)]
    assert [each.done() for each in futures] == [False, False, True]
    futures[0].set_result(0)
    assert not helped.submit(abs, -3).done()


def test_threads_give_the_same_rows(expected):
    with ThreadPoolExecutor(4) as threads:
        frame = sweep(SMALL, grid=GRID, executor=threads)
    assert list(frame["heat_rate_W"]) == pytest.approx(expected, rel=1e-6)


def test_failed_points_are_rows_and_labels_stay_text(folder, capsys):
    Path("points.csv").write_text(
        "Test no.;status;Air.Dry_Bulb [degC];fluid.outlet_superheat [K]\n"
        "007;=1+1;26,5;\n8;b;warm;\n9;c;27;40\n10;d;;\n"
    )
    assert run(["sweep", "case.toml", "points.csv"]) == 3
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["status"] for row in rows] == ["ok", "invalid", "unsolved", "ok"]
    assert "warm" in rows[1]["error"] and not rows[1]["heat_rate_W"]
    assert list(rows[0].values())[:3] == ["007", "'=1+1", "26.5"]
    assert float(rows[3]["heat_rate_W"]) == pytest.approx(SMALL.rate().heat_rate, rel=1e-6)

    with pytest.warns(CoilworksWarning, match="1 of 2"):
        sweep(SMALL, [{"note": "=1+1", "coil.rows": n} for n in (2, 0)], output="out.xlsx")
    cell = openpyxl.load_workbook("out.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert sorted(each.name for each in folder.iterdir()) == ["case.toml", "out.xlsx", "points.csv"]


@pytest.mark.filterwarnings("error::coilworks.errors.CoilworksWarning")
def test_labels_are_as_typed_in_every_output_of_a_resumed_sweep(folder, capsys):
    headers = ["Run (id)", "Date (dd/mm/yyyy)", "Time (UTC)", "S.No", "Point"]
    typed = [["007", "03/02/2024", "08:15", "1,200", "1"], ["8", "1.200", "-", "1e5", "2"]]
    lines = [[*headers, "coil.rows"], *([*row, "2"] for row in typed)]
    Path("points.csv").write_text("\n".join(map(";".join, lines)))
    data = [[*row[:-1], int(row[-1])] for row in typed]
    with pytest.raises(KeyboardInterrupt):
        sweep(SMALL, "points.csv", output="out.xlsx", executor=Counting(stop_at=2))
    frame = sweep(SMALL, "points.csv", output="out.xlsx", executor=(rest := Counting()))
    assert (rest.count, frame[headers].to_numpy().tolist()) == (1, data)
    assert [list(row[:5]) for row in openpyxl.load_workbook("out.xlsx").active.values][1:] == data
    assert run(["sweep", "case.toml", "points.csv"]) == 0
    assert [x[:5] for x in csv.reader(io.StringIO(capsys.readouterr().out))] == [headers, *typed]
    assert run(["sweep", "case.toml", "points.csv", "--json"]) == 0
    inputs = [json.loads(line)["inputs"] for line in capsys.readouterr().out.splitlines()]
    assert [[each[header] for header in headers] for each in inputs] == data


def test_columns_of_numbers_that_were_not_applied_are_listed_once(folder, capsys):
    Path("points.csv").write_text(
        "test no.,air.dry_bulb [degF],EAT WB [degF],GPM,EWT,note\n1,95,78.50,20,42 F,a\n"
    )
    assert run(["sweep", "case.toml", "points.csv"]) == 0
    printed = capsys.readouterr()
    (line,) = [line for line in printed.err.splitlines() if line.startswith("Warning")]
    assert ": 'EAT WB [degF]', 'GPM', 'EWT'." in line and "\n1,95,78.50,20,42 F,a," in printed.out
    with pytest.warns(CoilworksWarning, match="not applied.*GPM"):
        assert sweep(SMALL, "points.csv")["EAT WB [degF]"][0] == 78.5


def test_a_missed_condition_is_not_taken_for_the_cases_own(folder):
    marks = ["NaN", "#N/A", "NA", "null", "--", "#DIV/0!", "none"]
    with SweepRun(
        example_case("run_around"), [{"outdoors.dry_bulb": x} for x in marks], None
    ) as all_:
        assert ["missed value" in each["error"] for each in all_.outcomes.values()] == [True] * 7
    with pytest.warns(CoilworksWarning, match="own value was used in row 2 of 'air.dry_bulb'"):
        frame = sweep(SMALL, [{"note": "a", "air.dry_bulb": x} for x in (301, float("nan"))])
    assert list(frame["air_in.dry_bulb_K"]) == pytest.approx([301, 299.85])
    with pytest.warns(CoilworksWarning, match="nothing but NaN were passed over: 2"):
        assert len(sweep(SMALL, [{"air.dry_bulb": x} for x in (301, float("nan"))])) == 1


def test_the_results_count_in_the_width_of_a_sheet(folder, monkeypatch):
    monkeypatch.setattr("coilworks.studies.sweeps.study.SHEET_COLUMNS", 60)
    width = 60 - len(sweep(SMALL, grid={"coil.rows": [2]}).columns)
    fitting = {"coil.rows": 2} | {f"note {n}": "x" for n in range(width)}
    assert sweep(SMALL, [fitting], output="out.xlsx").shape == (1, 60)
    with pytest.raises(InputError, match="beside the results"):
        sweep(SMALL, [fitting | {"more": "x"}], output="out.xlsx", executor=(none := Counting()))
    assert none.count == 0
    assert sweep(SMALL, [fitting | {"more": "x"}], output="out.csv").shape == (1, 61)


def test_json_gives_a_line_for_each_point(folder, capsys):
    words = ["sweep", "case.toml", "--json", "--set", "coil.rows=3"]
    assert run([*words, "--grid", "fluid.quality=0.1:0.3:0.1"]) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [line["fluid_in"]["quality"] for line in lines] == pytest.approx([0.1, 0.2, 0.3])
    assert (lines[2]["inputs"], len(lines[2]["tubes"])) == ({"fluid.quality": 0.3}, 12)


def test_cells_may_hold_lists_and_name_files_beside_the_table(tmp_path):
    paths = [[1, 2, 3, 4], [5, 6, 7, 8]]
    case = SMALL.with_values({"coil.circuiting.paths": paths, "air.profile": [2, 1]})
    lines = (",".join(map(str, row)) for row in case.coil.circuits.to_matrix())
    (tmp_path / "j.csv").write_text("\n".join(lines))
    (tmp_path / "points.csv").write_text(
        'coil.circuiting.matrix,air.profile\nj.csv,"[2, 1]"\nlost.csv,\n'
    )
    with pytest.warns(CoilworksWarning, match="1 of 2"):
        frame = sweep(SMALL, tmp_path / "points.csv")
    assert frame["heat_rate_W"][0] == pytest.approx(case.rate().heat_rate)
    assert "no such file" in frame["error"][1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--grid", "air.drybulb=300"], "did you mean 'air.dry_bulb'"),
        (["--grid", "dry_bulb=300"], "did you mean 'air.dry_bulb'"),
        (["--grid", "air.dry_bulb [kg]=300"], "wrong kind of unit"),
        (["--grid", "air.dry_bulb=1:1e9:1"], "at most 100,000"),
        (["--grid", "coil.rows=1:999:1", "--grid", "air.dry_bulb=1:999:1"], "over the limit"),
        (["points.csv", "--grid", "coil.rows=1"], "swept twice"),
        (["points.csv", "-o", "./points.csv"], "it is the input"),
        (["points.csv", "-o", "out.pdf"], ".xlsx"),
        (["points.csv", "--workers", "0"], "workers"),
        ([], "a table of points"),
        (["wide.csv"], "16,384 columns"),
        (["long.csv", "--grid", "air.dry_bulb=1:999:1"], "100,000 points with the grid"),
        (["mixed.csv"], "separator"),
    ],
)
def test_bad_input_is_refused_before_any_solve(folder, capsys, words, message):
    Path("points.csv").write_text("coil.rows\n2\n")
    Path("wide.csv").write_text("coil.rows" + ",a" * 16_384 + "\n2" + ",1" * 16_384)
    Path("long.csv").write_text("coil.rows\n" + "2\n" * 999)
    Path("mixed.csv").write_text("coil.rows,air.dry_bulb,Date Time;air.wet_bulb\n2,300,1;290\n")
    assert run(["sweep", "case.toml", *words]) == 2
    printed = capsys.readouterr()
    assert message in printed.err and not printed.out


@pytest.mark.parametrize("output", ["out.csv", None])
def test_ctrl_c_keeps_finished_rows_and_only_those(folder, expected, output):
    with pytest.raises(KeyboardInterrupt):
        sweep(SMALL, grid=GRID, output=output, executor=Counting(stop_at=4), restart=True)
    frame = sweep(SMALL, grid=GRID, output=output, executor=(rest := Counting()))
    assert rest.count == 3
    assert list(frame["heat_rate_W"]) == pytest.approx(expected, rel=1e-6)


def test_a_journal_cut_anywhere_gives_its_whole_lines(folder):
    with pytest.raises(KeyboardInterrupt):
        sweep(SMALL, grid=GRID, output="out.csv", executor=Counting(stop_at=3))
    whole = (journal := Path("out.csv.journal")).read_bytes()
    for size in [0, 9, whole.index(b"\n"), whole.index(b"\n") + 9, len(whole) - 1, len(whole)]:
        journal.write_bytes(whole[:size])
        with SweepRun(SMALL, None, GRID, output="out.csv") as resumed:
            assert len(resumed.outcomes) == max(whole[:size].count(b"\n") - 1, 0)
            assert journal.read_bytes().endswith(b"\n")
            with pytest.raises(InputError, match="another sweep"):
                sweep(SMALL, grid=GRID, output="out.csv")

    journal.write_bytes(whole)
    other = SMALL.with_values({"fluid.quality": 0.2})
    with pytest.raises(InputError, match="--restart"):
        sweep(other, grid=GRID, output="out.csv")
    assert journal.read_bytes() == whole
    frame = sweep(other, grid=GRID, output="out.csv", restart=True)
    assert list(frame["fluid_in.quality"]) == pytest.approx([0.2] * 6)


def is_running(process_id):
    try:
        return Path(f"/proc/{process_id}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_killed_script_leaves_no_workers_and_resumes(folder):
    grid = {"air.dry_bulb": [297 + n / 20 for n in range(60)]}
    Path("script.py").write_text(
        "import coilworks as cw\nopen('starts', 'a').write('x')\n"
        f"cw.sweep(cw.load_case('case.toml'), grid={grid}, output='out.csv', workers=2)\n"
    )
    journal = Path("out.csv.journal")
    with subprocess.Popen([sys.executable, "script.py"], stderr=subprocess.DEVNULL) as script:
        try:
            wait_until(lambda: journal.exists() and journal.read_bytes().count(b"\n") > 5)
            script.send_signal(signal.SIGSTOP)
            with pytest.raises(InputError, match="another sweep"):
                sweep(SMALL, grid=grid, output="out.csv")
            workers = Path(f"/proc/{script.pid}/task/{script.pid}/children").read_text().split()
        finally:
            script.kill()
    assert len(workers) >= 2 and Path("starts").read_text() == "x"
    wait_until(lambda: not any(map(is_running, workers)))
    saved = journal.read_bytes().count(b"\n") - 1
    sweep(SMALL, grid=grid, output="out.csv", executor=(rest := Counting()))
    assert 0 < rest.count == 60 - saved
    rows = list(csv.DictReader(Path("out.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [float(row["air_in.dry_bulb_K"]) for row in rows] == pytest.approx(grid["air.dry_bulb"])
    assert not journal.exists()


def test_a_dask_cluster_loses_nothing_with_a_worker_killed_midway(folder):
    distributed = pytest.importorskip("distributed")
    grid = {"air.dry_bulb": [297 + n / 10 for n in range(60)]}
    journal = Path("out.csv.journal")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(folder),
        silence_logs=50,
    )
    with cluster, distributed.Client(cluster) as client, ThreadPoolExecutor(1) as beside:
        victim = min(client.run(os.getpid).values())

        def kill_midway():
            wait_until(lambda: journal.exists() and journal.read_bytes().count(b"\n") > 3)
            os.kill(victim, signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
            return journal.read_bytes().count(b"\n")

        killing = beside.submit(kill_midway)
        frame = sweep(SMALL, grid=grid, output="out.csv", executor=cluster.scheduler_address)
        assert killing.result() < 60
    assert list(frame["air_in.dry_bulb_K"]) == pytest.approx(grid["air.dry_bulb"])
    last = SMALL.with_values({"air.dry_bulb": grid["air.dry_bulb"][-1]}).rate()
    assert frame["heat_rate_W"].iloc[-1] == pytest.approx(last.heat_rate, rel=1e-6)
