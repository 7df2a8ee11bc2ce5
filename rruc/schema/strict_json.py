"""Strict reading of JSON documents, with every fault named by pointer."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from rruc.errors import Fault, InputError

Path = tuple[str | int, ...]
Model = TypeVar("Model", bound=BaseModel)

MAX_NAME_LENGTH = 200
MAX_FAULTS = 20_000
# Control characters and lone surrogates, which PostgreSQL, XML or UTF-8 cannot hold.
_UNSTORABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_UNIT_LISTS = ("units", "available", "telemetry")
NETWORK_LISTS = {
    "buses": "bus",
    "bus_demand": "bus",
    "lines": "line",
    "links": "link",
    "interfaces": "interface",
    "contingencies": "contingency",
}


class Strict(BaseModel):
    """No unknown fields, no NaN or infinity, and no text or booleans taken for numbers."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


def _plain_name(text: str) -> str:
    if found := _UNSTORABLE.search(text):
        raise ValueError(f"must not contain the character U+{ord(found[0]):04X}")
    if text != text.strip():
        raise ValueError("must not begin or end with a space")
    return text


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH), AfterValidator(_plain_name)]
WHOLE = BeforeValidator(_whole)
"""Lets an int field take 5.0, which JSON does not tell from 5."""


def printable(text: str, limit: int = MAX_NAME_LENGTH) -> str:
    """A user's text, made short and safe enough to repeat in a message."""
    text = text if len(text) <= limit else text[:limit] + "…"
    return _UNSTORABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def quoted(name: str) -> str:
    return f'"{printable(name)}"'


def pointer_to(path: Iterable[str | int]) -> str:
    return "".join("/" + printable(str(key)).replace("~", "~0").replace("/", "~1") for key in path)


@lru_cache(maxsize=1024)
def nearest(name: str, known: tuple[str, ...]) -> str | None:
    """The known name that is most like `name`."""
    matches = get_close_matches(name[:40].lower(), known, n=1, cutoff=0.0)
    return matches[0] if matches else None


class _Repeating(dict[str, Any]):
    """An object in which these keys came more than once."""

    repeated: list[str]


def load_json(data: bytes | str) -> object:
    """Parses JSON. NaN and Infinity are passed on, so that validation names them with the other faults."""
    repeats = False

    def build(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal repeats
        plain = dict(pairs)
        if len(plain) == len(pairs):
            return plain
        repeats = True
        marked = _Repeating(plain)
        marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
        return marked

    try:
        document = json.loads(data, object_pairs_hook=build)
        if not repeats:
            return document
        faults = list(_repeated_keys(document, ()))
    except json.JSONDecodeError as error:
        detail = f"not valid JSON: {error.msg}: line {error.lineno}, column {error.colno}"
        faults = [Fault(detail, "")]
    except UnicodeDecodeError as error:
        faults = [Fault(f"not valid JSON: byte {error.start} is not {error.encoding.upper()}", "")]
    except RecursionError:
        faults = [Fault("the JSON is nested too deeply", "")]
    except ValueError:
        faults = [Fault("the JSON holds a number with thousands of digits", "")]
    raise InputError(faults)


def _repeated_keys(node: object, path: Path) -> Iterator[Fault]:
    for key in getattr(node, "repeated", ()):
        yield Fault(f'"{printable(key)}" is given more than once', pointer_to((*path, key)))
    if isinstance(node, dict | list):
        for step, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _repeated_keys(child, (*path, step))


def faults_of(error: ValidationError, model: type[BaseModel], document: object) -> list[Fault]:
    """Pydantic's errors, each with its pointer, its unit's id and, for an unknown field, the nearest name."""
    items = error.errors(include_url=False)
    return capped([_fault_of(item, model, document) for item in items[:MAX_FAULTS]], len(items))


def capped(faults: list[Fault], count: int | None = None) -> list[Fault]:
    """The first MAX_FAULTS of `count` faults, and one that counts the rest."""
    more = (count or len(faults)) - MAX_FAULTS
    return [*faults[:MAX_FAULTS], Fault(f"and at least {more:,} more faults")] if more > 0 else faults


def _fault_of(item: ErrorDetails, model: type[BaseModel], document: object) -> Fault:
    path, unit = locate(item, document)
    return Fault(_owner(path, document) + _describe(item, path, model), pointer_to(path), unit=unit)


def _owner(path: Path, node: Any) -> str:
    """Names the bus, line or other part of a network that the path leads into."""
    for above, key in pairwise(path):
        node = node[above]
        if above in NETWORK_LISTS and isinstance(key, int) and isinstance(entry := node[key], dict):
            name = entry.get("id")
            return f"{NETWORK_LISTS[str(above)]} {quoted(name)}: " if isinstance(name, str) and name else ""
    return ""


def locate(item: ErrorDetails, document: object) -> tuple[Path, str | None]:
    """The error's path in the document, without pydantic's labels for union members, and its unit."""
    path: list[str | int] = []
    node: Any = document
    unit = node.get("unit") if isinstance(node, dict) else None
    for depth, key in enumerate(item["loc"], 1):
        if (isinstance(node, dict) and key in node) or (isinstance(node, list) and isinstance(key, int)):
            node = node[key]  # type: ignore[index]
            if isinstance(node, dict) and path and path[-1] in _UNIT_LISTS:
                unit = node.get("id")
            path.append(key)
        elif item["type"] == "missing" and depth == len(item["loc"]):
            path.append(key)
    return tuple(path), printable(unit) if isinstance(unit, str) and unit else None


def _describe(item: ErrorDetails, path: Path, model: type[BaseModel]) -> str:
    name = next((printable(key) for key in reversed(path) if isinstance(key, str)), "the document")
    kind, value = item["type"], item["input"]
    if kind == "missing":
        return f"{name} is required"
    if kind == "extra_forbidden":
        guess = nearest(name, _field_names(model, tuple(key for key in path[:-1] if isinstance(key, str))))
        return f'unknown field "{name}"' + (f'; the nearest known name is "{guess}"' if guess else "")
    if kind == "string_unicode":
        return f"{name} must be valid Unicode, without lone surrogates"
    if kind == "value_error":
        message = item["msg"].removeprefix("Value error, ")
        return f"{name} {message}" if message.startswith("must") else message
    message = "Input should be an object" if kind in ("model_type", "dict_type") else item["msg"]
    message, named = re.subn(r"^(Input|String|List) should", "must", message, count=1)
    if not named:
        return f"{name}: {message}"
    if isinstance(value, str | int | float | None) and kind != "string_too_long":
        message += f", not {printable(json.dumps(value, ensure_ascii=False), 60)}"
    return f"{name} {message}"


@lru_cache(maxsize=256)
def _field_names(model: type[BaseModel], keys: tuple[str, ...]) -> tuple[str, ...]:
    """The fields of the model that lies down these keys. A key that is no field is one of a mapping."""
    for key in keys:
        if key in model.model_fields:
            model = _model_in(model.model_fields[key].annotation) or model
    return tuple(field.alias or name for name, field in model.model_fields.items())


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def validate(model: type[Model], document: object) -> tuple[Model | None, list[Fault]]:
    try:
        return model.model_validate(document), []
    except ValidationError as error:
        return None, faults_of(error, model, document)
