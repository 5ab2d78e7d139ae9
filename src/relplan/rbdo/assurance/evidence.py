"""What is known of one design's reliability."""

from dataclasses import dataclass, field

import numpy as np

from relplan.rbdo.form import Findings, MostProbablePoint, ReliabilityIndex
from relplan.rbdo.result import Verdict
from relplan.rbdo.sampling import AnyFailure, Estimate
from relplan.rbdo.sora import Candidate


@dataclass
class Assessment:
    """A candidate, and as much as was learned about its random constraints and its system.

    `limits` are the nearest failures of each region, and `indices` the nearest of those.
    `ridges` are the regions that are narrow, as the sampler takes them. The MPP
    of a constraint `at_limit` is that point. `verdicts` set the samples against the targets, and
    say nothing of regions that no sample met: the `unsearched` constraints may have some. The
    candidate is `overturned` if the survey found a failure that the cycles should have excluded.
    `untried_starts` counts the starts of a redundant system that the budget didn't pay for.
    """

    candidate: Candidate
    mpps: dict[str, MostProbablePoint] = field(default_factory=dict)
    at_limit: set[str] = field(default_factory=set)
    limits: dict[str, list[ReliabilityIndex]] = field(default_factory=dict)
    ridges: dict[str, list[tuple[np.ndarray, np.ndarray]]] = field(default_factory=dict)
    indices: dict[str, ReliabilityIndex] = field(default_factory=dict)
    findings: dict[str, Findings] = field(default_factory=dict)
    unsearched: set[str] = field(default_factory=set)
    overturned: bool = False
    estimates: dict[str, Estimate] = field(default_factory=dict)
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    any_failure: AnyFailure | None = None
    sampled: bool = False
    untried_starts: int = 0

    @property
    def passed(self) -> bool:
        """Whether every interval lies at or above its target."""
        return self.sampled and all(verdict == "met" for verdict in self.verdicts.values())

    @property
    def confirmed(self) -> bool:
        """Whether it passed, and other failure regions were looked for."""
        return self.passed and not self.unsearched
