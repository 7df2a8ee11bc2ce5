"""Reading the JSON body of a call, in a worker."""

from typing import TypeVar

from pydantic import BaseModel, ValidationError

from app.errors import Fault, InputError
from app.validation import faults_of, load_json
from app.workers import context

Model = TypeVar("Model", bound=BaseModel)
SECONDS_PER_MEGABYTE = 1.0  # to read and check a body, with a wide margin for a busy machine


def read_body(body: bytes) -> object:
    if len(body) > 1e6:
        context.allow(SECONDS_PER_MEGABYTE * len(body) / 1e6)
    return load_json(body)


def validate(model: type[Model], document: object) -> tuple[Model | None, list[Fault]]:
    try:
        return model.model_validate(document), []
    except ValidationError as error:
        return None, faults_of(error, model, document)


def parse(model: type[Model], body: bytes) -> Model:
    parsed, faults = validate(model, read_body(body))
    if parsed is None:
        raise InputError(faults)
    return parsed
