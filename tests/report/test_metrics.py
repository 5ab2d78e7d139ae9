from relplan.report.metrics import headline_metrics
from tests.report import samples


def test_the_figures_are_those_of_the_results():
    metrics = headline_metrics(samples.release())
    router, expected = metrics["products"]["router"], samples.product().curve.expected
    assert router["saved_s"] == 216
    assert router["caught_share"] == expected.share
    assert (router["caught_share_low"], router["caught_share_high"]) == expected.interval
    b10 = samples.life_study().fit.fit.at_use.b_lives[1]
    assert metrics["life_studies"]["pump"]["b10_life"] == b10.estimate
    assert metrics["design_studies"]["rod"]["objective"] == samples.design_study().result.objective
    assert metrics["design_studies"]["beam"] == {}
    assert metrics["data"]["rows_rejected"] == 250


def test_coverage_is_not_passed_off_as_a_share_caught():
    contents = samples.release().model_copy(
        update={"products": [samples.product(outcomes=("failed",))]}
    )
    router = headline_metrics(contents)["products"]["router"]
    assert "failures_covered" in router and "caught_share" not in router
