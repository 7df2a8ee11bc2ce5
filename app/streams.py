"""Standard output and error that drop what cannot be written, so that a log never stops the service."""

import io
import os
import select
import sys

STALL_SECONDS = 0.2  # the wait for a reader that is behind, before its lines are dropped
_PIECE = getattr(select, "PIPE_BUF", 512)  # a pipe that is ready takes this much without blocking
dropped_lines = 0


class _LossyFile(io.RawIOBase):
    def __init__(self, descriptor: int) -> None:
        self.name = self._descriptor = descriptor
        self._failing = False
        self._in_mid_line = False

    def fileno(self) -> int:
        return self._descriptor

    def writable(self) -> bool:
        return True

    def write(self, data: bytes) -> int:  # type: ignore[override]
        global dropped_lines
        rest = b"\n" + data if self._failing and self._in_mid_line else data  # ends a line that was cut
        try:
            while rest:
                self._wait_for_room()
                written = os.write(self._descriptor, rest[:_PIECE])
                self._in_mid_line, rest = not rest[:written].endswith(b"\n"), rest[written:]
            self._failing = False
        except OSError:
            self._failing = True
            dropped_lines += rest[-len(data) :].count(b"\n")
        return len(data)

    def _wait_for_room(self) -> None:
        if os.name != "posix":  # elsewhere, select takes only sockets
            return
        if not select.select([], [self._descriptor], [], 0 if self._failing else STALL_SECONDS)[1]:
            raise BlockingIOError


def lossy(descriptor: int) -> io.TextIOWrapper:
    return io.TextIOWrapper(_LossyFile(descriptor), "utf-8", "backslashreplace", line_buffering=True)


def make_streams_lossy() -> None:
    sys.stdout, sys.stderr = lossy(1), lossy(2)
