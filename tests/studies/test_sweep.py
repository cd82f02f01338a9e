import csv
import io
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import openpyxl
import pytest

from coilworks.cases.loading import save_case
from coilworks.cli.app import run
from coilworks.errors import CoilworksWarning, InputError
from coilworks.studies.executors import SerialExecutor
from coilworks.studies.sweeps.study import SweepRun, sweep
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
    ],
)
def test_bad_input_is_refused_before_any_solve(folder, capsys, words, message):
    Path("points.csv").write_text("coil.rows\n2\n")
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
