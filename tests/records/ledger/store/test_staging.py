"""Faults are injected at each call that changes the disk, as Python's audit hooks report them."""

import errno
import itertools
import os
import resource
import shutil
import signal
import sys

import pytest

from relplan.errors import RelplanError
from relplan.records.ledger.store.staging import staging_folder
from relplan.records.ledger.store.verification import verify_ledger
from relplan.records.ledger.views.summarising import summarise_ledger
from tests.records.ledger.site import Site, by_id, contents, product, table

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

NIGHT = {
    "b.csv": by_id(2, 3) + "r8,Y,failed\nr9,A,huh\n",
    "c.csv": table("test,outcome", "B,failed", "B,failed"),
    "d.csv": "not,a\nknown,table\n",
}


@pytest.fixture(scope="module")
def evening(tmp_path_factory):
    """A site whose next ingest releases a row, rereads a file, and takes and refuses others."""
    site = Site(tmp_path_factory.mktemp("evening"))
    site.ingest({"a.csv": by_id(1, 2) + "r7,Z,failed\n", "codes.csv": "test,outcome\nC,1\nC,0\n"})
    for name, content in NIGHT.items():
        site.drop(name, content)
    return site.root


def copy_of(root, destination):
    shutil.rmtree(destination, ignore_errors=True)
    site = Site(shutil.copytree(root, destination))
    site.products = [product(tests="ABCZ", mapping={"outcomes": {"1": "failed", "0": "passed"}})]
    return site


def outcome(site):
    return contents(site.ledger), contents(site.quarantine), contents(site.inbox)


def in_child(work):
    """The exit status of `work` in a process of its own: 0 if done, 1 on a RelplanError."""
    if not (child := os.fork()):
        status = 2
        try:
            work()
            status = 0
        except RelplanError:
            status = 1
        finally:
            os._exit(status)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def with_fault(site, work, step, fault, events):
    """Runs `work`, and calls `fault` before the step-th change. None if there are fewer."""
    reached = site.root.with_name("reached")
    reached.unlink(missing_ok=True)
    steps = itertools.count()

    def hook(event, arguments):
        if event == "open" and not arguments[2] & os.O_CREAT:
            return
        if event in events and next(steps) == step:
            reached.symlink_to("yes")
            fault()

    def run():
        sys.addaudithook(hook)
        work()

    status = in_child(run)
    return status if reached.is_symlink() else None


def kill():
    os.kill(os.getpid(), signal.SIGKILL)


def fill_disk():
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "events", "statuses"),
    [(kill, ("os.rename", "os.remove"), {-signal.SIGKILL}), (fill_disk, ("open",), {0, 1})],
)
def test_the_run_after_a_fault_ends_as_if_there_had_been_none(
    evening, tmp_path, fault, events, statuses
):
    clean = copy_of(evening, tmp_path / "clean")
    clean.ingest()
    assert clean.rows("test") == list("AAZCCABB")
    seen = set()
    for step in itertools.count():
        site = copy_of(evening, tmp_path / "site")
        status = with_fault(site, site.ingest, step, fault, events)
        if status is None:
            break
        seen.add(status)
        if step % 3 == 0:
            shutil.rmtree(site.state)
        site.ingest()
        assert outcome(site) == outcome(clean), step
        assert not staging_folder(site.ledger).exists()
    assert step > 15
    assert seen == statuses  # A full disk is only a warning where it hits the quarantine's view.


@pytest.mark.slow
def test_a_killed_retraction_is_whole_or_absent(evening, tmp_path):
    start = copy_of(evening, tmp_path / "start")
    start.ingest()
    seen = set()
    for step in itertools.count():
        site = copy_of(start.root, tmp_path / "site")
        killed = with_fault(site, lambda s=site: s.retract("D3"), step, kill, ("os.rename",))
        site.ingest()
        summary = summarise_ledger(site.ledger)
        seen.add((summary.retracted_total, summary.waiting_total, len(site.rows("test"))))
        assert verify_ledger(site.ledger) == ()
        if killed is None:
            break
    assert seen == {(0, 1, 8), (1, 0, 7)}


@pytest.mark.slow
@pytest.mark.parametrize("room", [0, 700, 2500, 5000])
def test_writes_that_the_system_cuts_short_lose_nothing(evening, tmp_path, room):
    """A limit on file size makes real writes fail partway, as a full disk does."""
    clean, site = copy_of(evening, tmp_path / "clean"), copy_of(evening, tmp_path / "site")
    clean.ingest()

    def limited():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        site.ingest()

    assert in_child(limited) == 1
    assert verify_ledger(site.ledger) == ()
    assert set(contents(site.inbox)) == set(NIGHT)
    site.ingest()
    assert outcome(site) == outcome(clean)
