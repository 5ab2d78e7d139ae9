"""A product's log, from reductions that are made once for each segment of the ledger."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress

from filelock import FileLock

from relplan.parallel import Progress, map_in_order
from relplan.records import with_possible_times
from relplan.records.ledger import Segment, positions_of, rows_in_stretches, sealed_segments
from relplan.testplan import (
    LOG_COLUMNS,
    Log,
    Reduction,
    VerificationError,
    merge_reductions,
    reduce_rows,
    reduction_faults,
)
from relplan.workspace.evidence.cache import Cache, Reduced
from relplan.workspace.layout import Workspace
from relplan.workspace.pipeline import fingerprint

_COLUMNS = (*LOG_COLUMNS, "clock_ahead", "delivery", "line")
_RECOUNTED = ("test", "period", "outcome", "unit", "count", "delivery")
_BYTES_AT_ONCE = 1 << 28

OpenExecutor = Callable[[], AbstractContextManager[Executor | None]]


def product_log(
    workspace: Workspace,
    product: str,
    open_executor: OpenExecutor = nullcontext,
    progress: Progress | None = None,
    recount: bool = False,
) -> Log:
    """The product's rows in force. Every segment is checked against its seal.

    Args:
        open_executor: Opened only if there is something to reduce.
        recount: Check each reduction against its rows, unless these very bytes have been checked.
    """
    segments = sealed_segments(workspace.results(product))
    cache = Cache(workspace.state / "evidence" / product, fingerprint("testplan").to_json())
    with ExitStack() as stack:
        # Stages run side by side. The later one waits here, and then finds the work done.
        with suppress(OSError):
            cache.folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(cache.folder / "lock"))
        found = {each.entry: kept for each in segments if (kept := cache.read(each))}
        for segment in (each for each in segments if each.entry in found):
            segment.read()
        if missing := [each for each in segments if each.entry not in found]:
            executor = stack.enter_context(open_executor())
            for segment, reduced in _made(missing, executor, progress):
                found[segment.entry] = reduced
                cache.write(segment, reduced)
    for segment in segments if recount else ():
        if not cache.is_recounted(segment, found[segment.entry]):
            _recount(cache, segment, found[segment.entry])
    stretches = (data for each in segments for data in found.pop(each.entry).stretches)
    return merge_reductions(map(Reduction.from_bytes, stretches), with_possible_times)


def _made(
    segments: Sequence[Segment], executor: Executor | None, progress: Progress | None
) -> Iterator[tuple[Segment, Reduced]]:
    """A job holds its segment's bytes, as a cluster's workers need not see the ledger."""
    done = 0
    while done < len(segments):
        jobs, size = list[tuple[bytes, frozenset[int]]](), 0
        while size < _BYTES_AT_ONCE and done + len(jobs) < len(segments):
            segment = segments[done + len(jobs)]
            jobs.append((segment.read(), segment.retracted))
            size += len(jobs[-1][0])

        def report(now: int, _: int, before: int = done) -> None:
            if progress is not None:
                progress(before + now, len(segments))

        yield from zip(segments[done:], map_in_order(_reduce, jobs, executor, report), strict=False)
        done += len(jobs)


def _reduce(job: tuple[bytes, frozenset[int]]) -> Reduced:
    reduced = Reduced([], [])
    for rows, deliveries in rows_in_stretches(job[0], _COLUMNS, job[1]):
        reduced.deliveries.extend(deliveries)
        if len(rows):
            reduced.stretches.append(reduce_rows(rows, positions_of(rows)).to_bytes())
    return reduced


def _recount(cache: Cache, segment: Segment, reduced: Reduced) -> None:
    stretches = rows_in_stretches(segment.read(), _RECOUNTED, segment.retracted)
    stated, faults = iter(reduced.stretches), []
    for rows in (rows for rows, _ in stretches if len(rows)):
        data = next(stated, None)
        faults += (
            reduction_faults(rows, Reduction.from_bytes(data)) if data else ["rows are left out"]
        )
    if faults := faults + ["it has rows of its own" for _ in stated]:
        cache.discard(segment)
        raise VerificationError(
            f"The plan must not be used. In the reduction of {segment.path}, {faults[0]}. It has "
            f"been deleted. Delete the folder build/ too, and run again."
        )
    cache.note_recount(segment, reduced)
