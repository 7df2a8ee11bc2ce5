"""The paper's engine: Ipopt solves the relaxation as published, and y and z order the units."""

import threading
import time

import numpy as np

from solver.arrays import Floats, Ints
from solver.fleet import Fleet
from solver.period.ipopt_program import Program
from solver.period.options import Needs, Options
from solver.settings import AT_ONCE
from solver.state import State

_SOLVED, _ACCEPTABLE = 0, 1
_DECIMALS = 4  # an interior point never quite reaches 0 or 1
_ONE_AT_A_TIME = threading.Lock()  # MUMPS, Ipopt's linear solver, has global state
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",  # no banner
    "option_file_name": "",  # or it would read ipopt.opt from the working directory
    "tol": 1e-6,
    "mu_strategy": "adaptive",
    "mumps_pivot_order": 6,  # QAMD: the order that MUMPS picks for a large fleet stalls on the dense rows
}


class IpoptError(RuntimeError):
    """Ipopt is missing, failed or ran out of time. The message says which."""


def missing_reason() -> str | None:
    """Why the engine cannot be used here, and how to mend that; None if it can."""
    try:
        import cyipopt  # noqa: F401
    except ImportError:
        return (
            "The ipopt engine is not installed. Install Ipopt (Debian: apt-get install coinor-libipopt-dev "
            "liblapack-dev pkg-config g++), then pip install 'rruc[ipopt]'"
        )
    return None


def relax_order(fleet: Fleet, state: State, options: Options, needs: Needs) -> Ints:
    """The free units, best first. Raises IpoptError."""
    program = Program(fleet, options, needs)
    if not len(program.free):
        return program.free
    share = program.shares(solve_program(program, fleet.settings.ipopt_time_limit_seconds))
    was_in = options.was_in[program.free]
    # A start that yields nothing yet is the paper's z; every other choice is its y.
    slow = ~was_in & (fleet.settings.rules.trajectory != AT_ONCE)
    rounded = share.round(_DECIMALS)
    return program.free[np.lexsort((-share, -rounded * slow, -rounded * ~slow))]


def solve_program(program: Program, time_limit_seconds: float) -> Floats:
    if reason := missing_reason():
        raise IpoptError(reason)
    import cyipopt

    with _ONE_AT_A_TIME:
        program.deadline = time.perf_counter() + time_limit_seconds
        problem = cyipopt.Problem(
            len(program.lower), 3, program, program.lower, program.upper, *program.row_bounds
        )
        for name, value in _OPTIONS.items():
            problem.add_option(name, value)
        x, info = problem.solve(program.start)
    if info["status"] in (_SOLVED, _ACCEPTABLE):
        return x
    if time.perf_counter() > program.deadline:
        raise IpoptError(f"Ipopt ran out of its {time_limit_seconds:g} seconds")
    raise IpoptError(f"Ipopt failed: {info['status_msg'].decode().rstrip('.')}")
