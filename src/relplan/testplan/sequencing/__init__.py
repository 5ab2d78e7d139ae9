"""Orders one period's runs so that each test finishes near the time at which it tends to fail.

`exact` solves small periods. For larger ones, `search` finds a good order and `bounds` shows how
far from the best it can be.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.sequencing.compiling import compiled, inlined
    from relplan.testplan.sequencing.problem import Run, SequenceProblem
    from relplan.testplan.sequencing.result import Sequence
    from relplan.testplan.sequencing.solve import sequence
else:
    __getattr__, __dir__ = lazy_interface(__name__)
