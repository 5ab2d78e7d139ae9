"""Exact methods for small periods: dynamic programming, and the paper's mixed-integer model."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.sequencing.exact.dynamic_programme import solve_subsets
    from relplan.testplan.sequencing.exact.milp import solve_milp
else:
    __getattr__, __dir__ = lazy_interface(__name__)
