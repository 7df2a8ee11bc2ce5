"""The manual's examples and headers are ones that the readers take."""

import re
from pathlib import Path

from rruc.formats import FleetOptions, SeriesOptions
from rruc.formats.units.columns import FLEET_HEADERS
from rruc.schema.fleet import SettingsSpec, UnitSpec
from tests.files import series, units

DOCS = Path(__file__).parents[3] / "docs"
FLEETS, FORMATS = ((DOCS / name).read_text(encoding="utf-8") for name in ("fleets.md", "formats.md"))


def example(page, language):
    return re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1]


def test_the_examples_are_read():
    assert list(units(example(FLEETS, "json"))) == ["steam-1", "turbine-1", "wind-1"]
    assert series(example(FORMATS, "csv")).available["wind-1"][1].tolist() == [90, 70]


def test_every_field_and_option_is_described():
    for page, models in ((FLEETS, (UnitSpec, SettingsSpec)), (FORMATS, (FleetOptions, SeriesOptions))):
        assert not [name for model in models for name in model.model_fields if f"`{name}`" not in page]


def test_every_listed_header_is_known():
    section = FORMATS.partition("## Fleet tables")[2].partition("### Checks")[0]
    cells = [line.split("|")[2] for line in section.splitlines() if line.startswith("|")]
    headers = re.findall("`(.*?)`", " ".join(cells))
    assert len(headers) > 50
    assert not [header for header in headers if not FLEET_HEADERS.knows(header)]
