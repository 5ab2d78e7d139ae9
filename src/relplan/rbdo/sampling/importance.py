"""One constraint's failure probability, by adaptive importance sampling."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp, stdtrit

from relplan.rbdo.form import ReliabilityIndex, norm
from relplan.rbdo.sampling.cross_entropy import climb
from relplan.rbdo.sampling.proposal import (
    Mixture,
    all_around,
    along_ridges,
    around,
    blend,
    fit,
    log_sum_exp,
)

Z_95 = 1.959964
_BLOCK = 10_000
_MIN_PILOT = 200
_LEARNING_ROUNDS = 3
_FEW_FAILURES = 100
_RARE = 0.03
_KEPT_NUMBERS = 50_000
_RAY = np.array([0.02, 0.3, 0.7, 1.2, 2.0])


@dataclass(frozen=True)
class SamplingJob:
    """What to sample. It pickles where the constraint is a formula.

    `directions` point to where else it may fail, and `regions` are points where it is known to.
    `ridges` are the narrow ones: a point of the crest, and the step from there to the foot.
    Sampling stops when β's standard error is down to `precision`, or after `limit` evaluations.
    Unless `thorough`, it also stops when β is clearly far from `target`. `with_blame` gives the
    values of a system together with each cut set's part in each failure.
    """

    sample: Callable[[np.ndarray], np.ndarray]
    index: ReliabilityIndex
    directions: list[np.ndarray]
    regions: list[np.ndarray]
    ridges: list[tuple[np.ndarray, np.ndarray]]
    target: float
    precision: float
    limit: int
    seed: tuple[int, int]
    thorough: bool = False
    with_blame: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]] | None = None


@dataclass(frozen=True)
class Estimate:
    """A failure probability and its relative standard error.

    `best_error` is the standard error that β would have at the end of a full job. `search_starts`
    are points among the failures, to search from. `failures` are some of them, with their weights.
    `undefined` is the probability that the constraint has no value, which counts as failure, and
    `undefined_at` the likeliest such point. `effective_failures` is how many failures of equal
    weight would tell as much. Where none was seen, β is still above `least_beta`. `shares` are
    the parts of a system's probability that are due to each cut set.
    """

    samples: int
    log_probability: float = -math.inf
    relative_error: float = 0.0
    best_error: float = 0.0
    search_starts: list[np.ndarray] = field(default_factory=list)
    failures: tuple[np.ndarray, np.ndarray] | None = None
    undefined: float = 0.0
    undefined_at: np.ndarray | None = None
    effective_failures: float = 0.0
    least_beta: float = -math.inf
    shares: np.ndarray | None = None

    @property
    def beta(self) -> float:
        """The reliability index; infinite if no sample failed."""
        return -float(ndtri_exp(self.log_probability))

    @property
    def error(self) -> float:
        """The standard error of β."""
        if self.failures is None:
            return 0.0
        mills = math.exp(self.log_probability + self.beta**2 / 2) * math.sqrt(2 * math.pi)
        return self.relative_error * mills

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of β."""
        if self.failures is None:
            return self.least_beta, math.inf
        errors = Z_95
        if self.effective_failures < _FEW_FAILURES:
            # So few failures leave the standard error itself uncertain.
            errors = float(stdtrit(self.effective_failures, 0.975))
        return self.beta - errors * self.error, self.beta + errors * self.error


def estimate(job: SamplingJob) -> Estimate:
    """Sample a constraint. The answer depends on the job alone."""
    return _Sampler(job).run()


class _RunningSums:
    """Running sums over blocks of stratified samples, as logarithms so that none underflows."""

    def __init__(self) -> None:
        self.count = 0
        self._log_sum = self._log_variance = self._log_squares = -math.inf
        self._failures: tuple[np.ndarray, np.ndarray] | None = None
        self._nearest: list[np.ndarray] = []
        self._undefined = 0.0
        self._undefined_at: list[np.ndarray] = []
        self._shares: np.ndarray | None = None

    def add(
        self, points: np.ndarray, values: np.ndarray, blame: np.ndarray | None, mixture: Mixture
    ) -> None:
        self.count += len(points)
        failing = ~(values <= 0)
        if not failing.any():
            return
        failures = points[failing]
        logs = mixture.log_weights(failures)
        top = logs.max()
        terms = np.zeros(len(points))
        terms[failing] = np.exp(logs - top)
        self._log_sum = np.logaddexp(self._log_sum, top + math.log(terms.sum()))
        if blame is not None:
            shares, part = terms @ blame / terms.sum(), terms.sum() * math.exp(top - self._log_sum)
            former = shares if self._shares is None else self._shares
            self._shares = former + part * (shares - former)
        self._log_squares = np.logaddexp(self._log_squares, 2 * top + math.log(terms @ terms))
        # Neighbouring strata are alike, so their differences show the variance within one.
        jumps = np.diff(terms, prepend=0.0)
        self._log_variance = np.logaddexp(self._log_variance, 2 * top + math.log(jumps @ jumps / 2))
        if self._failures is None:
            stride = 1 + failures.size // _KEPT_NUMBERS
            self._failures = failures[::stride].copy(), logs[::stride]
        self._nearest = [_nearest(np.array([*self._nearest, _nearest(failures)]))]
        if (unknown := np.isnan(values[failing])).any():
            self._undefined += np.exp(logs[unknown]).sum()
            self._undefined_at.append(_nearest(failures[unknown]))

    def estimate(self) -> Estimate:
        if self._failures is None:
            return Estimate(self.count)
        return Estimate(
            self.count,
            # That every sample failed doesn't show that failure is certain.
            min(self._log_sum - math.log(self.count), math.log1p(-0.5 / self.count)),
            math.exp(self._log_variance / 2 - self._log_sum),
            search_starts=self._nearest,
            failures=self._failures,
            undefined=float(self._undefined) / self.count,
            undefined_at=_nearest(np.array(self._undefined_at)) if self._undefined_at else None,
            effective_failures=math.exp(2 * self._log_sum - self._log_squares),
            shares=self._shares,
        )


class _Sampler:
    def __init__(self, job: SamplingJob) -> None:
        self._job = job
        self._spent = 0
        self._search_starts: list[np.ndarray] = []
        # Separate streams keep the main one's numbers the same from one design to the next.
        self._pilot, self._main = map(
            np.random.default_rng, np.random.SeedSequence(job.seed).spawn(2)
        )

    def run(self) -> Estimate:
        job = self._job
        mixture = self._proposal()
        allowed = job.limit - self._spent
        size = allowed // max(allowed // min(_BLOCK, max(allowed // 40, 100)), 1)
        sums = _RunningSums()
        while sums.count + size <= allowed:
            points = mixture.draw(size, self._main)
            self._spent += size
            values, blame = job.with_blame(points) if job.with_blame else (job.sample(points), None)
            sums.add(points, values, blame, mixture)
            found = sums.estimate()
            distance = 0.0 if job.thorough else abs(found.beta - job.target)
            clear = found.error < min(distance / 20, 20 * job.precision)
            sharp = found.error <= job.precision and sums.count >= 4 * size
            if sharp or (clear and found.effective_failures >= _FEW_FAILURES / 2):
                break
        return replace(
            found,
            samples=self._spent,
            best_error=max(job.precision, found.error * math.sqrt(sums.count / allowed)),
            search_starts=[*found.search_starts, *self._search_starts],
            least_beta=_least_beta(job.index.beta, sums.count),
        )

    def _values(self, points: np.ndarray) -> np.ndarray:
        self._spent += len(points)
        return self._job.sample(points)

    def _design_points(self) -> np.ndarray:
        """The nearest failure, the first along each other direction, and the known regions."""
        beta, u = self._job.index
        points = self._along_rays(beta, u) if 0 < beta < math.inf else [np.zeros(len(u))]
        for region in self._job.regions:
            if all(norm(region - point) > 1 and not _behind(region, point) for point in points):
                points.append(region)
        return np.array(points)

    def _along_rays(self, beta: float, u: np.ndarray) -> list[np.ndarray]:
        points = [u]
        for direction in (*self._job.directions, *np.eye(len(u)), *-np.eye(len(u))):
            if self._spent + len(_RAY) > self._job.limit / 5 or not direction.any():
                continue
            ray = np.outer(beta + _RAY, direction / norm(direction))
            # What lies behind a known point's tangent plane, or beside it, is sampled already.
            for point in points:
                ray = ray[(ray @ point < point @ point) & (np.linalg.norm(ray - point, axis=1) > 1)]
            if len(ray):
                points.extend(ray[self._values(ray) > 0][:1])
        return points

    def _proposal(self) -> Mixture:
        """Normals at the design points, and more fitted to a pilot if those miss failures."""
        job = self._job
        beta = max(job.index.beta, 0.0)
        known = along_ridges(around(self._design_points()), job.ridges)
        reach = beta if math.isfinite(beta) else 0.0
        wide = all_around(len(job.index.u), min(beta, max(job.target, 0.75 * reach) + 2))
        final = blend((0.93, known), (0.07, wide))
        size = min(job.limit // 40, _BLOCK)
        if size < _MIN_PILOT:
            return final
        pilot = blend((0.4, known), (0.6, wide))
        points, logs = np.zeros((0, len(job.index.u))), np.zeros(0)
        for attempt in range(_LEARNING_ROUNDS):
            drawn = pilot.draw(size, self._pilot)
            fresh = drawn[~(self._values(drawn) <= 0)]
            if not attempt and self._misleads(len(fresh), size):
                learned = climb(self._values, pilot, size, self._pilot)
                return blend((0.15, known), (0.8, learned), (0.05, wide))
            if not len(fresh):
                break
            fresh_logs = pilot.log_weights(fresh)
            if not attempt and _is_efficient(final, fresh, fresh_logs, size):
                break
            points, logs = np.vstack([points, fresh]), np.concatenate([logs, fresh_logs])
            learned = fit(points, logs, self._pilot)
            self._search_starts = list(learned.centres)
            pilot = blend((0.2, known), (0.6, learned), (0.2, wide))
            # What is learned has no slanted axes, so it follows a ridge less closely.
            trust = 0.3 if job.ridges else 0.7
            final = blend((0.95 - trust, known), (trust, learned), (0.05, wide))
        return final

    def _misleads(self, failures: int, size: int) -> bool:
        """Whether the pilot met far fewer failures than the first-order β foretells."""
        job = self._job
        matters = job.index.beta < (math.inf if job.thorough else job.target + 1)
        return matters and failures < _RARE * size


def _behind(point: np.ndarray, design_point: np.ndarray) -> bool:
    return bool(point @ design_point >= design_point @ design_point > 0)


def _least_beta(form_beta: float, count: int) -> float:
    """The 95% bound where none of `count` samples failed, by the rule of three.

    At least a tenth were drawn round the nearest failure, and none beyond it outweighs that one.
    """
    log_bound = math.log(min(30 / count, 0.5)) - max(form_beta, 0.0) ** 2 / 2
    return -float(ndtri_exp(log_bound))


def _nearest(points: np.ndarray) -> np.ndarray:
    return points[np.einsum("ij,ij->i", points, points).argmin()].copy()


def _is_efficient(mixture: Mixture, failures: np.ndarray, logs: np.ndarray, count: int) -> bool:
    """Whether a mixture would do nearly as well on these failures as one normal on a plane."""
    log_probability = min(log_sum_exp(logs) - math.log(count), math.log(0.5))
    second_moment = log_sum_exp(logs + mixture.log_weights(failures)) - math.log(count)
    beta = -ndtri_exp(log_probability)
    return bool(second_moment < beta**2 + log_ndtr(-2 * beta) + math.log(1.5))
