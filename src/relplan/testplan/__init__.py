"""Which tests run in each chamber period, and in what order.

`planning` makes a plan: a policy from `policies` sets the goals, `selection` chooses the tests and
`sequencing` orders them. `verification` rechecks it, `explaining` puts it in words, and `backtest`
replays a log. The names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.catalogue import Period, Test
    from relplan.testplan.catalogue_checks import check_catalogue, check_catalogue_size
    from relplan.testplan.changes import PlanChanges, compare_plans
    from relplan.testplan.escapes import Escapes, Hole
    from relplan.testplan.evidence.boards import boards_of
    from relplan.testplan.evidence.exposure import units_without
    from relplan.testplan.evidence.weighted import medians
    from relplan.testplan.evidence.yield_counts import count_yields
    from relplan.testplan.explaining.detection import Detection, Detections
    from relplan.testplan.explaining.explanation import Explanation, explain, present_name
    from relplan.testplan.explaining.reasons import describe_decision, reason_label
    from relplan.testplan.line import Line
    from relplan.testplan.log import LOG_COLUMNS, Log
    from relplan.testplan.planning.choosing import select
    from relplan.testplan.planning.engine import plan
    from relplan.testplan.planning.given import GivenSelectionError
    from relplan.testplan.planning.history import History
    from relplan.testplan.planning.ordering import sequence_periods
    from relplan.testplan.planning.summarising import summarise_history
    from relplan.testplan.policies.lookup import policy_named, policy_title
    from relplan.testplan.policy_list import backtest_choices, policy_choices
    from relplan.testplan.reduction import Reduction, merge_reductions, reduce_rows
    from relplan.testplan.result import Plan, PlannedPeriod, PlannedRun, PlannedTest, Programme
    from relplan.testplan.sequencing.precedence import check_run_count, find_predecessors
    from relplan.testplan.sequencing.problem import Run, SequenceProblem
    from relplan.testplan.sequencing.result import Sequence
    from relplan.testplan.sequencing.solve import sequence
    from relplan.testplan.settings import PlanSettings
    from relplan.testplan.verification.recount import reduction_faults
    from relplan.testplan.verification.verifier import VerificationError, verify_plan
    from relplan.testplan.yields import Yields
else:
    __getattr__, __dir__ = lazy_interface(__name__)

__all__ = [
    "Explanation",
    "Line",
    "Log",
    "Period",
    "Plan",
    "PlanChanges",
    "PlanSettings",
    "Run",
    "Sequence",
    "SequenceProblem",
    "Test",
    "VerificationError",
    "compare_plans",
    "explain",
    "plan",
    "sequence",
    "verify_plan",
]
