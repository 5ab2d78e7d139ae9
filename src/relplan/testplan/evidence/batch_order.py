"""Puts a log's batches in order."""

import numpy as np
import pandas as pd

from relplan.testplan.evidence.arrays import Places


def batch_numbers(rows: pd.DataFrame) -> Places:
    """Each row's batch, counted from the oldest.

    A row without a batch belongs to its day. Rows with neither make a batch of their own, which
    follows those that stand before them in the log.
    """
    codes, names = pd.factorize(rows["batch"].astype("str"))
    days, _ = pd.factorize(rows["time"].dt.floor("D"))
    codes = np.where((codes < 0) & (days >= 0), len(names) + days, codes)
    dated = codes >= 0
    starts = rows["time"][dated].groupby(codes[dated], sort=False).min()
    order = starts.to_frame("time")
    serial = pd.Series(names).str.extract(r"^(\D*)(\d{1,15})$").reindex(order.index)
    if serial[1].notna().all() and serial[0].nunique() == 1:
        order = order.assign(serial=serial[1].astype("int64")).sort_values("serial", kind="stable")
    if starts.notna().all():
        order = order.sort_values("time", kind="stable")
    ranks = order.index.get_indexer(codes)
    ranks = np.where(dated, 2 * ranks, 2 * np.maximum.accumulate(ranks) + 1)
    return np.unique(ranks, return_inverse=True)[1]
