"""Finds a policy by its name, or the one that `auto` stands for."""

from relplan.testplan.log import Log
from relplan.testplan.policies.protocol import SHARED_REASONS, Policy, Reason
from relplan.testplan.policy_list import BASELINES, POLICIES
from relplan.testplan.settings import PlanSettings


def policy_named(name: str) -> Policy:
    """Raises `InputError` for a name that is not listed."""
    return POLICIES[name]


def policy_title(name: str) -> str:
    """The name of a policy or of a baseline, as tables and charts give it."""
    return BASELINES.get(name) or policy_named(name).title


def reasons_of(name: str) -> dict[str, Reason]:
    """Every reason that a plan under this policy can give, by its code."""
    return {**SHARED_REASONS, **policy_named(name).reasons}


def choose_policy(log: Log, settings: PlanSettings) -> tuple[str, str]:
    """The name of the policy to run, and why.

    A policy that gives no reason of its own is taken because a better one doesn't suit the log.
    """
    if settings.policy != "auto":
        return settings.policy, "The settings ask for it."
    reason = ""
    for name in reversed(POLICIES.names):
        suits, why = policy_named(name).suits(log)
        reason = why or reason
        if suits:
            return name, reason
    raise AssertionError("The first policy on the list must suit any log.")
