"""Everything besides the catalogue and the log that decides a plan."""

from typing import Annotated, Literal

from pydantic import Field

from relplan.frozen import Frozen, listed_in, unless_blank
from relplan.testplan.policy_list import POLICIES, policy_choices

PolicyName = Annotated[str, listed_in("policy", lambda: POLICIES.names)]


class PlanSettings(Frozen):
    """How to plan.

    Attributes:
        cut: The share of each period's length to save.
        policy: A policy's name, or `auto` for the best one that the log can support.
        clock: Whether targets count from each period's start or from that of the whole test.
        effective_priority: Under `paper`, the priority of a test that has failed in the period.
        sequencer: The method that orders each period.
        effort: Scales the counted work of every search.
        seed: Seeds the searches.
        max_rest: The most releases in a row for which a test goes unrun. `paper` ignores it.
        keep_share: The share of failures that a recommended cut must still catch.
        max_escapes_ppm: The escape budget. With it, the cut is the deepest that the budget allows,
            and `cut` is not used.
        max_cut: With a budget, the cut goes no deeper than this.
        control_share: The share of units that run the full programme. Unless it is given, it is
            0.05 with a budget, and 0 without.
        control_by: Whether control units are picked one by one, or as whole batches.
    """

    cut: float = Field(default=0.2, ge=0, lt=1)
    policy: Annotated[str, listed_in("policy", policy_choices)] = "auto"
    clock: Literal["period", "absolute"] = "period"
    effective_priority: float = Field(default=4, ge=0, le=1e6)
    sequencer: Literal["auto", "exact", "search", "milp"] = "auto"
    effort: float = Field(default=1, gt=0, le=1000)
    seed: int = Field(default=0, ge=0, lt=2**32)
    max_rest: int = Field(default=10, ge=1)
    keep_share: float = Field(default=0.95, gt=0, le=1)
    max_escapes_ppm: Annotated[float, Field(gt=0, le=1e6)] | None = unless_blank(None)
    max_cut: Annotated[float, Field(ge=0, lt=1)] | None = unless_blank(None)
    control_share: Annotated[float, Field(ge=0, le=1)] | None = unless_blank(None)
    control_by: Literal["unit", "batch"] = unless_blank("unit")

    @property
    def control_units(self) -> float:
        """The share of units that run the full programme, with its default filled in."""
        if self.control_share is not None:
            return self.control_share
        return 0.0 if self.max_escapes_ppm is None else 0.05
