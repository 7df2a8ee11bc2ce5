"""Where the public fleets and demand are."""

import os
from pathlib import Path


def data_folder() -> Path:
    folder = Path(os.environ.get("RRUC_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        raise SystemExit(f"No public data at {folder}: set RRUC_DATA (see docs/benchmarks.md).")
    return folder
