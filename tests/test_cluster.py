import os
import signal
import subprocess

import pytest

from benchmarks.simulated_line import invented_line, uncut_log
from relplan.cluster import software_here
from relplan.errors import InputError, TransientError
from relplan.parallel import map_in_order, open_executor
from relplan.testplan import Run, SequenceProblem, sequence
from relplan.testplan.backtest import backtest
from tests.workspaces import contents, set_params, wait_for


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        yield cluster


def test_a_run_on_a_cluster_that_loses_a_worker_gives_the_local_bytes(published, cluster, servers):
    local = contents(published / "build" / "parts")
    for file in (published / "build" / "work" / "router").iterdir():
        file.unlink()
    (published / "build" / "parts" / "results" / "router" / "backtest.json").unlink()
    set_params(published, operation__cluster=cluster.scheduler_address)
    # A stopped worker takes tasks and never finishes them, so the kill surely lands in mid-run.
    victim = next(iter(cluster.workers.values()))
    pid, busy = victim.pid, cluster.scheduler.workers[victim.worker_address]
    os.kill(pid, signal.SIGSTOP)
    with subprocess.Popen([servers.relplan, "run"]) as run:
        try:
            wait_for(lambda: busy.processing)
        finally:
            os.kill(pid, signal.SIGKILL)
    assert run.returncode == 0
    assert contents(published / "build" / "parts") == local


def test_life_test_simulations_and_sampling_give_the_local_results(cluster, tmp_path):
    from relplan.alt import plan
    from relplan.inputs import design, life
    from relplan.rbdo import optimise_design
    from tests.workspaces import CHECKOUT

    study = life.read_life_study(CHECKOUT / "studies" / "pump.yaml")
    problem = design.read_design_study(CHECKOUT / "studies" / "service_interval.yaml")
    with open_executor(cluster=cluster.scheduler_address) as executor:
        assert plan(study, executor=executor) == plan(study)
        assert optimise_design(problem, executor=executor) == optimise_design(problem)


def test_the_first_item_s_error_is_raised_whichever_fails_first():
    with open_executor(2) as executor, pytest.raises(ValueError, match="'a'"):
        map_in_order(int, ["1", "a", "b"], executor)


def test_an_address_that_is_no_cluster_s_is_a_clear_error():
    with pytest.raises(TransientError, match="Dask cluster"), open_executor(cluster="nonsense://"):
        pass


class Counting:
    """An executor that counts the jobs that it passes on."""

    def __init__(self, executor):
        self.executor, self.jobs = executor, 0

    def submit(self, *job):
        self.jobs += 1
        return self.executor.submit(*job)


def test_a_period_and_a_backtest_run_on_the_cluster_and_give_the_local_results(cluster):
    runs = [Run(test=str(i), duration_s=i, target_s=9, late_weight=1) for i in range(8, 0, -1)]
    problem, steps = SequenceProblem(runs=runs), []
    line, rates = invented_line(3, tests=12, periods=1, conditions=1)
    log = uncut_log(line, rates + 0.02, batches=6, boards=10, seed=0)
    with open_executor(cluster=cluster.scheduler_address) as remote:
        executor = Counting(remote)
        ordered = sequence(problem, executor=executor, progress=lambda *step: steps.append(step))
        assert (ordered, executor.jobs, steps[-1]) == (sequence(problem), 1, (1, 1))
        assert backtest(log, [0.2, 0.4], executor=executor) == backtest(log, [0.2, 0.4])
        assert executor.jobs == 1 + 2 * 5


def test_a_cluster_with_no_workers_is_given_up(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setenv("RELPLAN_CLUSTER_WAIT_S", "0")
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty,
        pytest.raises(TransientError, match="no workers"),
        open_executor(cluster=empty.scheduler_address) as executor,
    ):
        map_in_order(int, ["1", "2"], executor)


def test_a_worker_with_another_library_does_no_work(cluster, monkeypatch):
    monkeypatch.setitem(software_here(), "scipy", "1.0")
    with (
        pytest.raises(InputError, match=r"it has scipy .*, and this is 1\.0"),
        open_executor(cluster=cluster.scheduler_address) as executor,
    ):
        map_in_order(int, ["1"], executor)
