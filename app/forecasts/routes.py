"""Reading a forecast file."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.forecasts.reading import ForecastFile, forecast_document
from app.web.calls import VIEWER, App, Body, Operator
from app.web.openapi import file_body
from app.web.responses import json_bytes
from rruc.formats import SeriesOptions

router = APIRouter(tags=["plans"], dependencies=[VIEWER])


@router.post("/forecasts", response_model=ForecastFile, openapi_extra=file_body())
async def read_forecast(
    options: Annotated[SeriesOptions, Query()], caller: Operator, body: Body, app: App
) -> Response:
    """Turns any demand file that rruc reads into the `forecast` of a request. Stores nothing."""
    return json_bytes(await app.workers.run(forecast_document, body, options, bulk=True))
