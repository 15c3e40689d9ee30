"""A user's script and the example plugins pass strict mypy without a cast, and mistakes do not."""

import re

import pytest

from tests.support import ROOT

SCRIPT = """
from typing import assert_type

import numpy as np
import phreg

fit = phreg.fit(mean=1, scv=2, form="coxian")
assert_type(fit.dist.pdf(1.0), float)
print(fit.dist.pdf([1.0, 2.0]).sum(), fit.dist.T.shape, fit.dist.alpha @ np.ones(2))
assert_type(fit.quality["moment_error"], float)
assert_type(phreg.fit(mean=3, var=5, discrete=True).dist.pmf(2), float)
assert_type(phreg.compare(mean=1)["two-moment"].dist.pdf(1.0), float)
assert_type(phreg.frontier([1, 2, 4])[-1].order, int)


def phases(any_fit: phreg.Fit) -> int:
    return any_fit.dist.order


@phreg.hookimpl
def phreg_offer(request: phreg.Request) -> phreg.Offer | phreg.Refusal:
    if request.moments is None:
        return phreg.Refusal(str(phases(fit)))
    assert_type(request.moments, phreg.Moments)
    return phreg.Offer(1, lambda: phreg.Chain.exponential(1))


def zeros_of(target: phreg.Target) -> float | None:
    return target.goal("shape", None).zero_mass


def guessed(request: phreg.Request) -> float:
    form: phreg.Form | None = request.form
    progress: phreg.Progress | None = request.progress
    if progress is not None:
        progress(0.5, f"{form} of {zeros_of(request.target)}")
    if isinstance(request.guess, phreg.Continuous):
        return request.guess.pdf(1.0)
    return request.guess.pmf(1) if isinstance(request.guess, phreg.Discrete) else 0.0


duration: phreg.Continuous = fit.dist
count: phreg.Discrete = phreg.Poisson(2)
zeros_of(phreg.Samples([1, 2]))
zeros_of(phreg.Moments([1, 3]))
zeros_of(phreg.Intervals([0], [1]))
zeros_of(phreg.Quantiles({0.5: 1}))
zeros_of(phreg.Law(duration))

zeros_of([1, 2])  # mistake
count = duration  # mistake
misspelt: phreg.Form = "cox"  # mistake
deaf: phreg.Progress = lambda: None  # mistake
fit.dist.pfd(1.0)  # mistake
phreg.fit(mean=1, discrete=True).dist.pdf(1.0)  # mistake
phreg.fit(mean=1, max_ordre=3)  # mistake
"""


def test_mypy_knows_the_types_of_a_fit(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api")
    (tmp_path / "script.py").write_text(SCRIPT)
    monkeypatch.chdir(ROOT)  # for the project's settings, and the cache of its last check
    examples = map(str, ROOT.glob("docs/examples/phreg-*/phreg_*.py"))
    report, _, _ = mypy.run([str(tmp_path / "script.py"), *examples])
    assert "docs/examples" not in report.replace("\\", "/"), report
    mistakes = {i for i, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# mistake")}
    assert set(map(int, re.findall(r"script\.py:(\d+): error", report))) == mistakes, report
