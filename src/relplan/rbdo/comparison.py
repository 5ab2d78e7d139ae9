"""Says in plain words what moved between two results of one study."""

import math
from collections.abc import Iterator, Mapping

from relplan.rbdo.problem import SYSTEM, RandomParameter
from relplan.rbdo.result import DesignResult

_NOTICEABLE = 1e-5
_NOTICEABLE_BETA = 0.003


def compare_designs(old: DesignResult, new: DesignResult) -> tuple[str, ...]:
    """Say what moved between two results of one study.

    Args:
        old: The earlier result.
        new: The later result.

    Returns:
        One sentence for each change, causes before effects; none if nothing moved.
    """
    return (
        *_parameter_changes(old.random_parameters, new.random_parameters),
        *_setting_changes(old, new),
        *_membership("Design variable", old.design, new.design),
        *(
            f"Design variable {name} {_movement(old.design[name], value)}."
            for name, value in new.design.items()
            if name in old.design and _moved(old.design[name], value)
        ),
        *_change("The objective", old.objective, new.objective),
        *(
            f"Constraint {name} {'now limits' if now.active else 'no longer limits'} the design."
            for name, now in new.constraints.items()
            if name in old.constraints and old.constraints[name].active != now.active
        ),
        *_reliability_changes(old, new),
    )


def _moved(old: float, new: float) -> bool:
    return not math.isclose(old, new, rel_tol=_NOTICEABLE)


def _movement(old: float, new: float) -> str:
    share = f" ({100 * (new - old) / abs(old):+.3g}%)" if old else ""
    return f"{'rose' if new > old else 'fell'} from {old:.6g} to {new:.6g}{share}"


def _change(what: str, old: float | None, new: float | None) -> Iterator[str]:
    if old is not None and new is not None and _moved(old, new):
        yield f"{what} {_movement(old, new)}."


def _membership(kind: str, old: Mapping[str, object], new: Mapping[str, object]) -> Iterator[str]:
    yield from (f"{kind} {name} is new." for name in new if name not in old)
    yield from (f"{kind} {name} was removed." for name in old if name not in new)


def _parameter_changes(
    old: Mapping[str, RandomParameter], new: Mapping[str, RandomParameter]
) -> Iterator[str]:
    yield from _membership("Parameter", old, new)
    for name, now in new.items():
        was = old.get(name, now)
        if was.distribution != now.distribution:
            yield f"Parameter {name} is now {now.distribution}; it was {was.distribution}."
        for what, before, after in (
            ("mean", was.mean, now.mean),
            ("standard deviation", was.standard_deviation, now.standard_deviation),
        ):
            if _moved(before, after):
                yield f"The {what} of {name} {_movement(before, after)}."


def _setting_changes(old: DesignResult, new: DesignResult) -> Iterator[str]:
    for what in ("status",) if new.status == "assessed" else ("method", "assurance", "status"):
        if (before := getattr(old, what)) != (after := getattr(new, what)):
            yield f"The {what} is now {after or 'none'}; it was {before or 'none'}."
    yield from _membership("Constraint", old.constraints, new.constraints)
    for name, now in new.constraints.items():
        was = old.constraints.get(name, now)
        yield from _change(f"The target β of {name}", was.target_beta, now.target_beta)
    if old.system and new.system:
        yield from _change(
            f"The target β of {SYSTEM}", old.system.target_beta, new.system.target_beta
        )


def _reliability_changes(old: DesignResult, new: DesignResult) -> Iterator[str]:
    """An optimised design moves and keeps its β. A given design stays, so its β moves."""
    if new.status != "assessed":
        return
    before = old.betas
    for name, beta in new.betas.items():
        if abs(beta - (was := before.get(name, beta))) >= _NOTICEABLE_BETA:
            went = "rose" if beta > was else "fell"
            yield f"The β of {name} {went} from {was:.3f} to {beta:.3f}."
    for name, verdict in new.verdicts.items():
        if old.verdicts.get(name, verdict) != verdict and verdict in ("met", "missed"):
            yield f"The target of {name} is now {verdict}."
