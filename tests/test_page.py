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


def test_without_the_atlas_the_page_says_how_to_get_it(built):
    text = " ".join(Page(built).words)
    assert "sweep named atlas" in text
    assert "wherever we looked" not in text  # one reading cannot tell


def test_an_extra_that_is_out_of_date_leaves_the_page_and_is_not_rebuilt(project):
    assert "battery" in Page(project).ids
    configure(project, battery={"n_bar": 0.3})
    assert jobs(snakemake(project, "all")) == {"write_page", "write_parameters"}
    assert {"battery", "motor"} & set(Page(project).ids) == {"motor"}


def test_a_command_from_the_page_rebuilds_the_same_figure(read_twice, tmp_path):
    folder = shutil.copytree(read_twice, tmp_path / "copy")
    pattern = "results/scenarios/near/figures/fig7_power.*"
    command = re.search(r"snakemake --cores 8 (\S+near\S+fig7_power[^<]+)", Page(folder).text)[1]
    arguments = shlex.split(unescape(command))
    (folder / "config.yaml").write_text("")
    (folder / arguments[0]).unlink()
    assert jobs(snakemake(folder, *arguments)) == {"scenarios/near/draw_figure/fig7_power"}
    assert contents(folder, pattern) == contents(read_twice, pattern)


@pytest.fixture
def tab(request):
    """The tiny run's page, or the one that SHUTTLE_PAGE names, with the network cut."""
    from playwright.sync_api import sync_playwright

    named = os.environ.get("SHUTTLE_PAGE")
    path = Path(named or request.getfixturevalue("read_twice") / "results/index.html")
    chromium = shutil.which("chromium") or pytest.fail("apt-get install chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        tab, requests = browser.new_context(offline=True).new_page(), []
        tab.on("request", lambda sent: requests.append(sent.url))
        tab.goto(path.resolve().as_uri())
        yield tab
        assert [url for url in requests if not url.startswith("data:")] == [path.resolve().as_uri()]


@pytest.mark.browser
@pytest.mark.parametrize("width", [390, 1280])
def test_nothing_scrolls_sideways_and_the_readings_stand_side_by_side_if_they_fit(tab, width):
    tab.set_viewport_size({"width": width, "height": 844})
    for place in ("figures", "fig4_limit_cycles", "claims", "extras", "convergence-summary"):
        tab.evaluate("id => id == 'figures' || document.getElementById(id).scrollIntoView()", place)
        tab.screenshot(path=ROOT / f"results/screenshots/{width}_{place}.png")
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert tab.evaluate("[...document.images].every(each => each.naturalWidth && each.alt)")
    first, second = (each.bounding_box() for each in tab.locator("#fig7_power img").all())
    assert (first["y"] == second["y"]) == (width == 1280)


@pytest.mark.browser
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
        if tab.evaluate("document.activeElement.textContent") == "Criterion":
            break
    tab.keyboard.press("Enter")
    assert criterion.is_visible()
