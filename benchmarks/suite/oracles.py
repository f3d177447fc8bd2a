"""The oracles of each family of polytopes."""

from .workloads import POLYTOPES, OracleQueries


class Oracles:
    params = POLYTOPES
    param_names = ("polytope",)
    unit = "count"

    def setup(self, kind: str) -> None:
        self.queries = OracleQueries(kind)

    def time_lmo(self, kind: str) -> None:
        self.queries.lmo()

    def time_face_lmo(self, kind: str) -> None:
        self.queries.face_lmo()

    def time_max_step(self, kind: str) -> None:
        self.queries.max_step()

    def peakmem_face_lmo(self, kind: str) -> None:
        self.queries.face_lmo()

    def track_beaten_answers(self, kind: str) -> int:
        return self.queries.beaten_answers()
