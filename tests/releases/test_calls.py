"""The calls in the manual of each release keep their method, and every key that they gave."""

import zipfile

import pytest

from tests.releases.replay import RELEASES, pages_of_calls, results_of


@pytest.mark.parametrize("page", (PAGES := pages_of_calls()))
def test_a_call_keeps_its_method_and_every_key(page, tmp_path, monkeypatch):
    if folder := RELEASES.get(page.partition("/")[0]):
        with zipfile.ZipFile(folder / "files.zip") as files:
            files.extractall(tmp_path, [name for name in files.namelist() if name.endswith(".csv")])
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    assert [(s["run"], fault) for s in PAGES[page] for fault in faults(s, names)] == []


def faults(step, names):
    """What a program of any release would miss. The method must be that of the latest."""
    results = results_of(step["run"], names)
    *earlier, latest = step["gave"].values()
    if len(results) != len(latest or []):
        yield f"made {len(results)} fits"
    # A queue of 0.1 kept no fit.
    releases = [calls for calls in (*earlier, latest) if calls and len(calls) == len(results)]
    for call, fits in enumerate(results if releases else []):
        if fits[0].method != (method := next(iter(releases[-1][call]))):
            yield f"went to {fits[0].method}, not {method}"
        for calls in releases:
            # Whoever is chosen now stands in for the method that was chosen then.
            by_method = {fit.method: fit for fit in fits} | {next(iter(calls[call])): fits[0]}
            for method, keys in calls[call].items():
                for field in "params", "quality":
                    yield from _missing(getattr(by_method[method], field), keys[field])


def _missing(mapping, keys):
    for key in keys:
        try:
            mapping[key]
        except KeyError:
            yield f"has no {key!r}"
