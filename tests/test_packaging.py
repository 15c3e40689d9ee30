"""The wheel, and the example plugins beside it, in an environment outside the checkout."""

import json
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.support import ROOT


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    """Runs a program there. The dependencies are borrowed, so that no network is needed."""
    home = tmp_path_factory.mktemp("outside")
    for project in ROOT, *ROOT.glob("docs/examples/phreg-*"):
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", home, cwd=project)
    venv.create(home / "env", symlinks=sys.platform != "win32")
    paths = sysconfig.get_paths("venv", vars={"base": home / "env"})
    python, wheels = Path(paths["scripts"], "python"), sorted(home.glob("*.whl"))
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-index",
        "--no-deps",
        *wheels,
        cwd=home,
    )
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    with zipfile.ZipFile(wheels[0]) as wheel:
        assert {"phreg/py.typed", "phreg_plugins/py.typed"} <= set(wheel.namelist())
    return lambda program, *arguments: run(Path(paths["scripts"], program), *arguments, cwd=home)


def test_the_wheel_and_a_third_party_plugin(outside):
    assert str(ROOT) not in outside("python", "-c", "import phreg; print(phreg.__file__)")
    assert "marie                A mean and an scv above 1/2" in outside("phreg", "methods")
    fit = json.loads(outside("phreg", "fit", "--mean", "1", "--scv", "2", "--format", "json"))[
        "fit"
    ]
    assert (fit["method"], fit["params"]) == ("marie", {"q": 0.25})
    explained = outside("python", "-m", "phreg", "fit", "--mean", "1", "--scv", "0.3", "--explain")
    assert "needs an scv above 0.5, not 0.3" in explained
    assert "builds         passed" in outside("phreg", "check", "marie")
    legend = (
        "import phreg; print([t.get_text() for t in phreg.region_map.draw().get_legend().texts])"
    )
    assert "'marie'" in outside("python", "-c", legend)


def test_a_third_party_method_for_data(outside):
    data = ROOT / "docs/examples/calls.csv"
    flags = "--column", "duration", "--method", "em", "--tol", "0.1", "--format", "json"
    fit = json.loads(outside("phreg", "fit", data, *flags))["fit"]
    assert (fit["method"], fit["quality"]["cdf_error"] <= 0.1) == ("em", True)
    assert "builds         passed" in outside("phreg", "check", "em")
