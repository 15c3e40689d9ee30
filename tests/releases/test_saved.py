"""What each release saved still opens whole."""

import functools
import inspect
import json
import pickle
import zipfile

import pytest

import phreg
from tests.releases.replay import RELEASES, read_lines
from tests.releases.specimens import QUESTIONS, evaluated, flat
from tests.support import DATA

made_today = functools.cache(evaluated)


def recorded(name):
    return [
        pytest.param(folder, place, entry, id=f"{release} {entry['made by']:.60}")
        for release, folder in RELEASES.items()
        for place, entry in enumerate(read_lines(folder / f"{name}.jsonl"))
    ]


def check_answers(x, answers):
    assert answers
    for question, answer in answers.items():
        near = [pytest.approx(leaf, rel=1e-9) if type(leaf) is float else leaf for leaf in answer]
        assert flat(evaluated(question, x)) == near, question


@pytest.mark.parametrize(("folder", "place", "entry"), recorded("saved"))
def test_a_saved_file_opens_whole_and_is_written_as_it_was(folder, place, entry):
    file = entry["file"]
    opened = phreg.from_json(json.dumps(file))
    if isinstance(opened, dict):
        assert {name: json.loads(f.to_json())["fit"] for name, f in opened.items()} == file["fits"]
        *_, opened = opened.values()
    else:
        assert json.loads(opened.to_json()) == file
    check_answers(opened, entry["answers"])


@pytest.mark.parametrize(("folder", "place", "entry"), recorded("saved"))
def test_a_file_that_a_release_could_hold_keeps_its_version(folder, place, entry):
    if not entry["made by"].startswith("phreg "):
        written = json.loads(made_today(entry["made by"]).to_json())
        assert written["version"] == entry["file"]["version"]


def pickles(folder, place):
    with zipfile.ZipFile(folder / "files.zip") as files:
        return [files.read(name) for name in files.namelist() if name.startswith(f"{place}-")]


@pytest.mark.parametrize(("folder", "place", "entry"), recorded("pickles"))
def test_a_pickle_opens_whole(folder, place, entry):
    fresh = made_today(entry["made by"])
    members = [f"x.{name}" for name in dir(fresh) if not name.startswith("_")]
    later = [question for question in [*QUESTIONS, *members] if question not in entry["answers"]]
    later = [question for question in later if can_answer(fresh, question)]
    found = pickles(folder, place)
    assert found
    for x in map(pickle.loads, found):
        assert type(x) is type(fresh)
        check_answers(x, {q: a for q, a in entry["answers"].items() if not corrected(entry, q)})
        # It has all that later releases have added, and can be passed on.
        assert [question for question in later if not can_answer(x, question)] == []
        assert type(pickle.loads(pickle.dumps(x))) is type(fresh)


def corrected(entry, question):
    """In 0.1, the mean of an approximate wait was not that of its law."""
    return question == "x.wait.mean()" and "discrete=False" in entry["made by"]


def can_answer(x, question):
    try:
        evaluated(question, x)
    except Exception:
        return False
    return True


def test_every_class_of_a_release_is_among_its_pickles():
    never_saved = {"Any", "CountLaw", "Distribution", "Fitter", "PhregError", "Request"}
    for release, folder in RELEASES.items():
        public = (DATA / f"public_api_{release}.txt").read_text().splitlines()
        names = [line.partition("(")[0][6:] for line in public if line.startswith("phreg.")]
        classes = {evaluated(n) for n in names if inspect.isclass(evaluated(n))}
        places = range(len(read_lines(folder / "pickles.jsonl")))
        pickled = {type(pickle.loads(pickles(folder, place)[0])) for place in places}
        assert {kind.__name__ for kind in classes - pickled} <= never_saved
