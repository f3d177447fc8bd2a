"""Declaring a function, or a subclass of `Method`, as a solver."""

from .. import declaring


def enter(catalogue, variant, step, **limits):
    def register(solver):
        is_class = isinstance(solver, type)
        run = declaring.named(lambda problem: solver(problem, step).run(), solver) if is_class else solver
        declaring.enter(catalogue, variant, step, **limits)(run)
        return solver

    return register
