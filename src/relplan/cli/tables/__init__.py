"""Results as readable tables: one `show_` function for each kind of result."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.cli.tables.backtest import show_backtest
    from relplan.cli.tables.changes import show_changes
    from relplan.cli.tables.check import show_check
    from relplan.cli.tables.demonstration import show_demonstration
    from relplan.cli.tables.design import show_design
    from relplan.cli.tables.life_fit import show_fit
    from relplan.cli.tables.life_plan import show_life_plan
    from relplan.cli.tables.plan import show_plan
    from relplan.cli.tables.sequence import show_sequence
    from relplan.cli.tables.status import show_status
else:
    __getattr__, __dir__ = lazy_interface(__name__)
