import os
import signal
import subprocess

import pytest

from relplan.errors import TransientError
from relplan.parallel import map_in_order, open_executor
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
