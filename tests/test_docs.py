"""The examples in the README, the manual and the docstrings run, and show what they print."""

import doctest
import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys
import sysconfig

import pytest

import phreg
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.M | re.S)


def run_session(text, names):
    test = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0
    names.update(test.globs)


def shell(command):
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    done = subprocess.run(
        command, shell=True, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, text in blocks(page):
        if language == "pycon":
            run_session(text, names)
        elif language == "python":
            exec(text, names)
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                printed = shell(command)
                assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed
        elif language == "toml":
            assert text in (tmp_path / "phreg-marie/pyproject.toml").read_text()
        else:  # installing needs the network; test_packaging.py does the same without
            assert (language, "pip install" in text) == ("sh", True)


def test_the_readme_and_ci_run_the_same_tests():
    first_fit, tests = (text for language, text in blocks(PAGES[0]) if language == "sh")
    assert "two-moment" in shell(first_fit.split(".venv/bin/")[-1])
    assert tests.split(".venv/bin/")[-1] in (ROOT / ".ci/run").read_text()


def test_the_plugin_in_the_manual_is_the_example():
    source = (ROOT / "docs/examples/phreg-marie/phreg_marie.py").read_text()
    assert ("python", source) in blocks(ROOT / "docs/plugins.md")


def test_the_docstrings():
    names = [module.name for module in pkgutil.walk_packages(phreg.__path__, "phreg.")]
    modules = [importlib.import_module(name) for name in names if name != "phreg.__main__"]
    failed, attempted = zip(*(doctest.testmod(m, optionflags=FLAGS) for m in modules), strict=True)
    assert (sum(failed), sum(attempted) > 10) == (0, True)


def test_the_site_builds(tmp_path):
    pytest.importorskip("mkdocs")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
