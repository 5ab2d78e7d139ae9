"""Shrinks a log, so that the work on it grows with its failures and not with its rows.

A *visit* is one unit's rows in one batch and day. Visits with the same results, in the same order,
share a *pattern*, whose rows are kept once. `reducing` does this for one stretch of a log, and
`merging` joins the stretches into a `Log`. Neither knows the catalogue, so an edit to that needs
no new reduction.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.reduction.merging import merge_reductions
    from relplan.testplan.reduction.reducing import reduce_rows
    from relplan.testplan.reduction.stored import Reduction
else:
    __getattr__, __dir__ = lazy_interface(__name__)
