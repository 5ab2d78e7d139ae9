"""Lower bounds on the deviation of any order.

`lagrangian` gives a first bound, and `proof` tightens it until it meets an order.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.sequencing.bounds.lagrangian import LagrangianDual, solve_dual
    from relplan.testplan.sequencing.bounds.proof import prove
else:
    __getattr__, __dir__ = lazy_interface(__name__)
