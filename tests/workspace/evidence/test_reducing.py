"""The cache of reductions, on a real ledger."""

import random
import shutil

import pandas as pd
import pytest

from relplan.errors import RelplanError
from relplan.parallel import open_executor
from relplan.records.ledger import read_stream, sealed_segments
from relplan.testplan import LOG_COLUMNS, Log, PlanSettings, VerificationError, summarise_history
from relplan.workspace import Workspace, fingerprint, product_log
from relplan.workspace.evidence.cache import Cache
from tests.records.ledger.site import Site, contents, product
from tests.testplan.boards import batch, board_line


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path / "data")
    site.products = [product(tests="abc", periods=("P",))]
    site.workspace = Workspace(tmp_path)
    site.cache = site.workspace.state / "evidence" / "board"
    return site


def deliver(site, name, rows):
    site.ingest({name: rows.to_csv(index=False)})


def log_of(site, **options):
    return product_log(site.workspace, "board", recount=True, **options)


def never():
    raise AssertionError("Nothing should have to be reduced.")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_night_after_night_it_gives_what_the_rows_give(site, seed):
    """Units span nights, a file is retracted, `d` leaves the quarantine, and `c` is renamed."""
    chance = random.Random(seed)
    bad = [chance.sample("abcd", chance.randint(1, 2)) for _ in range(6)]
    rows = pd.concat([batch(n, 12, chance.sample(bad, 3), "abcd") for n in range(3)])
    rows = rows.assign(record_id=range(len(rows)))
    nights = [chance.randrange(3) + int(lot[-1]) for lot in rows["batch"]]
    line = board_line("abzd", z={"aliases": ["c"]})
    retracting, widening = chance.randrange(1, 5), chance.randrange(1, 5)
    for night, own in rows.groupby(nights):
        if night == widening:
            site.products = [product(tests="abcd", periods=("P",))]
        site.drop(f"{night}-a.csv", own[::2].to_csv(index=False))
        deliver(site, f"{night}-b.csv", own[1::2])
        if night == retracting:
            site.retract(f"{chance.randrange(night)}-a.csv")
        kept = log_of(site)
        plain = Log(read_stream(site.ledger / "results" / "board", LOG_COLUMNS))
        assert kept.rows["copies"].sum() == len(plain.rows)
    histories = [summarise_history(line, log, PlanSettings()) for log in (kept, plain)]
    assert histories[0].units.signatures
    assert histories[0] == histories[1]
    built_up = contents(site.cache)
    shutil.rmtree(site.cache)
    assert log_of(site, open_executor=lambda: open_executor(2)).rows.equals(kept.rows)
    assert contents(site.cache) == built_up


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:-9] + b"x" + data[-8:]]
)
def test_a_sound_reduction_is_used_and_a_damaged_one_is_made_again(site, damage):
    deliver(site, "one.csv", batch(1, 5, ["a"], "abc"))
    first = log_of(site)
    assert log_of(site, open_executor=never).rows.equals(first.rows)
    (path,) = site.cache.glob("*.reduced")
    sound = path.read_bytes()
    path.write_bytes(damage(sound))
    assert log_of(site).rows.equals(first.rows)
    assert path.read_bytes() == sound


def test_the_cache_does_not_hide_a_changed_segment(site):
    deliver(site, "one.csv", batch(1, 5, ["a"], "abc"))
    log_of(site)
    (segment,) = sealed_segments(site.ledger / "results" / "board")
    segment.path.chmod(0o644)
    segment.path.write_bytes(segment.read() + b" ")
    with pytest.raises(RelplanError, match="was changed"):
        log_of(site)


def test_the_recount_refuses_a_wrong_reduction_with_a_sound_hash(site):
    deliver(site, "one.csv", batch(1, 5, ["a"], "abc"))
    deliver(site, "two.csv", batch(2, 5, ["b"], "abc"))
    right = log_of(site)
    one, two = sealed_segments(site.ledger / "results" / "board")
    cache = Cache(site.cache, fingerprint("testplan").to_json())
    cache.write(one, cache.read(two))
    with pytest.raises(VerificationError, match="outcomes of each test"):
        log_of(site)
    assert log_of(site).rows.equals(right.rows)
