"""The head of each command's help: a short usage line, and examples.

Their files are those of the manual, in docs/examples, but for fit.json, which `fit` writes.
"""

import argparse
import textwrap

_LOG = "centre.csv --start answered --end ended"

EXAMPLES = {
    "phreg": """
        phreg fit --mean 2 --scv 0.3 --skewness 1.5
        phreg fit desk.csv --start started --end finished --match shape --plot fit.png
        phreg queue staffing --mean 240 --std 180 --arrival-rate 300/h --mean-wait 30
        phreg fit --help
    """,
    "phreg fit": """
        phreg fit --mean 2 --scv 0.3 --skewness 1.5 --explain
        phreg fit calls.csv --column duration --match shape -o fit.json
        phreg fit lifetimes.csv --event failed --plot fit.png
        phreg fit --dist "lognorm(s=0.5, scale=20)" --tol 0.01 --format matlab
    """,
    "phreg compare": """
        phreg compare --mean 2 --scv 0.3
        phreg compare --moments 1 3 20 --format csv
        phreg compare calls.csv --column duration --plot fits.png
    """,
    "phreg frontier": """
        phreg frontier calls.csv --column duration --max-order 8
        phreg frontier lifetimes.csv --event failed --max-order 6 --plot frontier.png
        phreg frontier --dist "weibull_min(1.5)" --max-order 4 -o fits.json
    """,
    "phreg map": """
        phreg map map.png
        phreg map map.pdf --mean 2 --scv 0.3 --skewness 1.5
        phreg map map.png --max-order 5
    """,
    "phreg batch": """
        phreg batch items.csv
        phreg batch items.csv --discrete --ppf 0.95 --no-dist
        phreg batch catalogue.csv --discrete --ppf 0.9 0.99 -o levels.csv
    """,
    "phreg eval": """
        phreg eval fit.json
        phreg eval fit.json --sf 60 600 --ppf 0.99
        phreg eval fit.json --hazard 100 200 --format csv
    """,
    "phreg sample": """
        phreg sample fit.json
        phreg sample fit.json --size 5 --seed 1
        phreg sample fit.json --size 100000 -o draws.txt
    """,
    "phreg export": """
        phreg export fit.json --format matlab
        phreg export fit.json -o law.r
        phreg export fit.json --format prism -o law.prism
    """,
    "phreg queue": """
        phreg queue staffing --mean 240 --std 180 --arrival-rate 300/h --mean-wait 30
        phreg queue ggc --mean 240 --std 180 --arrival-rate 300/h --servers 24
        phreg queue mg1 --mean 180 --std 120 --arrival-rate 0.004
        phreg queue dg1 --mean 4 --var 10 --interarrival 5
    """,
    "phreg queue ggc": f"""
        phreg queue ggc --mean 240 --std 180 --arrival-rate 300/h --servers 24
        phreg queue ggc --fit fit.json --arrival-rate 0.02 --servers 5 --room 3
        phreg queue ggc {_LOG} \\
            --arrived arrived --servers 14 --patience 5min --within 20
    """,
    "phreg queue staffing": f"""
        phreg queue staffing {_LOG} \\
            --arrived arrived --within 20 --share 0.8
        phreg queue staffing --fit fit.json --arrival-rate 90/h 240/h 150/h \\
            --within 20 --share 80% --plot day.png
        phreg queue staffing --mean 4.5 --std 5 --arrival-rate 6 --room 0 --lost 0.01
    """,
    "phreg queue mg1": """
        phreg queue mg1 --mean 180 --std 120 --arrival-rate 0.004
        phreg queue mg1 desk.csv --start started --end finished --arrival-rate 6/h
        phreg queue mg1 --dist "gamma(2)" --arrival-rate 0.35 --bracket --tol 0.05
    """,
    "phreg queue dg1": """
        phreg queue dg1 --mean 4 --var 10 --interarrival 5 --ppf 0.95
        phreg queue dg1 --pmf 0.3 0.4 0.2 0.1 --interarrival 2
        phreg queue dg1 demand.csv --column units --interarrival 3
    """,
    "phreg methods": """
        phreg methods
        phreg methods likelihood
        phreg methods --format json
    """,
    "phreg check": """
        phreg check two-moment
        phreg check two-moment --seed 1
        phreg check discrete-two-moment
    """,
}


def open_with_examples(parser: argparse.ArgumentParser) -> None:
    """Give a parser and all its commands their usage lines and their examples."""
    words = []
    for action in parser._actions:
        name = str(action.metavar or action.dest)
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                open_with_examples(command)
        if not action.option_strings:
            words.append(name if action.required else f"[{name}]")
        elif action.required:
            words.append(f"{action.option_strings[0]} {name}")
    parser.usage = " ".join(["%(prog)s", *words, "[FLAG ...]"])
    examples = textwrap.indent(textwrap.dedent(EXAMPLES[parser.prog]), "  ")
    parser.description = f"{parser.description}\n\nexamples:{examples}"
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
