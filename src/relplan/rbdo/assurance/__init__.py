"""Takes a design to the level of assurance that was asked for.

It runs the SORA loop, assesses the design by FORM and by sampling, calibrates the targets until
sampling confirms them, and writes up the result.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.rbdo.assurance.optimisation import Optimisation
else:
    __getattr__, __dir__ = lazy_interface(__name__)
