"""Reliability test planning. The engines are `testplan`, `alt` and `rbdo`."""

from relplan.errors import InputError, NoAnswerError, RelplanError

__version__ = "0.2.0"
__all__ = ["InputError", "NoAnswerError", "RelplanError", "__version__"]
