"""Whether results that were computed with other software or hardware agree."""

import math

TOLERANCE = 1e-6
"""Relative; numbers nearer to zero than 1 may differ by as much absolutely."""

_NOT_RESULTS = frozenset(
    {"warnings", "policy_reason", "inputs_digest", "evaluations", "history", "cycles"}
)
"""Wording, hashes and the account of the work done, which may differ while the answer stays."""

_SENTENCES = frozenset(
    {"escapes.basis", "budget.basis", "control_evidence.basis", "control_evidence.watch"}
)
"""More wording, under names that elsewhere hold a result."""


def first_disagreement(recorded: object, recomputed: object, key: str = "") -> str | None:
    """The first key whose value differs. Keys that a later version has added don't count."""
    if isinstance(recorded, dict) and isinstance(recomputed, dict):
        pairs = [
            (value, recomputed.get(name), f"{key}.{name}".lstrip("."))
            for name, value in recorded.items()
            if name not in _NOT_RESULTS and f"{key}.{name}" not in _SENTENCES
        ]
    elif isinstance(recorded, list) and isinstance(recomputed, list):
        if len(recorded) != len(recomputed):
            return f"{key} had {len(recorded)} items, and now has {len(recomputed)}"
        pairs = [(old, recomputed[i], f"{key}[{i}]") for i, old in enumerate(recorded)]
    else:
        if isinstance(recorded, int | float) and isinstance(recomputed, int | float):
            same = math.isclose(recorded, recomputed, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
        else:
            same = recorded == recomputed
        return None if same else f"{key} was {recorded!r}, and is now {recomputed!r}"
    return next(filter(None, (first_disagreement(*pair) for pair in pairs)), None)
