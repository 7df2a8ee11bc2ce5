"""Reading the JSON body of a call."""

from typing import TypeVar

from pydantic import BaseModel, ValidationError

from app.errors import Fault, InputError
from app.validation import faults_of, load_json

Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], document: object) -> tuple[Model | None, list[Fault]]:
    try:
        return model.model_validate(document), []
    except ValidationError as error:
        return None, faults_of(error, model, document)


def parse(model: type[Model], body: bytes) -> Model:
    parsed, faults = validate(model, load_json(body))
    if parsed is None:
        raise InputError(faults)
    return parsed
