"""The envelope of a saved file: strict JSON, with a format name and a version."""

import json
import math
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from phreg._arguments import shown
from phreg._errors import InvalidInputError

VERSION = 3
"""The newest version that can be read. A file gets the lowest version that can hold it."""

LONGEST_TEXT = 200_000_000
_NOT_FINITE = {"inf": math.inf, "-inf": -math.inf, "nan": math.nan}


def write(kind: str, content: Mapping[str, object], version: int = 1) -> str:
    """The text of a file that holds one thing of this kind."""
    text = json.dumps({"format": "phreg", "version": version, kind: content}, allow_nan=False)
    _require_size(text)
    return text


def read(text: object) -> dict[str, Any]:
    """The document in a file of a known version."""
    if not isinstance(text, str | bytes):
        raise InvalidInputError(f"from_json takes the text of a file, not {shown(text)}")
    _require_size(text)
    try:
        document = json.loads(
            text.removeprefix("\ufeff") if isinstance(text, str) else text,
            parse_constant=_refuse,
            object_hook=_restored,
        )
    except (ValueError, RecursionError) as error:
        raise InvalidInputError(f"this is not JSON, or it is cut short: {error}") from None
    if not isinstance(document, dict) or document.get("format") != "phreg":
        raise InvalidInputError('this JSON is not a saved fit: it lacks "format": "phreg"')
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InvalidInputError(
            f"the format version is {shown(version)}, not a whole number from 1"
        )
    if version > VERSION:
        raise InvalidInputError(
            f"the file has format version {shown(version)}, which is newer than the {VERSION} "
            "that this release reads: upgrade phreg"
        )
    return document


def plain(value: object) -> object:
    """Any value in the types that JSON has. What has no such form becomes its repr."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else {"$float": repr(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return value if value is None or isinstance(value, str | int) else repr(value)


def field(content: object, name: str, *kinds: type) -> Any:
    """One entry of an object, which must have one of these types."""
    if not isinstance(content, dict) or name not in content:
        raise InvalidInputError(f"{name!r} is missing")
    if type(content[name]) not in kinds:
        raise InvalidInputError(f"{name!r} cannot be {shown(content[name])}")
    return content[name]


def _restored(content: dict[str, object]) -> object:
    name = content.get("$float")
    return _NOT_FINITE.get(name, content) if len(content) == 1 and type(name) is str else content


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not a JSON number")


def _require_size(text: str | bytes) -> None:
    if len(text) > LONGEST_TEXT:
        raise InvalidInputError(f"the JSON is too large: the limit is {LONGEST_TEXT // 10**6} MB")
