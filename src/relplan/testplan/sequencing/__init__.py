"""Orders one period's runs so that each test finishes near the time at which it tends to fail."""

from relplan.testplan.sequencing.problem import Run, SequenceProblem
from relplan.testplan.sequencing.result import Sequence
from relplan.testplan.sequencing.solve import Method, sequence

__all__ = ["Method", "Run", "Sequence", "SequenceProblem", "sequence"]
