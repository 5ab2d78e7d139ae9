"""Turns the tables and documents that `records` reads into the engines' problems.

The commands and the stages both go through here, so they read a file in the same way.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.inputs.derive import derive_catalogue
    from relplan.inputs.design import read_design_study
    from relplan.inputs.life import (
        life_data,
        read_any_life_study,
        read_life_data,
        read_life_study,
        read_prior,
    )
    from relplan.inputs.life_fit import FitRequest, read_fit
    from relplan.inputs.line import (
        Warn,
        read_line,
        read_plan,
        read_selection,
        settings_from_flags,
    )
    from relplan.inputs.period import read_period
    from relplan.inputs.results import find_results, read_log
else:
    __getattr__, __dir__ = lazy_interface(__name__)
