"""Every variant of the reference solvers."""

from .workloads import PROBLEMS, VARIANTS, Solve


class Solvers:
    params = (VARIANTS, PROBLEMS)
    param_names = ("variant", "problem")
    unit = "count"

    def setup(self, variant: str, problem: str) -> None:
        self.solve = Solve(variant, problem)

    def time_solve(self, variant: str, problem: str) -> None:
        self.solve.run()

    def peakmem_solve(self, variant: str, problem: str) -> None:
        self.solve.run()

    def track_iterations(self, variant: str, problem: str) -> int:
        return self.solve.iterations()


class PlainCallables:
    # A line search to full precision, as the fully corrective method has, ends when rounding says so.
    params = ([variant for variant in VARIANTS if variant != "fully-corrective"],)
    param_names = ("variant",)
    unit = "count"

    def track_evaluations(self, variant: str) -> int:
        return Solve(variant, "simplex-qp").calls().total()
