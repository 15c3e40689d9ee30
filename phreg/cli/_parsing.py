"""The parser of the command line, and the kinds of value that flags take."""

import argparse
import difflib
import os
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

from phreg._arguments import shown
from phreg.reading.cells._spellings import duration

Commands: TypeAlias = "argparse._SubParsersAction[Parser]"
Run: TypeAlias = Callable[[argparse.Namespace], int | None]


class Parser(argparse.ArgumentParser):
    """Takes no abbreviations, which a later flag could make ambiguous."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(allow_abbrev=False, **keywords)
        self._negative_number_matcher = re.compile(r"-\.?\d|-inf$")  # -1e-3 is no flag

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Lets the command itself refuse an unknown flag, since it knows the nearest."""
        for word in args or ():
            if re.fullmatch(r"(-\w|--?[\w-]+=)--", word):  # argparse would make it an empty list
                self.exit(2, f"{self.prog}: error: {word} lacks a value\n")
        args, unknown = super().parse_known_args(args and self._file_first(args), namespace)
        for word in unknown:
            flags = self._option_string_actions
            if near := difflib.get_close_matches(word.partition("=")[0], flags, n=1):
                self.exit(2, f"{self.prog}: error: no flag {word}; did you mean {near[0]}?\n")
        return args, unknown

    def _file_first(self, words: list[str]) -> list[str]:
        """In `--ppf 0.9 0.99 fit.json`, argparse would take the file for one more number."""
        flag = 0
        for i, word in enumerate(words):
            if word in self._option_string_actions:
                flag = i
            elif (
                i > flag + 1
                and isinstance(self._option_string_actions.get(words[flag]), Numbers)
                and isinstance(number_or_word(word), str)
                and (word == "-" or os.path.exists(word))
            ):
                return [word, *words[:i], *words[i + 1 :]]
        return words


def command(commands: Commands, name: str, run: Run) -> Parser:
    """A command that the docstring of its function describes."""
    parser = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
    parser.set_defaults(run=run)
    return parser


def number(text: str) -> float:
    """A decimal number, or a fraction such as 1/3."""
    try:
        return float(Fraction(text)) if "/" in text else float(text)
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"{shown(text)} is not a number") from None


def number_or_word(text: str) -> int | float | str:
    """A number if it is one."""
    try:
        value = number(text)
    except argparse.ArgumentTypeError:
        return text
    return int(value) if text.isdigit() and value < 1e18 else value


def number_or_duration(text: str) -> float:
    """A number, or the seconds in a duration such as 250ms."""
    seconds = duration(text)
    return number(text) if seconds is None else seconds


def rate(text: str) -> float:
    """A number, or the rate a second in a count for a duration, such as 300/h or 40/30min."""
    count, _, span = text.partition("/")
    seconds = duration(span) or (span.isalpha() and duration(f"1{span}"))
    return number(count) / seconds if seconds else number(text)


def share(text: str) -> float:
    """A number, or a percentage."""
    return number(f"{text[:-1]}e-2" if text.endswith("%") else text)


class _Stored(argparse.Action):
    """Stores what `merged` makes of a flag's words and of the value that it has so far."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: object,
        option: str | None = None,
    ) -> None:
        text = " ".join(values) if isinstance(values, list) else str(values)
        try:
            setattr(namespace, self.dest, self.merged(text, getattr(namespace, self.dest)))
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentError(self, str(error)) from None

    def merged(self, text: str, earlier: Any) -> object:
        raise NotImplementedError


class Numbers(_Stored):
    """Takes numbers with spaces or commas between them."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(nargs="+", **keywords)

    def merged(self, text: str, earlier: object) -> list[float]:
        return [number(word) for word in text.replace(",", " ").split()]


class Rates(Numbers):
    """Takes rates with spaces or commas between them."""

    def merged(self, text: str, earlier: object) -> list[float]:
        return [rate(word) for word in text.replace(",", " ").split()] or [rate(text)]


class Shares(Numbers):
    """Takes probabilities or percentages."""

    def merged(self, text: str, earlier: object) -> list[float]:
        shares = [share(word) for word in text.replace(",", " ").split()]
        if wrong := [x for x in shares if not 0.0 <= x <= 1.0]:
            raise argparse.ArgumentTypeError(
                f"a level lies from 0 to 1, as 0.9 or 90% does, unlike {wrong[0]:g}"
            )
        return shares


class Once(_Stored):
    """Takes one column: a second would replace the first in silence."""

    def merged(self, text: str, earlier: str | None) -> str:
        if earlier not in (None, text):
            advice = "; for the time from one to the other, pass --start and --end"
            raise argparse.ArgumentTypeError(
                f"it takes one column, but is given {shown(earlier)} and {shown(text)}"
                + advice * (self.dest == "column")
            )
        return text


class Codes(_Stored):
    """Takes texts with commas between them, and may be repeated."""

    def merged(self, text: str, earlier: list[str] | None) -> list[str]:
        return [*(earlier or ()), *text.split(",")]


class Options(_Stored):
    """Takes NAME=VALUE with commas between them, and may be repeated."""

    def merged(self, text: str, earlier: dict[str, object] | None) -> dict[str, object]:
        options = dict(earlier or {})
        for pair in text.split(","):
            name, equals, value = pair.partition("=")
            if not equals:
                raise argparse.ArgumentTypeError(f"{shown(pair)} is not NAME=VALUE")
            options[name.strip()] = number_or_word(value.strip())
        return options


class Levels(_Stored):
    """Takes LEVEL=VALUE with spaces or commas between them, and may be repeated."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(nargs="+", **keywords)

    def merged(self, text: str, earlier: dict[float, str] | None) -> dict[float, str]:
        values = dict(earlier or {})
        for pair in re.sub(" *= *", "=", text).replace(",", " ").split():
            name, equals, value = pair.partition("=")
            if not equals:
                raise argparse.ArgumentTypeError(
                    f"{shown(pair)} is not LEVEL=VALUE, as 0.5=10 and p90=25 are"
                )
            if (level := _level(name)) in values:
                raise argparse.ArgumentTypeError(f"the level {level:.12g} is given twice")
            values[level] = value
        return values


def _level(name: str) -> float:
    """The level that 0.999, 99.9%, p99.9 and p999 all name."""
    percent = re.fullmatch(r"[pP]([\d.]{1,20})|([\d.]{1,20})%", name)
    if percent is None:
        return number(name)
    digits = re.sub(r"^99(?=\d)", "99.", percent[1]) if percent[1] else percent[2]
    return number(f"{digits}e-2")
