"""The stored form of arrays and documents. The first byte of a blob is the version of its format.

Version 1 is one zstd frame with a checksum. In a blob of arrays the frame holds the length of a header as
four bytes, the header as JSON `[[name, dtype, shape], ...]`, and then each array's bytes in C order.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
import orjson
import zstandard
from numpy.typing import ArrayLike, NDArray

VERSION = b"\x01"
Columns = dict[str, NDArray[Any]]
Record = TypeVar("Record")


def pack(data: bytes) -> bytes:
    return VERSION + zstandard.ZstdCompressor(level=3, write_checksum=True).compress(data)


def unpack(blob: bytes) -> bytes:
    if blob[:1] != VERSION:
        raise ValueError(f"stored format {blob[0]} is newer than this release of rruc")
    return zstandard.decompress(blob[1:])


def pack_arrays(columns: Mapping[str, ArrayLike]) -> bytes:
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    header = orjson.dumps([[name, array.dtype.str, array.shape] for name, array in arrays.items()])
    parts = [len(header).to_bytes(4, "little"), header, *(array.tobytes() for array in arrays.values())]
    return pack(b"".join(parts))


def unpack_arrays(blob: bytes) -> Columns:
    """Arrays that are writable, aligned and contiguous, as the kernels are compiled for."""
    data = unpack(blob)
    at = 4 + int.from_bytes(data[:4], "little")
    columns = {}
    for name, dtype, shape in orjson.loads(data[4:at]):
        columns[name] = np.frombuffer(data, dtype, math.prod(shape), at).reshape(shape).copy()
        at += columns[name].nbytes
    return columns


def record_columns(prefix: str, record: NamedTuple) -> Columns:
    """A record of arrays and numbers, to be stored among other columns."""
    return {f"{prefix}.{name}": np.asarray(value) for name, value in record._asdict().items()}


def record_of(kind: Callable[..., Record], prefix: str, columns: Columns) -> Record | None:
    """The record that `record_columns` stored, or None if the columns hold none."""
    fields = {
        name.partition(".")[2]: column if column.ndim else column.item()
        for name, column in columns.items()
        if name.startswith(f"{prefix}.")
    }
    return kind(**fields) if fields else None
