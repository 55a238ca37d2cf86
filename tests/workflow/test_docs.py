"""The manual's code runs, and its links lead somewhere."""

import re
import shlex
import sys

import pytest
from PIL import Image

from running import COMMAND, ROOT, run
from shuttle_engine.config.settings import load_config

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "config/README.md",
    *sorted(ROOT.glob("docs/*.md")),
]


def text(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.M | re.S)


def test_the_tutorial_runs_to_a_plot_and_prints_what_it_says(tmp_path):
    code = "\n".join(blocks("tutorial.md", "python"))
    printed = run([sys.executable, "-c", code], tmp_path, {"MPLBACKEND": "agg"})
    assert "Warning" not in printed
    promised = re.findall(r"# (SteadyState\(.*|\(\d+, \d+\))$", code, re.M)
    assert len(promised) == 2
    assert set(promised) <= set(printed.splitlines())
    assert Image.open(tmp_path / "shuttle.png").width > 100


@pytest.mark.parametrize(
    "page", ["first-run", "paper", "study", "records", "device", "drive", "clusters"]
)
def test_a_guides_code_runs_and_its_commands_plan(page, tmp_path):
    folder, overlay = tmp_path, "".join(blocks(f"{page}.md", "yaml"))
    for line in "".join(blocks(f"{page}.md", "sh")).splitlines():
        program, *arguments = shlex.split(line)
        if program == "cd":
            (folder := folder / arguments[0]).joinpath("my.yaml").write_text(overlay)
            continue
        assert program == "shuttle-engine"
        building = arguments[0] == "run"
        printed = run([COMMAND, *arguments, *["--dry-run"] * building], folder)
        assert ("This was a dry-run" if building else "wrote") in printed
    if code := "\n".join(blocks(f"{page}.md", "python")):
        assert "Warning" not in run([sys.executable, "-c", code], folder)
        assert list(folder.glob("*.png"))


def test_the_example_stage_and_figure_are_those_that_the_release_tests_build():
    files = re.findall(r"`(workflow/\S+)`:\n\n```\w+\n(.*?)```", text("extending.md"), re.S)
    assert len(files) == 3
    for name, code in files:
        assert (
            code == (ROOT / "tests/releases/release_1/extension" / name.split("/")[-1]).read_text()
        )


def test_the_example_sweep_loads(tmp_path):
    (tmp_path / "my.yaml").write_text(blocks("sweeps.md", "yaml")[0])
    sweeps = load_config([ROOT / "config.yaml", tmp_path / "my.yaml"]).sweeps
    assert {name: sweep.size for name, sweep in sweeps.items()} == {
        "atlas": 128,
        "tunnelling": 40,
        "mine": 12,
    }


def test_every_table_is_in_the_manual(built):
    names = {path.stem for path in built.glob("results/tables/*")} - {"sweep_map", "sweep_line"}
    assert names <= set(re.findall(r"`(\w+)`", text("tables.md")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#:]+)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / name).exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / name).read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
