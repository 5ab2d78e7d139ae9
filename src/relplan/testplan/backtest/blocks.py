"""Divides a single lot into blocks of units, which a replay takes as its batches."""

import numpy as np

from relplan.testplan.evidence import batch_numbers, boards_of
from relplan.testplan.log import Log, members_of

_BLOCKS = 10


def in_blocks(log: Log) -> tuple[Log, tuple[str, ...]]:
    """The log, and what to tell the user if it was divided. One with several batches is not."""
    members = members_of(log)
    if boards_of(log).lacking or batch_numbers(log.rows).any():
        return log, ()
    blocks = min(_BLOCKS, len(members))
    members = members.assign(block=np.arange(len(members)) * blocks // len(members))
    alike = members.groupby(["like", "block"], sort=False)["unit"]
    firsts = alike.agg(first="first", copies="size").reset_index()
    rows = firsts.merge(log.rows.drop(columns="copies"), left_on="like", right_on="unit")
    # Times would order the blocks by the unit that each row was kept for, and not by its own.
    times = rows["time"]
    if times.notna().any():
        times = times - (times.groupby(rows["first"]).transform("min") - times.min())
    rows = rows.assign(
        unit=rows["first"],
        batch="block " + (rows["block"] + 1).astype("str"),
        time=times,
    )
    members = members.assign(like=alike.transform("first")).drop(columns="block")
    note = f"The log is one batch, so it is replayed as {blocks} blocks of units, in their order."
    return Log._reduced(rows[log.rows.columns], members, None), (note,)
