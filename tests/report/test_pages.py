import html
import os
import re
import subprocess
import sys

import pytest

from relplan import alt
from relplan.report.contents import (
    DesignStudyPart,
    Failure,
    LifeStudyPart,
    ProductPart,
    ReleaseContents,
)
from relplan.report.pages import release_page, result_page
from relplan.report.rates import Rates
from relplan.wording import percent
from tests.report import samples


def text_of(page, section=None):
    if section:
        page = re.search(f'<section id="{section}".*?</section>', page, re.DOTALL).group()
    page = re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)
    return " ".join(html.unescape(page).split())


def page_with(**parts):
    return release_page(ReleaseContents(release="0001", manifest=samples.MANIFEST, **parts))


@pytest.fixture(scope="module")
def page():
    return release_page(samples.release())


def test_it_opens_with_the_decision(page):
    assert re.findall('<section id="([^"]*)"', page)[0] == "decision"
    decision, product = text_of(page, "decision"), samples.product()
    share, (low, high) = product.curve.expected.share, product.curve.expected.next_interval
    assert "Time saved 3 min 36 s" in decision
    assert f"caught {percent(share)} 95% interval {percent(low)} to {percent(high)}" in decision
    dropped = product.changes.dropped[0]
    assert "What changed since release 0006" in decision
    assert f"Dropped: {dropped.test} in {dropped.period}" in decision
    assert "plan.cut went from 0 to 0.3." in decision and "rod: The load's mean rose." in decision
    assert "pump: B10 life fell." in decision
    assert decision.index("bounds are crossed") < decision.index("250 rows rejected")


def test_a_very_wide_interval_takes_the_place_of_the_share():
    product = samples.product()
    score = product.curve.expected.model_copy(update={"share": 0.0, "next_interval": (0.0, 0.975)})
    curve = product.curve.model_copy(update={"expected": score})
    page = page_with(products=[product.model_copy(update={"curve": curve})])
    assert "Expected failures caught 0% to 97.5% This 95% interval is too wide" in text_of(page)


def test_failures_alone_give_coverage_and_no_forecast():
    decision = text_of(page_with(products=[samples.product(outcomes=("failed",))]), "decision")
    assert "Historical coverage" in decision and "no forecast" in decision
    assert "interval" not in decision and "Expected" not in decision


def test_every_figure_is_there(page):
    text = text_of(page)
    for title in (
        "Original and planned order",
        "Past failures by test and period",
        "Skipped tests",
        "Failures caught against the cut",
        "Weibull probability plot",
        "Median life against temperature",
        "Standard error against the number of units",
        "β against its target",
        "Convergence of the objective",
        "relplan audit 0007",
    ):
        assert title in text


def test_the_next_test_gives_its_stresses_in_their_unit(page):
    top = samples.life_study().next_test.levels[-1]
    assert f"105 °C {top.units} 400" in text_of(page, "life-1")


def test_a_cut_that_keeps_too_little_needs_attention():
    product = samples.product()
    for keep_share, flagged in [(0.01, False), (1.01, True)]:
        curve = product.curve.model_copy(update={"keep_share": keep_share})
        page = page_with(products=[product.model_copy(update={"curve": curve})])
        assert ("keep_share asks for" in text_of(page, "decision")) == flagged


def test_quarantined_rows_show_their_values_and_how_many_more_there_are(page):
    data = text_of(page, "data")
    assert "night.csv 17 Duration -5 below 0" in data
    assert "Not listed: 249 more rows" in data


def test_sections_with_nothing_to_say_are_left_out():
    assert re.findall('<section id="([^"]*)"', page_with()) == ["decision", "reproduce"]
    waiting = alt.StudyFit(status="no_data", reason="No data yet.")
    page = page_with(
        products=[samples.product(outcomes=("passed",))],
        life_studies=[LifeStudyPart(name="pump", fit=waiting)],
    )
    assert "the cost of the cut is unknown" in text_of(page, "decision")
    assert re.findall("<h3>(.*)</h3>", page.partition('id="product-1"')[2]) == [
        "What the plan skips",
        "The plan",
        "Fit",
    ]
    assert "No data yet. Life data in data/inbox/" in text_of(page, "life-1")


def test_a_condition_is_not_said_twice_and_no_objective_is_shown():
    plan = samples.product().plan
    periods = [each.model_copy(update={"condition": each.period.upper()}) for each in plan.periods]
    assert "cold c " in text_of(result_page(plan))
    text = text_of(result_page(plan.model_copy(update={"periods": periods})))
    assert "cold COLD" not in text and "objective" not in text


def test_a_board_report_answers_the_managers_questions_in_order():
    part = samples.board_product()
    page, hours = page_with(products=[part]), 50 * part.plan.saved_s / 3600
    decision = text_of(page, "decision")
    answers = [
        f"saves {hours:.3g} hours a day",
        f"worth {30 * hours:.0f} EUR a day",
        f"At worst, {part.plan.escapes.upper_ppm:,.0f} more bad boards per million",
        "What changed",
        "What needs your decision",
        "station B",
        "approved by",
    ]
    assert sorted(answers, key=decision.index) == answers
    evidence = text_of(page, "product-1")
    for shown in (
        "Escapes against the cut",
        "Budget, 10,000 ppm",
        "First-pass yield 92% 32 of 400 units",
        "Retest rate 3%",
        "No fault found 37.5%",
        "link 12 37.5% boot 10 68.8% rail 10 100%",
        "boot 10 120 10",
        "memory cold 10 rail in ",
        "led cold at most 12 9.9976 2 thin 0.82",
        "B stands out 200 11%",
    ):
        assert shown in evidence


def test_the_users_pace_comes_before_the_logs_and_money_needs_a_rate():
    part = samples.board_product().model_copy(update={"rates": Rates(units_per_day=3600)})
    decision = text_of(page_with(products=[part]), "decision")
    assert f"saves {part.plan.saved_s:.0f} hours a day" in decision and "Money" not in decision
    both = text_of(page_with(products=[part, part]), "decision")
    assert f"Time saved {2 * part.plan.saved_s:,.0f} hours a day" in both


def test_failed_parts_are_flagged_whether_stale_or_missing():
    stale, missing = Failure(message="no fit", stale_from="0003"), Failure(message="bad file")
    page = page_with(
        products=[
            samples.product().model_copy(update={"failure": stale}),
            ProductPart(name="switch", failure=missing),
        ],
        life_studies=[LifeStudyPart(name="pump", failure=missing)],
        design_studies=[DesignStudyPart(name="rod", failure=missing)],
    )
    decision = text_of(page, "decision")
    assert "4 products or studies could not be computed" in decision
    assert "switch , pump , rod : It failed, and has no result: bad file" in decision
    assert "Stale: this is the result of release 0003" in text_of(page, "product-1")
    for section in ("product-2", "life-1", "design-1"):
        assert "There is no result" in text_of(page, section)


def test_control_codes_are_shown_and_not_obeyed():
    page = page_with(previous="0000", causes=["a\x1b[2J\u202eb"])
    assert r"a\x1b[2J\u202eb" in text_of(page)


def test_only_a_proof_is_called_optimal():
    plan = samples.product().plan
    assert "not proven" not in result_page(plan)
    unproven = plan.model_copy(
        update={
            "selection": plan.selection.model_copy(update={"status": "feasible"}),
            "periods": [each.model_copy(update={"status": "feasible"}) for each in plan.periods],
        }
    )
    assert re.findall(r"\w+ \w+ optimal", text_of(result_page(unproven))) == ["not proven optimal"]


def test_another_process_gives_the_same_bytes_from_the_stored_results(page):
    script = (
        "import sys; from relplan.report import release_page, contents;"
        "stored = contents.ReleaseContents.model_validate_json(sys.stdin.buffer.read());"
        "sys.stdout.buffer.write(release_page(stored).encode())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=samples.release().to_json().encode(),
        env={**os.environ, "PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "LC_ALL": "C"},
        capture_output=True,
        check=True,
    )
    assert done.stdout == page.encode()


def test_a_factory_sized_plan_is_shown_in_full_under_5_mb():
    product = samples.large_product()
    page = page_with(products=[product])
    assert len(page.encode()) < 5e6
    assert page.count('class="period"') == 16 and "Not listed" not in page
    skipped = [test for period in product.plan.periods for test in period.tests if not test.runs]
    assert page.count("test_port_") >= len(skipped)


def test_small_products_leave_their_share_of_the_page_to_a_large_one():
    page = page_with(products=[samples.large_product()] + [samples.product()] * 49)
    assert len(page.encode()) < 5e6 and "Not listed" not in page


def test_many_large_products_give_up_detail_to_stay_under_5_mb():
    page = page_with(products=[samples.large_product(tests=300, periods=8)] * 25)
    assert len(page.encode()) < 5e6
    assert page.count('class="period"') == 25 * 8 and "Not listed" in page
