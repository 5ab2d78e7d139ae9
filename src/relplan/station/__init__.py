"""Runs a published plan on a test station, with the standard library alone."""

from relplan.station.period_plan import Arrangement, PeriodPlan, read_period
from relplan.station.results_file import Outcome, ResultsFile

__all__ = ["Arrangement", "Outcome", "PeriodPlan", "ResultsFile", "read_period"]
