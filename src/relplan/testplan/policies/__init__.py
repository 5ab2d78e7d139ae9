"""Policies say what a run is worth. The solver is the same for all.

Each is one module that follows `protocol.Policy`, and has one line in `testplan.policy_list`.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.policies.lookup import choose_policy, policy_named, reasons_of
    from relplan.testplan.policies.protocol import (
        Candidates,
        Decision,
        Formulation,
        Policy,
        Reason,
        skipped_names,
    )
else:
    __getattr__, __dir__ = lazy_interface(__name__)
