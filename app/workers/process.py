"""A worker's main loop: read a job from standard input, run it, write the outcome to standard output."""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from app.streams import make_streams_lossy

LENGTH_BYTES = 8
RESULT, REFUSED, FAILED, ALLOW = range(4)


def frame(message: object) -> bytes:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return len(data).to_bytes(LENGTH_BYTES, "little") + data


def _outcome(job: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[int, Any]:
    from app.http_errors import Refusal
    from rruc.errors import Fault, InputError
    from solver.network.model import SingularNetworkError

    try:
        return RESULT, job(*arguments)
    except (InputError, Refusal) as error:
        return REFUSED, error
    except SingularNetworkError as error:  # outages that share no period can share a step of a plan
        return REFUSED, InputError([Fault(f"{error}. Lift or move an outage of a line")])
    except Exception:
        return FAILED, traceback.format_exc()


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def main() -> None:
    # A terminal or a service manager signals the whole group. Calls in flight must finish all the same.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
    jobs, outcomes = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not land among the outcomes
    make_streams_lossy()

    def send(kind: int, value: object) -> None:
        outcomes.write(frame((kind, value)))
        outcomes.flush()

    from app.workers import context

    context.allow = lambda seconds: send(ALLOW, seconds)
    try:
        while length := jobs.read(LENGTH_BYTES):
            send(*_outcome(*pickle.loads(jobs.read(int.from_bytes(length, "little")))))
    except BrokenPipeError:
        os._exit(1)


if __name__ == "__main__":
    main()
