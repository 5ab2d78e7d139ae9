"""What a log shows of each board: its attempts, whether it was bad, and which runs caught it.

`units` reduces the rows to one record for each board. The other engines work from that.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.evidence.arrays import Flags, Floats, Places
    from relplan.testplan.evidence.attempts import (
        RUN_COLUMNS,
        chosen_rows,
        long_waits,
        retests,
        running_order,
        seconds_of,
    )
    from relplan.testplan.evidence.batch_order import batch_numbers
    from relplan.testplan.evidence.boards import boards_of
    from relplan.testplan.evidence.fixtures import describe_jump
    from relplan.testplan.evidence.margins import BLOCKS, FEWEST_BATCHES, margins_of
    from relplan.testplan.evidence.stored import CONTROL, PAST, WINDOW, UnitEvidence
    from relplan.testplan.evidence.summary import folds_of, summarise_units
    from relplan.testplan.evidence.units import board_runs, numbered_rows
    from relplan.testplan.evidence.verdicts import Verdicts, verdicts_of
    from relplan.testplan.evidence.weighted import medians
else:
    __getattr__, __dir__ = lazy_interface(__name__)
