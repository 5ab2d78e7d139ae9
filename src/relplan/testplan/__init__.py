"""Which tests run in each chamber period, and in what order."""

from relplan.testplan.changes import PlanChanges, compare_plans
from relplan.testplan.explanation import Explanation, explain
from relplan.testplan.line import Line, Period, Test
from relplan.testplan.log import Log
from relplan.testplan.planning import plan
from relplan.testplan.result import Plan
from relplan.testplan.sequencing import Run, Sequence, SequenceProblem, sequence
from relplan.testplan.settings import PlanSettings
from relplan.testplan.verification import VerificationError, verify_plan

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
