import time

import pytest

import fwverify
from fwverify.campaign import workers
from tests.campaign.batches import check

pytestmark = [pytest.mark.slow, pytest.mark.leaves_threads, pytest.mark.usefixtures("small_batches")]


def test_a_lost_dask_worker_costs_no_finding():
    import psutil
    from distributed import LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options) as cluster:
        victims = [cluster.workers[0].pid]

        def end_a_worker(stage, problems):
            if victims:
                psutil.Process(victims.pop()).kill()

        report = check(scheduler=cluster.scheduler_address, progress=end_a_worker)
    assert not victims and report.to_json() == check().to_json()


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        yield cluster


def test_a_worker_that_lacks_a_module_is_no_fault_of_the_solver(cluster, tmp_path, monkeypatch):
    """The module appears after the worker has started."""
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "only_here.py").write_text("def same(x):\n    return x\n")
    texts = "from only_here import same\ndef run(p):\n", "def run(p):\n    from only_here import same\n"
    for number, text in enumerate(texts):
        (file := tmp_path / f"mine{number}.py").write_text(text + "    return same(p.x0)\n")
        claims = {"variant": "other", "step": "other"}
        report = fwverify.check_solver(
            f"{file}:run", examples=5, scheduler=cluster.scheduler_address, **claims
        )
        assert report.verdict == "inconclusive" and "lacks the module only_here" in report.reason


def test_a_lost_scheduler_ends_the_search_with_its_findings(cluster, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 2)
    report = check(
        scheduler=cluster.scheduler_address, progress=lambda _, seen: seen > 30 and cluster.close()
    )
    assert report.verdict == "inconclusive" and "scheduler" in report.reason
    assert report.findings and "so far" in str(report)


def test_waiting_for_workers_says_so(cluster, monkeypatch):
    said = []
    cluster.scale(0)
    while cluster.scheduler.workers:
        time.sleep(0.05)
    monkeypatch.setattr(workers, "warn", lambda words: said.append(words) or cluster.scale(1))
    assert fwverify.check_solver("vanilla", examples=2, scheduler=cluster.scheduler_address).ok
    assert len(said) == 1 and "waiting for workers" in said[0]
