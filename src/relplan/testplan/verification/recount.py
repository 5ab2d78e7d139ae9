"""Recounts a reduction from the rows that it was made of, with none of the code that made it."""

import pyarrow as pa
import pyarrow.compute as pc

from relplan.testplan.reduction import Reduction

_RESULT = ["test", "period", "outcome"]


def reduction_faults(rows: pa.Table, reduction: Reduction) -> list[str]:
    """It must give each test's outcomes, and each unit's failures and number of results."""
    rows = rows.select([*_RESULT, "unit", "count"]).unify_dictionaries()
    rows = rows.set_column(4, "count", rows["count"].fill_null(1))
    kept = reduction.rows.select([*_RESULT, "pattern"])
    kept = kept.append_column(
        "count", pc.multiply(reduction.rows["count"], reduction.rows["copies"])
    )
    visits = reduction.visits.select(["unit", "pattern"])
    uses = visits.group_by("pattern", use_threads=False).aggregate([([], "count_all")])
    used = kept.join(uses, "pattern", use_threads=False)
    used = used.set_column(4, "count", pc.multiply(used["count"], used["count_all"]))
    failed = pc.field("outcome") == "failed"
    recounts = {
        "the outcomes of each test": (rows, used, _RESULT),
        "the results of each unit": (rows, _by_visit(_sums(kept, ["pattern"]), visits), ["unit"]),
        "the failures of each unit": (
            rows.filter(failed),
            _by_visit(kept.filter(failed), visits),
            ["unit", "test", "period"],
        ),
    }
    return [
        f"{what} are not those of the rows"
        for what, (counted, stated, keys) in recounts.items()
        if not _sums(counted, keys).equals(_sums(stated, keys))
    ]


def _by_visit(table: pa.Table, visits: pa.Table) -> pa.Table:
    return table.join(visits, "pattern", join_type="inner", use_threads=False)


def _sums(table: pa.Table, keys: list[str]) -> pa.Table:
    sums = table.group_by(keys, use_threads=False).aggregate([("count", "sum")])
    columns = {
        key: sums[key] if key == "pattern" else sums[key].cast(pa.large_string()) for key in keys
    }
    return pa.table(columns | {"count": sums["count_sum"]}).sort_by(
        [(k, "ascending") for k in keys]
    )
