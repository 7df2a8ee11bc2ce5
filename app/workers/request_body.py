"""Reading the JSON body of a call, in a worker."""

from app.workers import context
from rruc.errors import InputError
from rruc.schema.strict_json import Model, load_json, validate

SECONDS_PER_MEGABYTE = 1.0  # to read and check a body, with a wide margin for a busy machine


def read_body(body: bytes) -> object:
    if len(body) > 1e6:
        context.allow(SECONDS_PER_MEGABYTE * len(body) / 1e6)
    return load_json(body)


def parse(model: type[Model], body: bytes) -> Model:
    parsed, faults = validate(model, read_body(body))
    if parsed is None:
        raise InputError(faults)
    return parsed
