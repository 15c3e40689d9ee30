"""The examples in the README and the manual run, and show what they print."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys

import matplotlib.pyplot as plt
import pytest

from tests.manual import FLAGS, NearChecker, blocks, run_page
from tests.support import ROOT

DOCS, README = ROOT / "docs", ROOT / "README.md"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
SHOW_SEARCHES = [README, DOCS / "index.md", *DOCS.glob("tutorials/*.md")]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.stem)
def test_the_examples(page, tmp_path, monkeypatch):
    shutil.copytree(DOCS / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    reports = run_page(page, NearChecker() if page in SHOW_SEARCHES else doctest.OutputChecker())
    assert not reports, "".join(reports)

    for language, text in blocks(page):
        if language == "toml":
            assert text in (tmp_path / "phreg-marie/pyproject.toml").read_text()
        elif language not in ("pycon", "python", "console"):
            # Installing needs the network; test_packaging.py does the same without.
            assert (language, "pip install" in text) == ("sh", True)


@pytest.mark.parametrize(
    ("printed", "agrees"),
    [
        ("5 phases, rate 1.009, error 0.03 and so on", True),
        ("5 phases, rate 1.011, error 0.02 and so on", False),
        ("5 phases, rate 1.000, error 0.04 and so on", False),
        ("6 phases, rate 1.000, error 0.02 and so on", False),
        ("5 blocks, rate 1.000, error 0.02 and so on", False),
    ],
)
def test_only_the_last_digits_of_a_search_may_differ(printed, agrees):
    shown = "5 phases, rate 1.000, error 0.02 ...\n"
    assert NearChecker().check_output(shown, printed, FLAGS) == agrees


def test_the_readme_installs_and_runs_what_it_shows_and_what_ci_runs():
    first_fit, tests = (text for language, text in blocks(README) if language == "sh")
    command = first_fit.split(".venv/bin/")[-1].strip()
    assert f"$ {command.replace('docs/examples/', '')}" in README.read_text()
    assert (ROOT / shlex.split(command)[2]).exists()
    assert tests.split(".venv/bin/")[-1] in (ROOT / ".ci/run").read_text()


def test_the_links_of_the_readme_lead_somewhere():
    links = re.findall(r"\]\(([^)#]+)", README.read_text())
    assert [link for link in links if not (ROOT / link).exists()] == []


@pytest.mark.parametrize("name", ["marie", "em"])
def test_the_plugin_in_the_manual_is_the_example(name):
    source = (DOCS / f"examples/phreg-{name}/phreg_{name}.py").read_text()
    assert ("python", source) in blocks(DOCS / "plugins.md")


def test_every_cited_paper_is_in_the_bibliography():
    sources = [*ROOT.glob("phreg/**/*.py"), *ROOT.glob("plugins/**/*.py"), *PAGES]
    text = " ".join(" ".join(source.read_text().split()) for source in sources)
    # The last author and the year, as in "Shepp (1987)" or "(Aldous and Shepp, 1987)".
    cited = set(re.findall(r"([A-Z][\w-]+)(?: \(|, )((?:19|20)\d\d)[),;]", text))
    entries = (DOCS / "bibliography.md").read_text().split("\n- ")
    missing = [(a, year) for a, year in cited if not any(a in e and year in e for e in entries)]
    assert (missing, len(cited) > 15) == ([], True)


def test_the_site_builds_and_needs_no_network(tmp_path):
    pytest.importorskip("mkdocstrings")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for page in tmp_path.rglob("*.html"):
        assert not re.search(r'<(script|link|img)[^>]+"(https?:)?//', page.read_text()), page
    assert "max_stiffness" in (tmp_path / "reference/fitting/index.html").read_text()
