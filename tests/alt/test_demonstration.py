"""Demonstration tests, against SciPy's binomial and Poisson distributions."""

import numpy as np
import pytest
from scipy import stats

from relplan.alt import Demonstration, demonstrate


def solved(**question):
    return demonstrate(Demonstration(**question))


@pytest.mark.parametrize("seed", range(10))
def test_each_figure_of_a_reliability_test_follows_from_the_others(seed):
    random = np.random.default_rng(seed)
    claim, confidence = random.uniform(0.8, 0.999), random.uniform(0.6, 0.99)
    allowed, shape = int(random.integers(4)), random.uniform(0.5, 3)
    known = {"mission_time": 5000, "acceleration": 8, "shape": shape, "failures_allowed": allowed}

    def passing(units, reliability=claim, time=500):
        return stats.binom.cdf(allowed, units, 1 - reliability ** ((8 * time / 5000) ** shape))

    good = (1 + 3 * claim) / 4
    test = solved(
        **known, reliability=claim, confidence=confidence, test_time=500, true_reliability=good
    )
    assert passing(test.units) <= 1 - confidence < passing(test.units - 1)
    assert test.chance_good_passes.chance == pytest.approx(passing(test.units, good))
    assert passing(test.units, test.needed_to_pass.reliability) == pytest.approx(0.9)

    known["units"] = test.units
    time = solved(**known, reliability=claim, confidence=confidence).test_time
    assert passing(test.units, time=time) == pytest.approx(1 - confidence)
    shown = solved(**known, confidence=confidence, test_time=500).reliability
    assert passing(test.units, shown) == pytest.approx(1 - confidence)
    reached = solved(**known, reliability=claim, test_time=500).confidence
    assert passing(test.units) == pytest.approx(1 - reached)


@pytest.mark.parametrize("allowed", [0, 1, 5])
def test_an_mtbf_takes_the_hours_in_which_a_borderline_product_rarely_passes(allowed):
    known = {"mtbf": 50_000, "acceleration": 10, "failures_allowed": allowed, "confidence": 0.8}
    test = solved(**known, true_mtbf=200_000)
    in_use = 10 * test.total_unit_hours
    assert stats.poisson.cdf(allowed, in_use / 50_000) == pytest.approx(0.2)
    good = stats.poisson.cdf(allowed, in_use / 200_000)
    assert test.chance_good_passes.chance == pytest.approx(good)
    assert solved(**known, units=20).test_time == pytest.approx(test.total_unit_hours / 20)
    assert solved(**known, test_time=500).units == np.ceil(test.total_unit_hours / 500)


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        ("", "--reliability or --mtbf"),
        ("--reliability 95", "less than 1"),
        ("--reliability 0.9 --mtbf 100", "not both"),
        ("--reliability 0.9 --test-time 100", "--mission-time"),
        ("--mtbf 100 --shape 2", "constant failure rate"),
    ],
)
def test_a_question_with_no_answer_is_explained(command, flags, cure):
    assert cure in command("alt", "demonstrate", *flags.split(), status=2).err
