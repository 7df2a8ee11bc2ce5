import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of public fleets and demand."""
    folder = Path(os.environ.get("RRUC_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no public data at {folder}: set RRUC_DATA (see docs/benchmarks.md)")
    return folder
