"""The page: as text in `make test`, and in a real browser in `make test-page`."""

import os
import re
import shlex
import shutil
from html import unescape
from html.parser import HTMLParser
from pathlib import Path

import pytest

from running import ROOT, configure, contents, jobs, snakemake, table
from shuttle_engine.figures.style import PAGE
from shuttle_engine.paper.captions import MEASURED
from shuttle_engine.paper.claims.audit import CLAIMS
from shuttle_engine.paper.page import in_words
from shuttle_engine.report.digits import fitted

FIGURES = "fig1 fig2 fig3 fig4 fig5 fig6 fig7 figB figC1 figC2 figE1 figE2 figE3"


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.ids, self.links, self.words, self.in_body = [], [], [], False
        self.text = (folder / "results/index.html").read_text(encoding="utf-8")
        self.feed(self.text)

    def handle_starttag(self, tag, attrs):
        self.ids += [value for name, value in attrs if name == "id"]
        self.links += [value for name, value in attrs if name in ("src", "href")]
        self.in_body |= tag == "body"
        self.words += ["<img>"] * (tag == "img")

    def handle_data(self, data):
        self.words += data.split() * self.in_body


def test_the_page_leads_with_the_figures_in_order_and_links_to_what_exists(read_twice):
    page = Page(read_twice)
    assert page.words.index("<img>") < 150
    assert [
        name.split("_")[0] for name in page.ids if re.match(r"fig\w+_", name)
    ] == FIGURES.split()
    assert {*table(read_twice, "claims").claim, "motor", "atlas", "sweep_map"} <= set(page.ids)
    assert len(set(page.ids)) == len(page.ids)
    for link in page.links:
        inside = link.startswith("data:") or link[1:] in page.ids
        assert inside or (read_twice / "results" / link).is_file(), link
    assert {"figures/fig7_power.pdf", "scenarios/near/tables/power.parquet"} <= set(page.links)
    assert "No point meets all the claims" in page.text


def test_the_verdicts_come_before_the_figures_with_the_tally_that_each_run_prints(read_twice):
    page = Page(read_twice)
    assert page.ids.index("verdicts") < page.ids.index("figures")
    listed = page.text.partition('class="verdicts"')[2].partition("</table>")[0]
    assert sorted(re.findall(r'href="#(\w+)"', listed)) == sorted(CLAIMS)
    for folder in ("results", "results/scenarios/near"):
        printed = (read_twice / folder / "verdicts.txt").read_text()
        assert "<br>".join(re.findall(r"\d+ \w+", printed)) in listed


def test_a_fitted_value_of_any_size_keeps_its_error():
    pairs = [(0.3121, 0.0123), (1.7e-10, 2.3e-11), (1.2e8, 3e4), (2, float("inf"))]
    shown = ["0.312 ± 0.012", "(1.70 ± 0.23)e-10", "(1.20000 ± 0.00030)e8", "2 ± ∞"]
    assert [fitted(*pair) for pair in pairs] == shown


def test_without_the_atlas_the_page_says_how_to_get_it(built):
    text = " ".join(Page(built).words)
    assert "sweep named atlas" in text
    assert "wherever we looked" not in text  # one reading cannot tell


def test_two_readings_without_the_atlas_claim_only_what_both_show(read_twice, tmp_path):
    folder = shutil.copytree(read_twice, tmp_path / "copy")
    (folder / "results/tables/sweep_atlas.parquet").unlink()
    snakemake(folder, "results/index.html")
    text = " ".join(Page(folder).words)
    assert "hold in both readings" in text
    assert "wherever we looked" not in text
    assert "hold wherever we looked" in " ".join(Page(read_twice).words)


def test_every_claim_says_in_words_what_was_measured():
    assert MEASURED.keys() == CLAIMS.keys()
    row = {"claim": "first_law", "measured": 0.00327, "error": 1e-6}
    assert in_words(row) == "The balance misses by at most 0.327% of the largest flux."


def test_an_extra_that_is_out_of_date_leaves_the_page_and_is_not_rebuilt(project):
    assert "battery" in Page(project).ids
    configure(project, battery={"n_bar": 0.3})
    assert jobs(snakemake(project, "all")) == {"write_page", "write_parameters"}
    assert {"battery", "motor"} & set(Page(project).ids) == {"motor"}


def test_a_command_from_the_page_rebuilds_the_same_figure(read_twice, tmp_path):
    folder = shutil.copytree(read_twice, tmp_path / "copy")
    pattern = "results/scenarios/near/figures/fig7_power.*"
    command = re.search(r"shuttle-engine run (\S+near\S+fig7_power[^<]+)", Page(folder).text)[1]
    arguments = shlex.split(unescape(command))
    (folder / "config.yaml").write_text("")
    (folder / arguments[0]).unlink()
    assert jobs(snakemake(folder, *arguments)) == {"scenarios/near/draw_figure/fig7_power"}
    assert contents(folder, pattern) == contents(read_twice, pattern)


@pytest.fixture
def tab(request):
    """The page of the fixture that the test names, with the network cut and no JavaScript.

    SHUTTLE_PAGE names another page in place of the paper's.
    """
    from playwright.sync_api import sync_playwright

    named = request.param == "read_twice" and os.environ.get("SHUTTLE_PAGE")
    path = Path(named or request.getfixturevalue(request.param) / "results/index.html")
    chromium = shutil.which("chromium") or pytest.fail("apt-get install chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        tab, requests = browser.new_context(offline=True, java_script_enabled=False).new_page(), []
        tab.on("request", lambda sent: requests.append(sent.url))
        tab.goto(path.resolve().as_uri())
        yield tab
        assert [url for url in requests if not url.startswith("data:")] == [path.resolve().as_uri()]


BOTH_PAGES = pytest.mark.parametrize(
    ("tab", "figure"),
    [("read_twice", "fig4_limit_cycles"), ("study", "sweep_damping")],
    indirect=["tab"],
)
# A word that the browser has broken has more than one rectangle.
BROKEN_WORDS = """() => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), found = [];
    while (walker.nextNode()) {
        for (const word of walker.currentNode.data.matchAll(/[A-Za-z]{2,}/g)) {
            const range = new Range();
            range.setStart(walker.currentNode, word.index);
            range.setEnd(walker.currentNode, word.index + word[0].length);
            const lines = new Set([...range.getClientRects()].map(box => box.top));
            if (lines.size > 1) found.push(word[0]);
        }
    }
    return found;
}"""


@pytest.mark.browser
@BOTH_PAGES
@pytest.mark.parametrize("width", [360, 1280])
def test_the_navigation_stays_in_view_and_nothing_overflows_or_breaks(tab, figure, width):
    tab.set_viewport_size({"width": width, "height": 844})
    for link in tab.locator("nav a").all():
        link.click()
        place = link.get_attribute("href")
        tab.screenshot(path=ROOT / f"results/screenshots/{figure}_{width}_{place[1:]}.png")
        bar, heading = tab.locator(".bar").bounding_box(), tab.locator(place).bounding_box()
        assert bar["y"] == 0
        assert tab.locator("nav").evaluate("nav => nav.scrollWidth <= nav.clientWidth")
        assert bar["height"] <= heading["y"] < 844
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert tab.evaluate("[...document.images].every(each => each.naturalWidth && each.alt)")
    assert tab.evaluate(BROKEN_WORDS) == []


@pytest.mark.browser
@BOTH_PAGES
def test_on_a_phone_a_figure_keeps_the_size_of_its_labels_and_scrolls(tab, figure):
    tab.set_viewport_size({"width": 360, "height": 844})
    picture = tab.locator(f"#{figure} img").first
    picture.scroll_into_view_if_needed()
    tab.screenshot(path=ROOT / f"results/screenshots/{figure}_phone.png")
    assert 8 / 72 * picture.bounding_box()["width"] / PAGE > 10  # pixels, for a label of 8 points
    picture.locator("..").evaluate("box => box.scrollLeft = box.scrollWidth")
    box = picture.bounding_box()
    assert box["x"] + box["width"] <= 360


@pytest.mark.browser
@BOTH_PAGES
def test_the_switch_shows_one_reading_at_full_width_or_both_side_by_side(tab, figure):
    tab.set_viewport_size({"width": 1280, "height": 844})
    pictures, choices = tab.locator(f"#{figure} img").all(), tab.locator(".switch input").all()
    for index in range(2):
        choices[index].check()
        assert [each.is_visible() for each in pictures] == [index == 0, index == 1]
        assert pictures[index].locator("..").bounding_box()["width"] > 900
    choices[2].check()
    first, second = (each.bounding_box() for each in pictures)
    assert first["x"] < second["x"]
    assert first["y"] == second["y"]
    pictures[0].scroll_into_view_if_needed()
    tab.screenshot(path=ROOT / f"results/screenshots/{figure}_side_by_side.png")


@pytest.mark.browser
@pytest.mark.parametrize("tab", ["read_twice"], indirect=True)
def test_the_keyboard_reaches_the_claims_and_unfolds_a_criterion(tab):
    for _ in range(30):
        tab.keyboard.press("Tab")
        if tab.evaluate("document.activeElement.textContent") == "Claims":
            break
    tab.keyboard.press("Enter")
    criterion = tab.locator(".claim details p").first
    assert not criterion.is_visible()
    for _ in range(60):
        tab.keyboard.press("Tab")
        if tab.evaluate("document.activeElement.textContent") == "Criterion and details":
            break
    tab.keyboard.press("Enter")
    assert criterion.is_visible()
