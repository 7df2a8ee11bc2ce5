"""Finds out whether a user's own module hides one of the packages that are installed beside `rruc`."""

from importlib.util import find_spec
from pathlib import Path


def shadowing(package: str) -> str | None:
    """A message if `import package` would give something other than ours. Nothing is imported."""
    spec, ours = find_spec(package), Path(__file__).resolve().parents[1] / package
    if spec is None:
        return f"rruc's package `{package}` is missing from {ours.parent}. Install rruc again."
    found = Path(spec.origin or next(iter(spec.submodule_search_locations or ()), package))
    if found.resolve() == (ours / "__init__.py").resolve():
        return None
    return (
        f"`{package}` is imported from {found}, which shadows rruc's own package of that name in "
        f"{ours.parent}. Rename yours, or take its folder off Python's path."
    )
