"""A SourceData folder as the archive that the readers take."""

import io
import zipfile
from pathlib import Path

from rruc.formats.cases.rts_gmlc.files import Files
from rruc.formats.cases.rts_gmlc.series import day_ahead_pointers
from rruc.formats.log import Log
from rruc.formats.options import TableOptions
from rruc.formats.source import MAX_BYTES, MAX_MEMBERS, check_limit, refusal, source_folders, spelt_alike

_PLACES = (".", "SourceData", "RTS_Data/SourceData")


def pack(path: Path, encoding: str | None) -> bytes:
    """Its tables, and the day-ahead series that they point to within the folder above."""
    folders = [(path / place).resolve() for place in _PLACES if (path / place).is_dir()]
    folder = next((f for f in folders if source_folders([file.name for file in f.iterdir()])), None)
    if folder is None:
        raise refusal(f"{path} is a folder, but not RTS-GMLC's SourceData: that has bus.csv and gen.csv")
    files = {file for file in folder.iterdir() if file.suffix.lower() == ".csv" and file.is_file()}
    tables = Files(
        zipfile.ZipFile(io.BytesIO(_zipped(files, folder))), TableOptions(encoding=encoding), Log()
    )
    names = {str(pointer["Data File"].value) for pointer in day_ahead_pointers(tables)}
    found = (_find(folder.parent, spelt_alike(f"{folder.name}/{name}")) for name in names)
    return _zipped(files | {file for file in found if file}, folder)


def _find(top: Path, name: str) -> Path | None:
    """In any case of letters: RTS-GMLC points to HYDRO, and has Hydro."""
    for part in name.split("/"):
        matches = sorted(p for p in top.iterdir() if p.name.lower() == part) if top.is_dir() else []
        if not matches:
            return None
        top = matches[0]
    return top if top.is_file() else None


def _zipped(files: set[Path], folder: Path) -> bytes:
    check_limit(len(files), MAX_MEMBERS, "members")
    check_limit(sum(file.stat().st_size for file in files), MAX_BYTES, "bytes")
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for file in sorted(files):
            archive.writestr(zipfile.ZipInfo(file.relative_to(folder.parent).as_posix()), file.read_bytes())
    return out.getvalue()
