"""Takes a design to the level of assurance that was asked for.

It runs the SORA loop, assesses the design by FORM and by sampling, calibrates the targets until
sampling confirms them, and writes up the result. A design that is given is only assessed.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.rbdo.assurance.given_design import assess_given_design
    from relplan.rbdo.assurance.optimisation import Optimisation
else:
    __getattr__, __dir__ = lazy_interface(__name__)
