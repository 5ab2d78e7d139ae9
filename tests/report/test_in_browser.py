import shutil

import pytest
from playwright.sync_api import sync_playwright

from relplan.report.pages import release_page, result_page
from tests.report import samples

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
WIDE, NARROW = 1280, 360
# The text area of an A4 page, in CSS pixels.
PAPER = 688

OUTSIDE = """() => [...document.querySelectorAll("main *")]
    .filter(node => !node.closest(".scroll, svg svg, .lane span"))
    .filter(node => {
        const box = node.getBoundingClientRect();
        return box.width && (box.left < 0 || box.right > innerWidth);
    }).map(node => node.outerHTML.slice(0, 200))"""
COLLIDING_TICKS = """() => [...document.querySelectorAll(".scale text")].filter(label => {
    const next = label.nextElementSibling?.nextElementSibling;
    const box = label.getBoundingClientRect();
    return next && box.width && box.right > next.getBoundingClientRect().left;
}).map(label => label.textContent)"""
UNDESCRIBED = """() => [...document.querySelectorAll("svg")]
    .filter(node => !node.closest("[aria-hidden], [role=img][aria-label]")).length"""
CLIPPED_TABLES = """() => [...document.querySelectorAll(".scroll")]
    .filter(node => node.scrollWidth > node.clientWidth + 1).map(node => node.ariaLabel)"""

PAGES = {
    "release": lambda: release_page(samples.release()),
    "markup": lambda: release_page(samples.release(samples.MARKUP)),
    "products": lambda: release_page(
        samples.release().model_copy(
            update={"products": [samples.product(), samples.board_product(samples.MARKUP)]}
        )
    ),
    "large": lambda: result_page(samples.large_product().plan),
    "backtest": lambda: result_page(samples.replay()),
    "fit": lambda: result_page(samples.life_study().fit.fit),
    "next_test": lambda: result_page(samples.life_study().next_test),
    "design": lambda: result_page(samples.design_study().result),
}


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if program is None:
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page from a file, and fails if it asks for anything else or logs an error."""
    tab, events = browser.new_page(offline=True), []
    tab.on("request", lambda request: events.append(request.url))
    tab.on("console", lambda message: events.append(message.text))
    path = tmp_path / "report.html"

    def show(name):
        path.write_text(PAGES[name](), encoding="utf-8")
        tab.goto(path.as_uri())
        return tab

    yield show
    tab.close()
    assert events == [path.as_uri()]


@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_wide_and_narrow_screens_and_paper(opened, name):
    tab = opened(name)
    assert tab.locator("[role=img]").count() > 0 == tab.locator("img, script").count()
    assert tab.evaluate(UNDESCRIBED) == 0
    for width, media in [(WIDE, "screen"), (NARROW, "screen"), (PAPER, "print")]:
        tab.set_viewport_size({"width": width, "height": 900})
        tab.emulate_media(media=media)
        assert tab.evaluate("document.documentElement.scrollWidth") == width
        assert tab.evaluate(OUTSIDE) == []
        assert tab.evaluate(COLLIDING_TICKS) == []
        if width != NARROW:
            assert tab.evaluate(CLIPPED_TABLES) == []


def test_markup_in_users_text_is_shown_as_typed(opened):
    tab = opened("markup")
    assert tab.locator("img, script").count() == 0
    for place, text in [
        ("h2", "router"),
        (".period-name", "cold"),
        (".lane", "boot"),
        (".heat", "rail"),
        (".x-title", "Time (h"),
        (".strips", "yielding"),
        (".attention", "bounds are crossed"),
        ("#data", "-5"),
    ]:
        shown = "\n".join(tab.locator(place).all_inner_texts())
        assert text + samples.MARKUP in shown, place


def test_every_link_leads_to_a_section(opened):
    tab = opened("release")
    links = tab.eval_on_selector_all("a", "links => links.map(link => link.getAttribute('href'))")
    assert links and all(tab.locator(f"section{link}").count() == 1 for link in links)
