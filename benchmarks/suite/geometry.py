"""The paper's distances."""

from .workloads import QUANTITIES, Measurement


class Geometry:
    params = QUANTITIES
    param_names = ("quantity",)
    unit = "count"

    def setup(self, quantity: str) -> None:
        self.measurement = Measurement(quantity)

    def time_compute(self, quantity: str) -> None:
        self.measurement.run()

    def peakmem_compute(self, quantity: str) -> None:
        self.measurement.run()

    def track_subproblems(self, quantity: str) -> int:
        return self.measurement.subproblems()
