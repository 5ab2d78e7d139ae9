"""Medians of rows that each stand for several."""

import pandas as pd


def medians(values: pd.Series, weights: pd.Series, *keys: pd.Series) -> pd.Series:
    """The median of each group, in the order of their first rows. With no value, it is NaN."""
    grouped = values.groupby(list(keys), sort=False)
    rows = pd.DataFrame({"value": values, "weight": weights, "group": grouped.ngroup()})
    rows = rows.groupby(["group", "value"])["weight"].sum().reset_index()
    counts = rows.groupby("group")["weight"]
    beyond_half = 2 * counts.cumsum() - counts.transform("sum")
    lower = rows[beyond_half >= 0].groupby("group")["value"].first()
    upper = rows[beyond_half > 0].groupby("group")["value"].first()
    found = ((lower + upper) / 2).reindex(range(grouped.ngroups))
    return found.set_axis(grouped.size().index)
