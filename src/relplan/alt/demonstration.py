"""Demonstration tests: how many units, or how long, prove a reliability or an MTBF."""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator
from scipy import special

from relplan.alt.rounding import Figure, OpenFigure, shown
from relplan.errors import NoAnswerError
from relplan.frozen import Frozen
from relplan.wording import count_of, percent

Unknown = Literal[
    "units",
    "test_time",
    "total_unit_hours",
    "reliability",
    "mtbf",
    "confidence",
    "failures_allowed",
]
_Share = Annotated[float, Field(gt=0, lt=1)]
_Positive = Annotated[float, Field(ge=1e-12, le=1e15)]

_MOST_UNITS = 10**9
_USUAL_CONFIDENCE = 0.9
_TIMES_BETTER = (1, 2, 5, 10)


class Demonstration(Frozen):
    """A claim and a test of it, with the figure to be found left out.

    The claim is a `reliability` over `mission_time`, for Weibull life of a known `shape`, or an
    `mtbf`, for a constant failure rate. An hour on test counts as `acceleration` hours of use.
    `true_reliability` or `true_mtbf` describes a product whose chance of passing is wanted.
    """

    reliability: _Share | None = None
    mtbf: _Positive | None = None
    confidence: _Share | None = None
    failures_allowed: int | None = Field(default=None, ge=0, le=10**6)
    mission_time: _Positive | None = None
    test_time: _Positive | None = None
    units: int | None = Field(default=None, ge=1, le=_MOST_UNITS)
    acceleration: _Positive = 1.0
    shape: float | None = Field(default=None, ge=0.05, le=50)
    true_reliability: _Share | None = None
    true_mtbf: _Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        of_mtbf = _is_of_mtbf(self)
        faults = [
            (self.reliability and self.mtbf, "give --reliability or --mtbf, not both"),
            (
                not (self.reliability or self.mtbf or self.units),
                "give the claim to prove, as --reliability or --mtbf, or the --units of a test",
            ),
            (
                of_mtbf and self.shape not in (None, 1),
                "an MTBF is for a constant failure rate, which has a shape of 1. For another "
                "shape, give --reliability and --mission-time",
            ),
            (of_mtbf and self.true_reliability, "a test of an MTBF takes --true-mtbf"),
            (not of_mtbf and self.true_mtbf, "a test of a reliability takes --true-reliability"),
            (
                not (of_mtbf or self.mission_time) and (self.test_time or self.acceleration != 1),
                "give --mission-time, the time in use that the reliability is for",
            ),
            (
                not of_mtbf and self.units and self.units <= (self.failures_allowed or 0),
                "a test that allows all its units to fail proves nothing. Give more --units",
            ),
        ]
        for broken, message in faults:
            if broken:
                raise ValueError(message)
        return self


class ChanceToPass(Frozen):
    """The chance that a product of this true reliability, or this true MTBF, passes the test."""

    reliability: Figure | None = None
    mtbf: Figure | None = None
    chance: Figure


class DemonstrationTest(Frozen):
    """A test, and the claim that passing it proves at a one-sided confidence.

    `needed_to_pass` is the product that passes nine times in ten. `chance_good_passes` is for the
    true value that was given, or else for a product that fails half as often as claimed.
    """

    solved_for: Unknown
    units: int | None
    test_time: OpenFigure
    total_unit_hours: OpenFigure
    failures_allowed: int
    confidence: Figure
    reliability: OpenFigure
    mtbf: OpenFigure
    mission_time: OpenFigure
    acceleration: Figure
    shape: Figure
    chance_good_passes: ChanceToPass
    chances_to_pass: tuple[ChanceToPass, ...]
    needed_to_pass: ChanceToPass
    warnings: tuple[str, ...]

    def summary(self) -> str:
        """The test and its claim in two sentences."""
        if self.units is None:
            test = f"Test for {shown(self.total_unit_hours)} unit-hours"
        else:
            length = f"for {shown(self.test_time)} each" if self.test_time else "for one mission"
            test = f"Test {count_of(self.units, 'unit')} {length}"
        if self.acceleration != 1:
            test += f", at an acceleration of {shown(self.acceleration)}"
        claim = f"an MTBF of at least {shown(self.mtbf)}"
        if self.mtbf is None:
            over = f" over {shown(self.mission_time)}" if self.mission_time else ""
            claim = f"a reliability of at least {percent(self.reliability, 7)}{over}"
        allowed = self.failures_allowed
        passing = f"at most {count_of(allowed, 'failure')}" if allowed else "no failure"
        return (
            f"{test}. With {passing}, that shows {claim}, at {percent(self.confidence)} confidence."
        )


def demonstrate(question: Demonstration) -> DemonstrationTest:
    """Solve for the figure that a demonstration leaves out.

    Args:
        question: The claim and the test, as far as they are known.

    Returns:
        The whole test, with the chance that better products pass it.

    Raises:
        NoAnswerError: No test of a sensible size or length proves the claim.
    """
    try:
        return _of_mtbf(question) if _is_of_mtbf(question) else _of_reliability(question)
    except (OverflowError, ZeroDivisionError, ValueError):
        raise NoAnswerError(
            "The test is too far from the mission to compute. Give both times in one unit."
        ) from None


def _is_of_mtbf(given: Demonstration) -> bool:
    """Units and their time, with no mission and no claim, can only show an MTBF."""
    return bool(given.mtbf or (given.test_time and not (given.reliability or given.mission_time)))


def _of_reliability(given: Demonstration) -> DemonstrationTest:
    """Each unit fails on test with the chance 1 - R^(missions^shape), so failures are binomial."""
    shape, allowed = given.shape or 1.0, given.failures_allowed or 0
    confidence, reliability = given.confidence or _USUAL_CONFIDENCE, given.reliability
    units, test_time = given.units, given.test_time
    warnings: list[str] = []
    one_mission = (given.mission_time or 1.0) / given.acceleration
    power = (test_time / one_mission) ** shape if test_time else 1.0

    def passing(true: float, units: int, allowed: int) -> float:
        failing = -math.expm1(math.log(true) * power)
        return float(special.betaincc(allowed + 1, units - allowed, failing))

    def log_survival(chance: float, units: int) -> float:
        """Of a unit on test, where the test is passed with this chance."""
        return math.log1p(-special.betainccinv(allowed + 1, units - allowed, chance))

    unknown: Unknown
    if reliability is None:
        assert units is not None
        unknown, reliability = "reliability", math.exp(log_survival(1 - confidence, units) / power)
    elif units is None:
        claimed, sizes = reliability, range(allowed + 1, _MOST_UNITS)
        enough = bisect_left(
            sizes, True, key=lambda n: _proves(passing(claimed, n, allowed), confidence)
        )
        if enough == len(sizes):
            raise NoAnswerError(
                "The claim needs more than a billion units. Test for longer or at higher stress."
            )
        unknown, units = "units", sizes[enough]
    elif given.mission_time and not test_time:
        power = log_survival(1 - confidence, units) / math.log(reliability)
        unknown, test_time = "test_time", one_mission * power ** (1 / shape)
    else:
        claimed, size = reliability, units
        unknown, allowed, confidence, warnings = _judge(
            given, lambda failures: passing(claimed, size, failures), units
        )
    if given.mission_time and not test_time:
        test_time = one_mission
    if given.shape is None and not math.isclose(power, 1):
        warnings.append(
            "The test isn't one mission long, so the answer depends on the Weibull shape. It was "
            "taken as 1, a constant failure rate. Give --shape."
        )
    chances = [
        ChanceToPass(reliability=true, chance=passing(true, units, allowed))
        for true in (
            given.true_reliability or 1 - (1 - reliability) / 2,
            *(1 - (1 - reliability) / better for better in _TIMES_BETTER),
        )
    ]
    return DemonstrationTest(
        solved_for=unknown,
        units=units,
        test_time=test_time,
        total_unit_hours=test_time and units * test_time,
        failures_allowed=allowed,
        confidence=confidence,
        reliability=reliability,
        mtbf=None,
        mission_time=given.mission_time,
        acceleration=given.acceleration,
        shape=shape,
        chance_good_passes=chances[0],
        chances_to_pass=tuple(chances[1:]),
        needed_to_pass=ChanceToPass(
            reliability=math.exp(log_survival(0.9, units) / power), chance=0.9
        ),
        warnings=tuple(warnings),
    )


def _of_mtbf(given: Demonstration) -> DemonstrationTest:
    """The test stops at a set time and failed units are replaced, so failures are Poisson."""
    allowed, confidence = given.failures_allowed or 0, given.confidence or _USUAL_CONFIDENCE
    mtbf, units, test_time = given.mtbf, given.units, given.test_time
    expected = float(special.gammaincinv(allowed + 1, confidence))
    warnings: list[str] = []
    unknown: Unknown
    if units and test_time:
        total = units * test_time
        if mtbf is None:
            unknown, mtbf = "mtbf", total * given.acceleration / expected
        else:
            mean = total * given.acceleration / mtbf
            unknown, allowed, confidence, warnings = _judge(
                given, lambda failures: float(special.pdtr(failures, mean)), _MOST_UNITS
            )
    else:
        assert mtbf is not None
        unknown, total = "total_unit_hours", mtbf * expected / given.acceleration
        if units:
            unknown, test_time = "test_time", total / units
        elif test_time:
            unknown, units = "units", math.ceil(total / test_time * (1 - 1e-12))
    in_use = given.acceleration * (units * test_time if units and test_time else total)
    chances = [
        ChanceToPass(mtbf=true, chance=special.pdtr(allowed, in_use / true))
        for true in (given.true_mtbf or 2 * mtbf, *(better * mtbf for better in _TIMES_BETTER))
    ]
    return DemonstrationTest(
        solved_for=unknown,
        units=units,
        test_time=test_time,
        total_unit_hours=total,
        failures_allowed=allowed,
        confidence=confidence,
        reliability=given.mission_time and math.exp(-given.mission_time / mtbf),
        mtbf=mtbf,
        mission_time=given.mission_time,
        acceleration=given.acceleration,
        shape=1.0,
        chance_good_passes=chances[0],
        chances_to_pass=tuple(chances[1:]),
        needed_to_pass=ChanceToPass(
            mtbf=in_use / special.gammaincinv(allowed + 1, 0.1), chance=0.9
        ),
        warnings=tuple(warnings),
    )


def _proves(passing: float, confidence: float) -> bool:
    """Whether a product that just meets the claim passes seldom enough, rounding apart."""
    return passing <= (1 - confidence) * (1 + 1e-12)


def _judge(
    given: Demonstration, passing: Callable[[int], float], most: int
) -> tuple[Unknown, int, float, list[str]]:
    """For a whole test and claim: the failures that it can allow, or else its confidence."""
    wanted, allowed = given.confidence, given.failures_allowed or 0
    if wanted and given.failures_allowed is None and _proves(passing(0), wanted):
        too_many = bisect_left(range(most), True, key=lambda n: not _proves(passing(n), wanted))
        return "failures_allowed", too_many - 1, wanted, []
    reached, warnings = 1 - passing(allowed), []
    if wanted and not _proves(passing(allowed), wanted):
        warnings.append(
            f"This test reaches a confidence of {percent(reached)}, not the {percent(wanted)} "
            "asked for. Leave out --units or --test-time to see what would."
        )
    return "confidence", allowed, reached, warnings
