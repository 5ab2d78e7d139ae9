"""The list of policies. It imports none of them, so settings and flags can name them cheaply."""

from typing import Any

from relplan.registry import Registry

POLICIES: Registry[Any] = Registry(
    "policy",
    {
        "paper": "relplan.testplan.policies.paper:POLICY",
        "adaptive": "relplan.testplan.policies.adaptive:POLICY",
        "escapes": "relplan.testplan.policies.escapes:POLICY",
    },
)
"""From the plainest to the best. `auto` takes the last one that suits the log."""

BASELINES = {
    "original": "Original order, cut off",
    "shortest": "Shortest first",
    "perfect": "Perfect knowledge",
}
"""What a backtest compares the policies with, and their titles."""


def policy_choices() -> tuple[str, ...]:
    """What the `policy` setting may be."""
    return ("auto", *POLICIES.names)


def backtest_choices() -> tuple[str, ...]:
    """What a backtest can replay: the policies from the best down, and then the baselines."""
    return (*reversed(POLICIES.names), *BASELINES)
