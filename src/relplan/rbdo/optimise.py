"""The engine's one call."""

from concurrent.futures import Executor

from relplan.parallel import Progress
from relplan.rbdo.problem import DesignProblem
from relplan.rbdo.result import DesignResult
from relplan.rbdo.settings import DesignSettings


def optimise_design(
    problem: DesignProblem,
    settings: DesignSettings | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> DesignResult:
    """Find the cheapest design near the start that meets the reliability targets.

    Raises `NoAnswerError` if no design meets them, and `InputError` if a response has no value
    where it matters. Formulas are sampled on the executor, which never changes the result.
    `progress` counts the constraints sampled; its total grows with each round of sampling.
    """
    # SciPy and CasADi load only when something is solved.
    from relplan.rbdo.assurance import Optimisation

    return Optimisation(problem, settings or DesignSettings(), executor, progress).run()
