import numpy as np
import pytest
from scipy import stats

from relplan.alt import FitSettings, LifeData, Reading, fit
from relplan.alt.fitting.checks import check_common_shape, check_relation
from relplan.alt.fitting.sample import lay_out
from tests.alt.reference import rows, simulate

SETTINGS = FitSettings(temperature="arrhenius")


@pytest.mark.parametrize("truth", ["weibull", "lognormal", "exponential"])
def test_aic_ranks_the_true_distribution_first(truth):
    found = fit(simulate(1, truth, (300, 200, 200)), SETTINGS)
    assert found.distributions[0].distribution == truth
    for each in found.distributions:
        size = 2 if each.distribution == "exponential" else 3
        assert each.aic == pytest.approx(2 * size - 2 * each.loglik)
    assert any("fits clearly better" in text for text in found.warnings) == (truth == "lognormal")


def test_different_shapes_draw_a_warning():
    assert not fit(simulate(2), SETTINGS).warnings
    assert "shape differs" in fit(simulate(2, sigmas=(0.2, 0.7, 1.5)), SETTINGS).warnings[0]


def test_a_level_off_the_line_draws_a_warning():
    bent = [
        each.model_copy(update={"time": each.time / 6}) if each.temperature_c == 92 else each
        for each in simulate(2).readings
    ]
    assert "relation fits poorly" in fit(LifeData(readings=bent), SETTINGS).warnings[0]


def test_life_that_grows_with_stress_draws_a_warning():
    data = rows(*((c, "failed", time * c**4) for c in (80, 100) for time in (3, 4, 6)))
    assert any("life grows with temperature_c" in text for text in fit(data, SETTINGS).warnings)


def test_for_complete_lognormal_data_the_shape_check_is_close_to_bartletts():
    groups = np.random.default_rng(3).normal(0, [[1], [1.5], [2]], (3, 12))
    entries = [
        (c, "failed", np.exp(y)) for c, ys in zip((80, 90, 99), groups, strict=True) for y in ys
    ]
    check = check_common_shape(lay_out(rows(*entries).readings, SETTINGS), "lognormal")
    assert check.statistic == pytest.approx(stats.bartlett(*groups).statistic, rel=0.01)


@pytest.mark.slow
def test_small_tests_raise_false_alarms_about_as_often_as_stated():
    samples = [lay_out(simulate(seed, units=(8, 6, 6)).readings, SETTINGS) for seed in range(200)]
    for check in (check_common_shape, check_relation):
        results = [check(sample, "weibull") for sample in samples]
        alarms = np.mean([result.p_value < 0.1 for result in results if result])
        assert alarms == pytest.approx(0.1, abs=0.06)


def warnings_at(use, lives):
    data = rows(*((c, "failed", life * k) for c, life in lives.items() for k in (0.7, 1, 1.2)))
    return " ".join(fit(data, FitSettings(temperature="arrhenius", use_temperature_c=use)).warnings)


def test_a_use_stress_far_outside_the_data_draws_a_warning():
    assert "far outside" not in warnings_at(50, {80: 400, 100: 100})
    assert "times their range away" in warnings_at(50, {95: 120, 100: 100})
    assert "times their range away" in warnings_at(150, {95: 120, 100: 100})
    assert "times the life at the mildest" in warnings_at(50, {80: 10_000, 100: 100})


@pytest.mark.parametrize(("middle", "warned"), [(15, True), (25, False)])
def test_stresses_that_change_almost_in_step_draw_a_warning(middle, warned):
    readings = [
        Reading(time=life * k, status="failed", temperature_c=c, voltage=v)
        for c, v, life in ((80, 10, 900), (90, middle, 300), (100, 20, 100))
        for k in (0.7, 1, 1.2)
    ]
    found = fit(LifeData(readings=readings), FitSettings(temperature="arrhenius", voltage="power"))
    assert any("almost in step" in text for text in found.warnings) == warned
