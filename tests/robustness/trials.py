"""One random use of each part of the interface, with the checks on its result."""

import contextlib
import gzip
import io
import json
import math
import warnings
from datetime import datetime, timedelta

import numpy as np

import phreg
from tests.robustness import counting, inputs, options, queueing, resampling, searches
from tests.robustness.checks import check_distribution, check_fit, command, no_refusal
from tests.robustness.inputs import NONSENSE, mutated, one_of, size, spoiled
from tests.support import DATA


def run(topic, seed):
    """Whether a trial ends in a result or a refusal. A fault carries the calls that led to it."""
    calls = []

    def call(function, *arguments, **keywords):
        calls.append((getattr(function, "__name__", function), arguments, keywords))
        return function(*arguments, **keywords)

    try:
        with warnings.catch_warnings(action="error"):
            TRIALS[topic](np.random.default_rng(seed), call)
    except BaseException as error:
        if isinstance(error, phreg.PhregError) and not _blames_a_method(error):
            return "refusals"
        error.add_note(_story(topic, seed, calls))
        raise
    return "results"


def _story(topic, seed, calls):
    described = [(name, *map(_shown, given), keywords) for name, given, keywords in calls[-3:]]
    return f"{topic}, seed {seed}: {' '.join(repr(described).split()):.1500}"


def _shown(argument):
    if hasattr(argument, "kwds"):
        return f"{argument.dist.name}, {argument.args}, {argument.kwds}"
    return repr(argument) if isinstance(argument, phreg.Distribution) else str(argument)


def _blames_a_method(error):
    """The core contains a method's fault, but in a built-in method it is ours all the same."""
    reasons = getattr(error, "refusals", {}).values()
    return isinstance(error, phreg.PluginError) or any("the plugin '" in r for r in reasons)


def moments(rng, call):
    keywords = inputs.moments(rng) | inputs.requirements(rng)
    fits = call(phreg.compare, **keywords) if rng.random() < 0.2 else [call(phreg.fit, **keywords)]
    for fit in fits:
        check_fit(fit, keywords, thoroughly=rng.random() < 0.2)


def batches(rng, call):
    names, count = ["mean", one_of(rng, ["var", "std", "cv", "scv"]), "skewness"], 6
    odd = [0, 1, 2, 0.5, -1, math.nan, math.inf, 5e-324]
    columns = {
        name: spoiled(rng, [one_of(rng, [size(rng)] * 30 + odd) for _ in range(count)], 0.02)
        for name in names[: rng.integers(1, 4)]
    }
    if rng.random() < 0.3:
        rows = [[size(rng, 3) for _ in range(3)] for _ in range(count)]
        columns = {
            "moments": [[np.mean(np.power(x, k + 1)) for k in range(len(columns))] for x in rows]
        }
    keywords = {name: value for name, value in inputs.requirements(rng).items() if name != "form"}
    batch = call(phreg.fit_many, **columns, **keywords)
    assert not batch.failures
    medians = batch.ppf(0.5)
    for row, dist in enumerate(batch.dists()):
        assert batch.ok[row] == (batch.error(row) is None) == (medians[row] >= 0)
        assert dist is None or (batch[row].method, batch[row].dist) == (batch.method[row], dist)


def data(rng, call):
    values, count = inputs.values(rng)
    weights = one_of(rng, [None, None, rng.integers(0, 4, count), rng.random(count) * size(rng)])
    censored = one_of(rng, [None, None, None, rng.random(count) < 0.4])
    samples = call(phreg.Samples, values, spoiled(rng, weights), spoiled(rng, censored))
    keywords = {"max_order": 6} | inputs.requirements(rng, shape=True)
    check_fit(call(phreg.fit, samples, **keywords), keywords)


def laws(rng, call):
    law, keywords = inputs.law(rng), {"max_order": 6} | inputs.requirements(rng, shape=True)
    check_fit(call(phreg.fit, law, **keywords), keywords)


def distributions(rng, call):
    dist = inputs.distribution(rng)
    call(check_distribution, dist)
    names = ["cdf", "logsf", "ppf", "isf", "loss", "moment", "stats", "interval", "rvs"]
    names += ["pmf"] if dist.discrete else ["pdf", "hazard", "laplace"]
    for name in rng.choice(names, 3):
        with contextlib.suppress(phreg.InvalidInputError):
            call(getattr(dist, name), one_of(rng, NONSENSE))
    assert (call(dist.rvs, 5, 0) >= 0).all()
    if dist.order > 30:
        return
    assert call(phreg.export, dist, spoiled(rng, one_of(rng, ["csv", "r", "prism", "graphviz"])))
    if dist.discrete:
        call(check_distribution, dist.to_phase_type())
        return
    other = one_of(rng, [dist, size(rng, 8) * phreg.Chain.erlang(2, 1)])
    operations = [dist.equilibrium, dist.to_canonical, dist.to_coxian, lambda: dist + other]
    operations += [lambda: phreg.mixture([0.5, 0.5], [dist, spoiled(rng, other)])]
    if dist.order < 7:
        operations += [lambda: phreg.minimum(dist, other), lambda: phreg.maximum(dist, other)]
    call(check_distribution, call(one_of(rng, operations)))


def queues(rng, call):
    service = spoiled(rng, inputs.distribution(rng))
    load = one_of(rng, [1e-9, 0.3, 0.9, 0.999, 1, rng.random()])
    mean = (service.mean() if isinstance(service, phreg.Distribution) else 0) or 1
    if getattr(service, "discrete", True):
        if rng.random() < 0.5:
            service = rng.dirichlet(np.full(rng.integers(1, 30), one_of(rng, [1, 0.02])))
            mean = service @ np.arange(len(service))
        method = one_of(rng, ["exact", "fredericks", "moment-iteration"])
        steps = spoiled(rng, math.ceil(min(mean / load, 3000)))
        discrete = method != "moment-iteration" or bool(rng.random() < 0.5)
        queue = call(phreg.queues.dg1, steps, service, spoiled(rng, method), discrete=discrete)
        assert 0 <= queue.delay_probability <= 1
        assert queue.second_moment >= 0
        law = queue.wait
    else:
        queue = call(phreg.queues.mg1, spoiled(rng, load / mean), service)
        law = queue.length
    assert queue.mean_wait >= 0
    tail = law.sf([-1, 0, 1, 5, 200, math.inf])
    assert (np.diff(tail) < 1e-12).all()


TABLES = [
    'id,wait,n,dead,ward\n1,2.5,1,0,a\n2,"1,000.5",2,1,b\n3,,1,0,a\n4,7,3,1,b\n',
    "Calls\n\nid;wait;n;dead;ward\n1;2,5;1;no;a\n2;0,25;2;yes;a\nTotal;2,75;3;;\n",
    "wait\tn\n0:03:25\t1\n1 day, 0:00:01\t2\n3:05\t4\n",
    "wait\n2024-01-13 10:00:00\n2024-01-13 10:00:07+01:00\n13/01/2024 11:00\n",
    "# wait n\n1e-3 2\n4 5\n",
]
BYTES = [b'"', b",", b";", b"\t", b"\n", b"\r", b" ", b"\0", b"\xff", b"-", b":", b"e999", b"#"]
BYTES += [b"9" * 400, b"nan", b"inf", b".", b"\xef\xbb\xbf", "\u0663\u00b2\u2212".encode(), b"/"]


def _binary_files():
    import openpyxl

    book, workbook, array = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in ("wait", "n"), (1.5, 2), ("2,5", 1):
        book.active.append(row)
    book.save(workbook)
    np.save(array, np.arange(6.0).reshape(3, 2))
    return [workbook.getvalue(), array.getvalue(), gzip.compress(TABLES[0].encode(), mtime=0)]


FILES = [text.encode(code) for text in TABLES for code in ("utf-8", "utf-8", "utf-16")]
FILES += _binary_files()


def files(rng, call):
    options = {"weight": "n", "event": "dead", "censored": 4, "by": "ward", "diff": True}
    options |= {"delimiter": ";", "decimal": ",", "encoding": "cp1252", "sheet": 1}
    options |= {"date_format": "%Y-%m-%d %H:%M:%S"}
    chosen = rng.choice(list(options), rng.integers(3), replace=False).tolist()
    keywords = {name: spoiled(rng, options[name], 0.1) for name in chosen}

    def read(content, column, **keywords):
        return phreg.read_samples(io.BytesIO(content), column, **keywords)

    column = spoiled(rng, one_of(rng, ["wait", "wait", 1, None]))
    found = call(read, mutated(rng, one_of(rng, FILES), BYTES), column, **keywords)
    for samples in found.values() if isinstance(found, dict) else [found]:
        assert ((samples.values >= 0) & (samples.values < math.inf)).all()


def stays(rng, call):
    """A log with days and clock times in columns of their own, whose stays may last for days."""
    seconds = rng.integers(1, one_of(rng, [3600, 86400, 10**7]), rng.integers(1, 9))
    day = one_of(rng, ["%Y-%m-%d", "%d.%m.%Y"])
    lines = ["day,in,left,out"]
    for stay in seconds.tolist():
        start = datetime(2023, 12, 13) + timedelta(seconds=int(rng.integers(10**7)))
        end = start + timedelta(seconds=stay)
        left = "" if end.date() == start.date() and rng.random() < 0.5 else f"{end:{day}}"
        lines.append(f"{start:{day},%X},{left},{end:%X}")
    text = "\n".join(lines).encode()
    columns = {"date": "day", "start": "in", "end_date": "left", "end": "out"}

    def read(content, **keywords):
        return phreg.read_samples(io.BytesIO(content), **keywords).values

    with no_refusal():
        assert call(read, text, **columns).tolist() == seconds.tolist()
    columns["end_date"] = spoiled(rng, "left", 0.2)
    values = call(read, mutated(rng, text, BYTES), **columns)
    assert ((values >= 0) & (values < math.inf)).all()


def saved(rng, call):
    document = one_of(rng, json.loads((DATA / "saved_v1.json").read_text()))["file"]
    holder = document
    while True:  # down to a random entry, which is replaced
        key = one_of(rng, list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (holder[key] and isinstance(holder[key], dict | list)) or rng.random() < 0.1:
            break
        holder = holder[key]
    odd = [None, True, "", -1, 0, 0.5, 1e308, 10**400, [], [[]], {}, {"$float": "nan"}, 5e-324]
    holder[key] = one_of(rng, [*odd, {"$float": "inf"}, holder[key]])
    text = json.dumps(document)
    if rng.random() < 0.3:
        text = mutated(rng, text, [*'[]{}",:-0', "e999", "null", "[" * 5000, "\ud800"])
    found = call(phreg.from_json, spoiled(rng, text, 0.01))
    if isinstance(found, phreg.Fit):
        assert "Method:" in found.explain()
        assert found._repr_html_()
        phreg.from_json(found.to_json())
    if rng.random() < 0.2 and not isinstance(found, dict):
        check_distribution(getattr(found, "dist", found))


LAWS = ["gamma(2, scale=1/3)", "lognorm(s=0.5, scale=20)", "expon", "nbinom(3, 0.4)", "beta(2,3)"]
LAWS += ["stats.weibull_min(c=1.5e0)", "uniform(1, 2)", "poisson(mu=3)", "lomax(2.5)"]


def dist_text(rng, call):
    pieces = [*"()=,./-e09 _\0\n", "inf", "nan", "e308", "e-320", "loc=", "__import__('os')"]
    call(command, "fit", f"--dist={mutated(rng, one_of(rng, LAWS), pieces)}")


def commands(rng, call):
    keywords = inputs.moments(rng) | inputs.requirements(rng)
    words = one_of(rng, [["fit"], ["fit", "--explain"], ["compare"], ["fit", "--format", "json"]])
    if rng.random() < 0.2:
        words = one_of(
            rng, [["queue", "mg1", "--arrival-rate"], ["queue", "dg1", "--interarrival"]]
        )
        words, keywords = (
            [*words, str(spoiled(rng, 3))],
            {"mean": size(rng, 1), "scv": size(rng, 2)},
        )
    for name, value in keywords.items():
        words.append("--" + name.replace("_", "-"))
        if isinstance(value, dict):
            words.append(",".join(f"{key}={entry}" for key, entry in value.items()))
        elif value is not True:
            words += map(str, value if isinstance(value, list) else [value])
    call(command, *words)


def name_of(trial):
    return trial.__name__.replace("_", "-")


TRIALS = {
    name_of(trial): trial
    for trial in (
        moments,
        batches,
        data,
        laws,
        distributions,
        queues,
        files,
        stays,
        saved,
        dist_text,
        commands,
        *searches.TRIALS,
        *options.TRIALS,
        *counting.TRIALS,
        *queueing.TRIALS,
        *resampling.TRIALS,
    )
}
