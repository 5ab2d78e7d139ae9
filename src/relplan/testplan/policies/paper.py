"""The rule of Zhang, Liu and Li: cover past failures, then conditions, then priorities."""

from collections.abc import Sequence

from relplan.testplan.selection.problem import Goal

SCALE = 10**6
"""The objective is counted in millionths, as priorities may be fractional."""


def paper_goals(
    failures: Sequence[int], priorities: Sequence[float], effective_priority: float
) -> tuple[Goal, ...]:
    """The three goals. In the last, every run earns its test's failures plus its priority."""
    weights = [int(weight) for weight in failures]
    worth = [
        weight * SCALE + round((effective_priority if weight else priority) * SCALE)
        for weight, priority in zip(weights, priorities, strict=True)
    ]
    return (
        Goal("failures_covered", weights),
        Goal("pairs_covered", [1] * len(weights), per_condition=True),
        Goal("objective", worth, repeat=worth),
    )
