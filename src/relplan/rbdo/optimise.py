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

    If the problem has no objective, or gives its `design`, that design is assessed instead.

    Args:
        problem: The variables, the objective and the constraints.
        settings: The method, the assurance and the limits on the work. By default ESORA, confirmed
            by sampling.
        executor: Where formulas are sampled. It never changes the result.
        progress: Counts the constraints sampled. Its total grows with each round of sampling.

    Returns:
        The design, its status, and each constraint's reliability index.

    Raises:
        NoAnswerError: No design was found that meets the targets, or the budget ran out at once.
        InputError: A formula or a black box has no value where it matters.
    """
    # SciPy and CasADi load only when something is solved.
    from relplan.rbdo.assurance import Optimisation, assess_given_design

    settings = settings or DesignSettings()
    if problem.given_design is not None:
        return assess_given_design(problem, settings, executor, progress)
    return Optimisation(problem, settings, executor, progress).run()
