"""Independent work, spread over local cores or a Dask cluster with the same results."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

Progress = Callable[[int, int], None]
"""Called with the steps done so far and the steps in all."""


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def open_executor(workers: int | None = None, cluster: str | None = None) -> Iterator[Executor]:
    """Local threads, or the Dask cluster at an address.

    Threads are enough locally, as the compiled kernels release the interpreter's lock.
    """
    if cluster is None:
        pool = ThreadPoolExecutor(workers or core_count())
        try:
            yield pool
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return
    from relplan.cluster import open_cluster

    with open_cluster(cluster) as executor:
        yield executor


def map_in_order(
    function: Callable[[Item], Answer],
    items: Sequence[Item],
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Answer]:
    """Apply a function to each item, on the executor if there is one.

    For a cluster, the function and the items must pickle. Where several items fail, the error
    raised is that of the first, so it doesn't depend on the number of workers.
    """
    report = progress or (lambda done, total: None)
    report(0, len(items))
    if executor is None:
        answers = []
        for item in items:
            answers.append(function(item))
            report(len(answers), len(items))
        return answers
    futures = [executor.submit(function, item) for item in items]
    for done, _ in enumerate(as_completed(futures), start=1):
        report(done, len(items))
    return [future.result() for future in futures]


def run_job(
    job: Callable[[Progress | None], Answer],
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Answer:
    """Run work that can't be divided, on the executor if there is one.

    Only a thread can report back while it works. Elsewhere `progress` hears of the start and end.
    """
    if executor is None:
        return job(progress)
    if isinstance(executor, ThreadPoolExecutor):
        return executor.submit(job, progress).result()
    return map_in_order(job, [None], executor, progress)[0]
