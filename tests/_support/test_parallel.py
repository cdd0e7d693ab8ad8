"""Runs in real worker processes, some of which die."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import nullcontext
from functools import partial

import pandas as pd
import pytest

import clsc
from clsc._support import pools
from clsc._support.parallel import NO_WORKER_LEFT, WORKER_DIED, Task, Workers

SQUARES = {k: clsc.KnownModel(origins=6).square(rng=k) for k in range(10)}
METHODS = ["bcl", "paper(copula=frank)"]

uses_dask = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


def scores(squares=SQUARES, methods=METHODS, **options):
    return clsc.backtest(squares, methods, draws=100, rng=5, **options).scores


def local_cluster(workers):
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=50,
        # One repeat in place of three saves the time of restarting workers.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 1},
    )


@pytest.fixture(scope="module")
def cluster_address():
    import dask

    settings = {
        # Some time after each death, Dask retires that worker for good if it is absent just then.
        # These tests kill workers again and again, so the cluster could be left with none.
        "distributed.deploy.lost-worker-timeout": "1h",
        # Dask would try for 30 seconds to fetch a result from a worker that has died.
        "distributed.comm.timeouts.connect": "5s",
    }
    with dask.config.set(settings), local_cluster(workers=2) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(params=["joblib", pytest.param("dask", marks=[uses_dask, pytest.mark.sweep])])
def back_end(request):
    """The arguments that run tasks on two workers."""
    if request.param == "joblib":
        return {"jobs": 2}
    return {"scheduler": request.getfixturevalue("cluster_address")}


def squaring_tasks(count, folder, deaths):
    """Return tasks that square their position. Task k first kills its worker deaths[k] times."""

    def square(position):
        log = folder / f"deaths-{position}"
        died = len(log.read_text()) if log.exists() else 0
        if died < deaths.get(position, 0):
            log.write_text("x" * (died + 1))
            os._exit(1)
        time.sleep(0.005)  # so that other tasks are under way when one dies
        return position**2

    return [Task(partial(square, position), failure=str) for position in range(count)]


def test_results_do_not_depend_on_workers_order_or_other_triangles(back_end, capsys):
    squares = {k: SQUARES[k] for k in range(5)}
    expected = scores(squares)
    reversed_squares = dict(reversed(squares.items()))
    pd.testing.assert_frame_equal(scores(reversed_squares, progress=True, **back_end), expected)
    pd.testing.assert_frame_equal(scores({3: SQUARES[3]}), expected.loc[["3"]])
    pd.testing.assert_frame_equal(
        clsc.study(triangles=4, rng=0, **back_end).estimates,
        clsc.study(triangles=4, rng=0).estimates,
    )
    assert capsys.readouterr().out == ""


@pytest.mark.sweep
def test_only_the_task_that_keeps_killing_its_worker_is_blamed(back_end, tmp_path):
    tasks = squaring_tasks(60, tmp_path, deaths={3: 1, 20: 2, 41: 1000})
    expected = [position**2 for position in range(60)]
    expected[41] = WORKER_DIED
    assert Workers(**back_end).run("Squares", tasks) == expected
    assert (tmp_path / "deaths-3").read_text() == "x"
    assert (tmp_path / "deaths-20").read_text() == "xx"


@pytest.mark.sweep
def test_a_backtest_names_the_triangle_whose_worker_dies(back_end):
    fatal_amount = SQUARES[4].values[0, 0]

    class Fatal(clsc.Method):
        def reserve(self, triangle, draws, rng, horizon):
            if triangle.values[0, 0] == fatal_amount:
                os._exit(1)
            return clsc.reserve(triangle, "bcl", draws=draws, rng=rng)

    with pytest.warns(clsc.ClscWarning, match=r"worker processes died .*: 4/bcl\.$"):
        result = clsc.backtest(SQUARES, {"bcl": Fatal()}, draws=100, rng=5, **back_end)
    serial = scores(methods="bcl")
    guilty = ("4", "bcl")
    pd.testing.assert_frame_equal(result.scores.drop(guilty), serial.drop(guilty))
    assert "worker process died" in result.scores.loc[guilty, "reason"]
    assert result.scores.loc[guilty, "outcome"] == serial.loc[guilty, "outcome"]
    assert result.pooled.loc["bcl", ["triangles", "failures"]].tolist() == [10, 1]


@pytest.fixture
def second_task_dies(monkeypatch):
    """Stand in for local workers, to spare each tool's test the seconds of real restarts."""

    def run(self, calls):
        if not hasattr(self, "fatal"):
            self.fatal = calls[1]
        return ((key, call()) for key, call in calls.items() if call is not self.fatal)

    monkeypatch.setattr(pools.LocalPool, "run", run)


def test_a_dead_worker_is_a_row_of_a_portfolio(second_task_dies, abc, ukmotor):
    reserve = partial(clsc.reserve_portfolio, {"a": abc, "b": ukmotor}, "mack", draws=50, rng=0)
    with pytest.warns(clsc.ClscWarning, match=r"1 of 2 triangles gave no result .*: b\."):
        table = reserve(jobs=2).table
    assert table["reason"].tolist() == ["", WORKER_DIED]
    pd.testing.assert_frame_equal(table.loc[["a"]], reserve().table.loc[["a"]])


def test_a_dead_worker_is_a_failure_of_a_comparison(second_task_dies, abc):
    with pytest.warns(clsc.ClscWarning, match="bcl gave no result: Its worker process died"):
        result = clsc.compare(abc, ["mack", "bcl"], draws=50, rng=0, jobs=2)
    assert result.table.equals(clsc.compare(abc, ["mack"], draws=50, rng=0).table)


def test_a_dead_worker_is_a_row_of_a_search(second_task_dies, abc):
    table = clsc.search(
        abc, mean=["frechet", "weibull"], variance="exponential", volume="sqrt", jobs=2
    )
    assert table.set_index("mean")["reason"].to_dict() == {"frechet": "", "weibull": WORKER_DIED}


def test_a_dead_worker_is_a_row_of_a_study(second_task_dies):
    with pytest.warns(clsc.ClscWarning, match="1 of 3 .*worker process died"):
        estimates = clsc.study(triangles=3, rng=0, jobs=2).estimates
    assert estimates["reason"].tolist() == ["", WORKER_DIED, ""]
    pd.testing.assert_frame_equal(
        estimates.drop(1), clsc.study(triangles=3, rng=0).estimates.drop(1)
    )


def test_no_task_is_blamed_if_workers_cannot_start(tmp_path):
    broken = tmp_path / "broken"
    broken.mkdir()
    (broken / "sitecustomize.py").write_text("import os; os._exit(1)")
    script = (
        "import os\n"
        "from clsc._support.parallel import Task, Workers\n"
        f"os.environ['PYTHONPATH'] = {str(broken)!r}\n"
        "Workers(jobs=2).run('', 50 * [Task(int, str)])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "worker processes die as soon as they start" in done.stderr


def test_a_study_stops_if_workers_cannot_start(monkeypatch):
    monkeypatch.setattr(pools.LocalPool, "run", lambda pool, calls: iter(()))
    with pytest.raises(clsc.ClscError, match="worker processes die as soon as they start"):
        clsc.study(triangles=50, jobs=2)


@pytest.mark.sweep
@uses_dask
@pytest.mark.parametrize("lost", ["workers", "scheduler"])
def test_finished_results_are_kept_if_a_cluster_is_lost(monkeypatch, lost):
    monkeypatch.setattr(pools, "_SECONDS_TO_RESTART", 0.5)
    monkeypatch.setattr(pools, "_SECONDS_TO_CONNECT", 2)
    with local_cluster(workers=1) as cluster:
        workers = Workers(scheduler=cluster.scheduler_address)

        lose = partial(cluster.scale, 0) if lost == "workers" else cluster.close
        # The loss takes the place of the progress bar, so it follows the first result.
        monkeypatch.setattr(Workers, "_progress_bar", lambda *_: nullcontext(lose))
        tasks = [Task(partial(time.sleep, 0.05), failure=str) for _ in range(200)]
        results = workers.run("Naps", tasks)
        assert set(results) == {None, NO_WORKER_LEFT}
        if lost == "workers":
            with pytest.raises(clsc.ClscError, match="has had no worker"):
                workers.run("Naps", tasks)


def test_a_bad_scheduler_address_is_a_clear_error():
    with pytest.raises(clsc.InputError, match="Cannot reach"):
        scores(scheduler="nonsense://127.0.0.1:1")


@pytest.mark.sweep
@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX terminal")
@pytest.mark.parametrize("early", [True, False], ids=["while workers start", "at work"])
def test_ctrl_c_stops_everything_without_a_traceback(tmp_path, early):
    terminal, child_end = os.openpty()
    command = [
        sys.executable,
        "-m",
        "clsc",
        "study",
        "--triangles",
        "5000",
        "--jobs",
        "2",
        "--output",
        "out.csv",
    ]
    process = subprocess.Popen(
        command,
        stderr=child_end,
        cwd=tmp_path,
        start_new_session=True,
        env={**os.environ, "TERM": "xterm"},
        # A shell that ran the tests in the background would hand down an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    os.close(child_end)
    shown = b""
    interrupted = False
    deadline = time.monotonic() + 90
    try:
        while select.select([terminal], [], [], max(deadline - time.monotonic(), 0))[0]:
            shown += os.read(terminal, 4096)
            working = any(f"{k}%".encode() in shown for k in range(1, 10))
            if not interrupted and b"/5000" in shown and (working or early):
                time.sleep(0.3)
                os.killpg(process.pid, signal.SIGINT)
                interrupted = True
        pytest.fail("a process outlived Ctrl-C")
    except OSError:  # every process has closed the terminal
        assert process.wait(10) == 130
    finally:
        process.kill()
        process.wait()
        os.close(terminal)
    assert b"Traceback" not in shown
    assert b"Warning" not in shown
    assert not list(tmp_path.iterdir())


# The first call kills its worker. When it is run again, it says so and waits to be interrupted.
INTERRUPTED_RETRY = """
import os, signal, sys, time
from clsc._support.parallel import Task, Workers

def die_and_then_wait():
    if not os.path.exists(FOLDER / "died"):
        (FOLDER / "died").touch()
        os._exit(1)
    (FOLDER / "retried").touch()
    time.sleep(WAIT)

def nap():
    time.sleep(0.05)

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    Workers(**BACK_END).run("", [Task(die_and_then_wait, str)] + 500 * [Task(nap, str)])
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.mark.sweep
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX process groups")
def test_ctrl_c_stops_a_run_that_is_recovering_from_a_death(back_end, tmp_path):
    # A cluster's worker cannot be stopped from outside, so there the task must end by itself.
    wait = 600 if "jobs" in back_end else 3
    settings = f"import pathlib; FOLDER = pathlib.Path({str(tmp_path)!r}); WAIT = {wait}"
    script = f"{settings}; BACK_END = {back_end}{INTERRUPTED_RETRY}"
    with subprocess.Popen(
        [sys.executable, "-c", script], stderr=subprocess.PIPE, start_new_session=True
    ) as process:
        deadline = time.monotonic() + 60
        while not (tmp_path / "retried").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        try:
            # This returns only when every local worker has closed its standard error too.
            _, errors = process.communicate(timeout=30)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert errors == b""
    assert (tmp_path / "retried").exists()
    assert process.returncode == 130


INTERRUPTED_START = """
import os, signal, sys, time
import joblib
from clsc._support.parallel import Task, Workers

def delayed(function, original=joblib.delayed, pressed=[]):
    if not pressed:  # The first call is made while the workers start.
        pressed.append(os.killpg(0, signal.SIGINT))
    return original(function)

joblib.delayed = delayed
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    Workers(jobs=2).run("", 20 * [Task(lambda: time.sleep(0.1), str)])
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX process groups")
def test_ctrl_c_is_not_lost_at_the_moment_when_workers_start(process):
    run = process("-c", INTERRUPTED_START, start_new_session=True, timeout=60)
    assert (run.status, run.err) == (130, "")
