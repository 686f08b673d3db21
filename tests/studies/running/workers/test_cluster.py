"""A real Dask cluster on 127.0.0.1, with two worker processes."""

import json
import os
import socket
import sys

import psutil
import pytest

from robustline.models import find_model
from robustline.models.function import FunctionEvaluator
from robustline.studies.errors import StudyError
from robustline.studies.running import Command, managed
from robustline.studies.running.workers import cluster

distributed = pytest.importorskip("distributed")

# While the file `hold` exists, one evaluation says where it runs and waits there to be killed.
MODEL = """
    import os, random, time
    from helper import BASE

    def f(a, b, wear, seed):
        print("evaluating")
        if (a, b, wear) == (2, 2, 2) and os.path.exists("hold"):
            with open("hold", "w") as file:
                file.write(f"{os.getpid()}\\n{os.getppid()}\\n")
            os.rename("hold", "held")
            time.sleep(600)
        return BASE + a * b + wear * random.Random(f"{seed} {a} {b}").random()
    """
SETTINGS = [{"x": x} for x in range(40)]


def local_cluster(workers):
    # Without a dashboard the scheduler still serves its health checks, so they get an address too.
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as local, distributed.Client(local, set_as_default=False) as client:
        yield client


def test_jobs_and_a_cluster_agree_although_workers_are_killed(bench, client):
    bench.write("helper.py", "BASE = 10")
    bench.write("model.py", MODEL)
    bench.experiment('[model]\npython = "model.py:f"')
    expected = bench.run("run", "study.toml", "--out", "one")["responses"]
    dask_workers = set(client.run(os.getpid).values())
    for option, value in [("--jobs", "2"), ("--scheduler", client.scheduler.address)]:
        bench.write("hold", "")
        process = bench.start("run", "study.toml", "--json", "--out", option[2:], option, value)
        bench.wait_until(lambda p=process: bench.lines("held") or p.poll() is not None)
        evaluating, parent = map(int, bench.lines("held"))
        assert parent in (dask_workers if option == "--scheduler" else [process.pid])
        psutil.Process(parent if option == "--scheduler" else evaluating).kill()
        output, errors = process.communicate(timeout=120)
        assert process.returncode == 0, errors
        assert json.loads(output)["responses"] == expected
        bench.wait_for_end_of([evaluating])
        (bench.folder / "held").unlink()


def test_a_closure_runs_on_a_client_which_stays_open(bench, client):
    scale = 3
    model = FunctionEvaluator(lambda x: {"y": scale * x, "process": os.getpid()})
    with managed(model, client=client) as running:
        outcomes = running.evaluate(SETTINGS, seed=1)
    assert [outcome.value("y") for outcome in outcomes] == list(range(0, 120, 3))
    assert client.status == "running"
    bench.wait_for_end_of({outcome.value("process") for outcome in outcomes})


def test_the_users_files_are_sent_and_a_crash_spares_the_dask_workers(bench, client):
    bench.write("helper.py", "import os\ndef g(x): return os._exit(3) if x == 7 else x")
    model = bench.model("from helper import g as f")
    for name in ("helper.py", "model.py"):
        (bench.folder / name).unlink()
    client.wait_for_workers(2, timeout=120)
    before = client.run(os.getpid)
    with managed(model, client=client) as running:
        outcomes = running.evaluate(SETTINGS, seed=1)
    assert "exit status 3" in outcomes.pop(7).cause
    assert [outcome.value("y") for outcome in outcomes] == [x for x in range(40) if x != 7]
    assert client.run(os.getpid) == before


def test_a_command_runs_on_the_cluster(bench, client):
    solver = Command([sys.executable, "-S", "-c", "print({x} + 1)"], folder=bench.folder)
    with managed(solver, client=client, folder=bench.out) as running:
        assert [o.value("y") for o in running.evaluate(SETTINGS[:4], seed=1)] == [1, 2, 3, 4]
    assert len(list(bench.out.glob("evaluations/*/stdout.txt"))) == 4


def test_a_simulator_gives_the_same_numbers_everywhere(client):
    line = find_model("transfer_line")(
        stations=3, process_time=1, failure_rate=0.01, repair_rate=0.1, method="simulation"
    )
    settings = [{"buffers": [a, b], "parts": 20_000} for a in range(6) for b in range(6)]
    expected = [
        outcome.samples("throughput").tolist() for outcome in line.evaluate(settings, seed=5)
    ]
    for options in ({"jobs": 1}, {"jobs": 2}, {"client": client}):
        with managed(line, **options) as running:
            outcomes = running.evaluate(settings, seed=5, measures=["throughput"])
        assert [outcome.samples("throughput").tolist() for outcome in outcomes] == expected


def test_a_scheduler_that_does_not_answer_is_explained(recorder, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(StudyError, match="`dask scheduler`"):
            managed(recorder(), scheduler=address).__enter__()


def test_a_scheduler_without_workers_is_explained(recorder, monkeypatch):
    monkeypatch.setattr(cluster, "NO_WORKERS_SECONDS", 0.5)
    with (
        local_cluster(0) as local,
        managed(recorder(), scheduler=local.scheduler_address) as running,
        pytest.raises(StudyError, match="no workers"),
    ):
        running.evaluate(SETTINGS, seed=1)


def test_a_missing_extra_is_explained(recorder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(StudyError, match=r"pip install \"robustline\[dask\]\""):
        managed(recorder(), scheduler="unused").__enter__()
