"""A report's first lines, which Prefect's UI shows too: what a plan saves, and what it risks."""

from dataclasses import dataclass

from relplan.report.contents import ProductPart
from relplan.report.quantities import duration, number
from relplan.report.rates import Rates
from relplan.testplan import Plan, Yields
from relplan.wording import percent


@dataclass(frozen=True)
class Saving:
    """A day's saving. The hours are those of all units together. What is unknown is None."""

    units: float | None
    hours: float | None
    money: float | None
    rates: Rates


def daily_saving(plan: Plan, yields: Yields | None = None, rates: Rates | None = None) -> Saving:
    """At the pace that the user gives, or else at the log's."""
    rates = rates or Rates()
    units = rates.units_per_day or (yields.units_per_day if yields else None)
    hours = None if units is None else units * plan.saved_s / 3600
    money = None if hours is None or rates.cost_per_hour is None else hours * rates.cost_per_hour
    return Saving(units, hours, money, rates)


def opening_lines(part: ProductPart) -> list[str]:
    """One sentence on the saving, and one on the escapes."""
    plan = part.plan
    if plan is None:
        return []
    day, escapes = daily_saving(plan, part.yields, part.rates), plan.escapes
    verb = "saves" if plan.saved_s >= 0 else "adds"
    share = f"{percent(abs(plan.saved_share))} of the test time"
    if day.hours is None:
        saving = f"The plan {verb} {duration(abs(plan.saved_s))} on each unit ({share})"
    else:
        saving = f"The plan {verb} {number(abs(day.hours), 3)} hours a day ({share})"
    if day.money is not None:
        money = f"{number(abs(day.money), 3)} {part.rates.currency or ''}".rstrip()
        saving += f", worth {money} a day"
    if escapes.ppm is None or escapes.upper_ppm is None:
        return [f"{saving}.", "This log can't say how many more bad boards could ship."]
    risk = (
        f"At worst, {escapes.upper_ppm:,.0f} more bad boards per million (ppm) could ship. "
        f"The best estimate is {escapes.ppm:,.0f} ppm"
    )
    if plan.budget:
        risk += f", and the budget is {number(plan.budget.max_escapes_ppm, 7)} ppm"
    return [f"{saving}.", f"{risk}."]
