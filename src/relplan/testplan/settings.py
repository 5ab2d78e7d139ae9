"""Everything besides the catalogue and the log that decides a plan."""

from typing import Annotated, Literal

from pydantic import Field

from relplan.frozen import Frozen, listed_in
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
        seed: Seeds the sequencer.
        max_rest: Under `adaptive`, the most releases in a row for which a test goes unrun.
        keep_share: The share of failures that a recommended cut must still catch.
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
