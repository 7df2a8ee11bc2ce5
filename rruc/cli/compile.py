"""rruc compile"""


def compile_kernels() -> None:
    """Compile the solvers into the cache now, so that no later start has to."""
    from solver import period, plan, steer

    for solver in (period, steer, plan):
        solver.warm_up()
    print("The solvers are compiled.")
