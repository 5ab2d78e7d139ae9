"""Chooses how often each test runs, given hard rules and goals. It knows nothing of policies.

A period that stands alone is solved as a knapsack, a coverage of signatures by a search of our own,
and anything else by HiGHS.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.selection.coverage import Coverage
    from relplan.testplan.selection.coverage_search import CoverageSearch
    from relplan.testplan.selection.parts import hold_others, split
    from relplan.testplan.selection.problem import (
        Choice,
        Goal,
        PeriodRules,
        SelectionProblem,
        nearness,
    )
    from relplan.testplan.selection.rules import (
        forced_ns,
        forced_runs,
        hard_rules,
        with_forced,
        with_requirements,
    )
    from relplan.testplan.selection.scoring import obeys, overrun_ns, pairs, scores, spans
    from relplan.testplan.selection.solver import QUICK, find_runs, solve
else:
    __getattr__, __dir__ = lazy_interface(__name__)
