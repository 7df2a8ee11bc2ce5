"""The service's settings, each read from the environment as RRUC_<NAME>."""

import os

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from rruc.errors import Fault, InputError


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Config(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RRUC_", env_ignore_empty=True, allow_inf_nan=False)

    database_url: str = Field("sqlite:///rruc.db", repr=False)
    workers: int = Field(default_factory=lambda: min(max(_cores(), 2), 8), ge=1, le=256)
    plan_workers: int = Field(1, ge=0, le=256)
    queue_limit: int = Field(256, ge=1)
    queue_wait_seconds: float = Field(30, gt=0)
    call_timeout_seconds: float = Field(15, gt=0)
    retention_days: float | None = Field(None, gt=0, le=36_500)
    max_body_mb: float = Field(128, gt=0)
    rate_per_second: float = Field(1000, gt=0)
    cached_units: int = Field(200_000, ge=1)


def load_config() -> Config:
    try:
        return Config()
    except ValidationError as error:
        faults = [Fault(f"RRUC_{str(fault['loc'][0]).upper()}: {fault['msg']}") for fault in error.errors()]
        raise InputError(faults) from None
