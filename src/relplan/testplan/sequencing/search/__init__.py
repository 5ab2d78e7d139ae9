"""The heuristic search for a good order: simulated annealing within a memetic algorithm.

`tie_break` then brings the order near the one in force, at no cost.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.sequencing.search.memetic import Search
    from relplan.testplan.sequencing.search.tie_break import break_ties
else:
    __getattr__, __dir__ = lazy_interface(__name__)
