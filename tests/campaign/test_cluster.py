"""A real scheduler and real workers, all on 127.0.0.1."""

import json
import logging
import signal
import subprocess
import sys
import warnings
from contextlib import nullcontext
from types import SimpleNamespace

import psutil
import pytest

from csprun.campaign import worker
from csprun.campaign.launch import columns_for
from csprun.campaign.worker_pool import check_versions, connected
from csprun.errors import UsageError
from csprun.records.options import Limits
from csprun.run.job import InstanceFile, Job
from tests.helpers import COMMAND, SMOKE, TINY, csprun, pigeons, records_in, write
from tests.run.solvers import is_alive, signed, solver, wait_for

pytest.importorskip("distributed")

# Dask's own commands open an HTTP port too, on every interface unless told otherwise.
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def spawn(tmp_path):
    processes = []

    def spawn(*command, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
        processes.append(subprocess.Popen(list(map(str, command)), **options))
        return processes[-1]

    yield spawn
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def scheduler(spawn, tmp_path):
    file = tmp_path / "scheduler.json"
    return spawn(
        sys.executable, "-m", "distributed.cli.dask_scheduler", *LOCAL, "--port", "0", "--scheduler-file", file
    )


@pytest.fixture
def address(scheduler, tmp_path):
    file = tmp_path / "scheduler.json"
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    return json.loads(file.read_text())["address"]


def add_worker(spawn, address, home, *more):
    home.mkdir()
    options = ["--no-nanny", "--nthreads", "1", "--local-directory", home, *more]
    return spawn(sys.executable, "-m", "distributed.cli.dask_worker", address, *LOCAL, *options, cwd=home)


def start_bench(spawn, tmp_path, address, *arguments):
    with (tmp_path / "log").open("w") as log:
        return spawn(
            *COMMAND, "bench", "s", "--out", "far", "--scheduler", address, *arguments, cwd=tmp_path, stderr=log
        )


@pytest.mark.slow
def test_a_lost_worker_changes_no_result(spawn, address, tmp_path):
    for count in range(3, 8):
        write(tmp_path / "s" / f"p{count}.xml", pigeons(count))
    write(tmp_path / "s" / "q.xml", "<instance")
    body = """
        if sys.argv[1].endswith("p5.xml") and not os.path.exists(__file__ + ".pids"):
            sign()
            time.sleep(100)
        print("s UNSATISFIABLE")
    """
    arguments = ["--alg", "ct,str3", "--solver", solver(tmp_path, body)]
    bench = start_bench(spawn, tmp_path, address, *arguments)
    wait_for(lambda: "waiting for workers" in (tmp_path / "log").read_text())
    workers = [add_worker(spawn, address, tmp_path / name) for name in ("one", "two")]
    wait_for(lambda: signed(tmp_path))
    [stuck] = signed(tmp_path)
    ancestors = {process.pid for process in psutil.Process(stuck).parents()}
    next(each for each in workers if each.pid in ancestors).kill()
    assert bench.wait(120) == 1
    assert "was lost" in (tmp_path / "log").read_text()
    assert not is_alive(stuck)

    csprun("bench", "s", "--out", "near", *arguments, cwd=tmp_path)
    far, near = (records_in(tmp_path / name) for name in ("far", "near"))
    keys = ("instance", "alg", "status", "nodes", "message", "cpu")
    assert sorted(str([run[key] for key in keys]) for run in far) == sorted(
        str([run[key] for key in keys]) for run in near
    )
    assert len({(run["instance"], run["worker"]) for run in far}) == 6


@pytest.mark.parametrize(
    ("victim", "number"), [("bench", signal.SIGINT), ("bench", signal.SIGKILL), ("scheduler", signal.SIGTERM)]
)
@pytest.mark.slow
def test_a_killed_campaign_ends_its_remote_run_and_keeps_the_finished_one(
    spawn, scheduler, address, tmp_path, victim, number
):
    write(tmp_path / "s" / "a.xml", TINY)
    add_worker(spawn, address, tmp_path / "worker")
    bench = start_bench(
        spawn, tmp_path, address, "--alg", "ct", "--solver", solver(tmp_path, "sign(); time.sleep(500)")
    )
    wait_for(lambda: signed(tmp_path))
    (bench if victim == "bench" else scheduler).send_signal(number)
    bench.wait(90)
    assert "Traceback" not in (tmp_path / "log").read_text()
    wait_for(lambda: not is_alive(signed(tmp_path)[0]), 60)
    assert "0 runs to make" in csprun("bench", "s", "--out", "far", "--alg", "ct", cwd=tmp_path).stderr


@pytest.mark.slow
def test_seeds_reach_the_workers(spawn, address, tmp_path):
    add_worker(spawn, address, tmp_path / "worker")
    file = SMOKE / "rand-3" / "rand-3-2.xml.bz2"
    for command in ("bench", "compare"):
        options = ["--search", "dom-wdeg", "--seeds", "2", "--scheduler", address, "--out", tmp_path / command]
        csprun(command, file, "--alg", "str2,ct", *options)
        made = [(run["seed"], run["nodes"], bool(run["worker"])) for run in records_in(tmp_path / command)]
        assert made == [(0, 226, True), (0, 226, True), (1, 184, True), (1, 184, True)]


@pytest.mark.slow
def test_a_paused_worker_is_waited_for_and_blamed_on_no_run(spawn, address, tmp_path):
    write(tmp_path / "s" / "a.xml", TINY)
    add_worker(spawn, address, tmp_path / "full", "--memory-limit", "20MB")
    with pytest.importorskip("distributed").Client(address, set_as_default=False) as client:
        wait_for(lambda: [about["status"] for about in client.scheduler_info()["workers"].values()] == ["paused"])
    bench = start_bench(spawn, tmp_path, address, "--alg", "ct")
    wait_for(lambda: "Dask has paused" in (tmp_path / "log").read_text())
    add_worker(spawn, address, tmp_path / "free")
    assert bench.wait(90) == 0
    assert [run["status"] for run in records_in(tmp_path / "far")] == ["SAT"]


def test_a_run_gets_the_users_environment_and_none_of_the_nannys(monkeypatch, tmp_path):
    monkeypatch.setattr("distributed.get_worker", lambda: SimpleNamespace(nanny="tcp://127.0.0.1:1"))
    monkeypatch.setattr(worker, "_closing_if_cancelled", lambda _: nullcontext())
    nannys = {"MALLOC_TRIM_THRESHOLD_": "65536", "MKL_NUM_THREADS": "1", "PYTHONHASHSEED": "6640", "DASK_A": "1"}
    users = {"OMP_NUM_THREADS": "4", "LICENCE": "mine"}
    for name, value in (nannys | users).items():
        monkeypatch.setenv(name, value)
    seen = tmp_path / "seen"
    columns = columns_for([], [f"env=sh -c 'env > {seen}' {{}}"], "dom-ddeg")
    file = InstanceFile.at(write(tmp_path / "a.xml", TINY))
    worker.run_job(Job(file, columns[0], Limits()), TINY.encode(), "campaign")
    assert {line.partition("=")[0] for line in seen.read_text().splitlines()} & {*nannys, *users} == {*users}


def test_other_versions_are_refused_in_one_line():
    def host(python="3.11.7.final.0", dask="2025.1.0"):
        return {"packages": {"python": python, "dask": dask, "distributed": dask}}

    check_versions({"client": host(), "scheduler": host("3.11.9.final.0"), "workers": {"w": host()}})
    with pytest.raises(UsageError, match=r"^worker w has Python 3\.12, and this machine 3\.11;"):
        check_versions({"client": host(), "scheduler": host(), "workers": {"w": host("3.12.1.final.0")}})
    with pytest.raises(UsageError, match=r"^the scheduler has dask 2024\.8\.0"):
        check_versions({"client": host(), "scheduler": host(dask="2024.8.0"), "workers": {}})


@pytest.mark.slow
def test_the_caller_gets_its_settings_back(address):
    import dask.config

    def settings():
        return (
            dask.config.get("distributed.comm.timeouts.connect"),
            logging.getLogger("asyncio").level,
            warnings.filters[:],
        )

    before = settings()
    with connected(address) as client:
        assert settings()[:2] == ("10s", logging.CRITICAL)
    assert settings() == before and client.status == "closed"
