"""Sequential optimisation and reliability assessment (SORA), with ESORA and the double loop.

Each cycle solves a deterministic problem whose constraints are shifted to their most probable
points, and then finds those points again.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.rbdo.sora.closest_design import move_to_closest_design
    from relplan.rbdo.sora.redundancy import branch_with_strong_modes, strong_mode_choices
    from relplan.rbdo.sora.saddle import step_off_saddle
    from relplan.rbdo.sora.sora_loop import Candidate, ConstraintAtDesign, SoraLoop
else:
    __getattr__, __dir__ = lazy_interface(__name__)
