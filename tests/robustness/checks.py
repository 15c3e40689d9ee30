"""What holds of every distribution and every fit."""

import contextlib
import io
import math
import pickle

import numpy as np

import phreg
from phreg.cli import main
from tests import oracles
from tests.pairs.oracle import Matrices

POINTS = np.array([-math.inf, -1, 0, 5e-324, 1e-300, 1e-9, 1, 1e9, 1e308, math.inf])
LEVELS = np.array([0, 1e-100, 0.01, 0.5, 1 - 1e-16, 1])


@contextlib.contextmanager
def no_refusal():
    """For calls that must be served, where even a typed error is a fault."""
    try:
        yield
    except phreg.PhregError as error:
        raise AssertionError(f"refused: {error}") from error


def command(*words):
    """What it prints. Raises a `PhregError` for a refusal, as the library would."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(words)
    assert "the plugin '" not in out.getvalue() + err.getvalue()
    if status and not (words[0] == "batch" and out.getvalue()):  # its rows fail one by one
        assert status in (1, 2)
        assert "error" in err.getvalue()
        raise phreg.PhregError(err.getvalue())
    assert out.getvalue()
    return out.getvalue()


def check_distribution(dist):
    assert dist.mean() >= 0 <= dist.var()
    quantiles = dist.ppf(LEVELS)
    assert (quantiles[1:] >= quantiles[:-1]).all()
    x = np.sort(np.append(POINTS, quantiles))
    cdf, sf = dist.cdf(x), dist.sf(x)
    assert np.abs(cdf + sf - 1).max() < 1e-9
    assert np.diff(cdf).min() > -1e-9
    for name in "logcdf", "logsf", "loss", "logpmf" if dist.discrete else "logpdf":
        assert not np.isnan(getattr(dist, name)(x)).any(), name
    assert phreg.from_json(dist.to_json()) == dist


def check_fit(fit, keywords, thoroughly=True):
    assert [c for c in fit.candidates if c.status == "failed"] == []
    assert fit.exact or fit.moments is None or keywords.get("relax")
    assert not np.isnan(list(fit.quality.values())).any()
    for name in "order", "max_order":
        assert keywords.get(name) is None or fit.order <= keywords[name]
    if fit.exact and not fit.dist.discrete and len(getattr(fit.dist, "blocks", ())) < 100:
        in_units = fit.dist / fit.moments.mean
        assert oracles.moment_error(in_units, fit.moments.scaled) < 1.1e-10
    assert not [note for note in fit.notes if "could not be set beside" in note]
    check_requirements(fit, keywords)
    assert pickle.loads(pickle.dumps(fit)).dist == fit.dist
    assert phreg.from_json(fit.to_json()).explain() == fit.explain()
    if thoroughly:
        check_distribution(fit.dist)


def check_requirements(fit, keywords):
    dist, mass = fit.dist, keywords.get("zero_mass")
    if mass is not None and not isinstance(mass, str):
        assert math.isclose(dist.cdf(0), mass, rel_tol=1e-9, abs_tol=1e-15)
    if keywords.get("max_stiffness") is not None:
        assert dist.stiffness <= keywords["max_stiffness"]
    if keywords.get("tol") is not None and not keywords.get("relax"):
        tails = [name for name in ("tail", "left_tail") if keywords.get(name) is not None]
        assert all(fit.quality[f"{name}_error"] <= keywords["tol"] for name in tails or ["cdf"])
    if keywords.get("keep") is not None and not keywords.get("relax"):
        wanted = fit.target.moments(keep := int(keywords["keep"]))
        if not dist.discrete and len(dist.blocks) < 100:
            assert oracles.moment_error(dist / wanted.mean, wanted.scaled[:keep]) < 1.1e-10
        assert math.isclose(dist.mean(), wanted.mean, rel_tol=1e-9)
    if keywords.get("form") is not None and not dist.discrete:
        assert FORMS[keywords["form"]](dist.blocks)
    elif keywords.get("form") is not None and dist.order < 300:
        assert Matrices.of(dist).has_form(keywords["form"])


def _is_entered_at_its_head(blocks):
    return not any(block.start for block in blocks[1:])


FORMS = {
    "coxian": _is_entered_at_its_head,
    "hypoexponential": lambda blocks: (
        _is_entered_at_its_head(blocks) and not any(block.exit for block in blocks[:-1])
    ),
    "hyper-erlang": lambda blocks: not any(block.proceed for block in blocks),
    "hyperexponential": lambda blocks: all(b.length == 1 and not b.proceed for b in blocks),
}
