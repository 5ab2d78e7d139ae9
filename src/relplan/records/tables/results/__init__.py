"""What is special to tables of results, whose headings alone often mislead.

`layout` takes a grid through the other modules before its cells are read. `verdicts`, `balance`
and `notices` look at the rows afterwards.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.tables.results.balance import check_balance
    from relplan.records.tables.results.layout import lay_out
    from relplan.records.tables.results.notices import result_warnings
    from relplan.records.tables.results.verdicts import READINGS, judge_by_limits
else:
    __getattr__, __dir__ = lazy_interface(__name__)
