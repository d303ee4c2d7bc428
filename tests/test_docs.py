"""Every example in the README and the manual runs, and every link between pages holds."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "datasets" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"(?:<!-- (?P<mark>[^\n]*?) -->\n)?```(?P<language>\w+)\n(?P<code>.*?)^```", re.S | re.M
)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page):
    return list(BLOCK.finditer(page.read_text("utf-8")))


def runnable(page):
    return [
        b
        for b in blocks(page)
        if b["language"] in ("python", "sh") and "not run:" not in (b["mark"] or "")
    ]


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    """A Python block that starts with `# name.py` is saved under that name for later blocks."""
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"])
    monkeypatch.setenv("OMP_NUM_THREADS", "1")  # LightGBM's threads spin while other tests run
    monkeypatch.setattr("fastss.models.registry._registered", {})
    namespace = {"__name__": "__main__"}
    for block in runnable(page):
        if (block["mark"] or "").startswith("needs: "):
            pytest.importorskip(block["mark"].removeprefix("needs: "))
        if block["language"] == "sh":
            done = subprocess.run(["sh", "-ec", block["code"]], capture_output=True, text=True)
            assert done.returncode == 0, f"{block['code']}\n{done.stderr}"
        elif file := re.match(r"# (\w+\.py)\n", block["code"]):
            Path(file[1]).write_text(block["code"], "utf-8")
        else:
            exec(compile(block["code"], str(page), "exec"), namespace)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_shows_real_output(cli):
    shown = next(block["code"] for block in blocks(PAGES[0]) if block["language"] == "text")
    without_seconds = re.compile(r"(?<=  0) +\d\.\d{3}$", re.M)
    assert without_seconds.sub("", shown).strip() in without_seconds.sub(
        "", cli("run", "m3-yearly")[1]
    )


def test_the_readmes_own_model_takes_at_most_ten_lines():
    (example,) = (b["code"] for b in blocks(PAGES[0]) if b["code"].startswith("# my_models.py"))
    assert len(example.splitlines()) <= 10
