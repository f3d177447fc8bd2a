"""A method without a name: no step is judged."""

from __future__ import annotations

from fwverify.judge.methods.base import Method
from fwverify.judge.step import Step, Wear


class Other(Method):
    def explain(self) -> list[Step]:
        steps: list[Step] = []
        for t in range(self.run.trace.steps):
            steps.append(self.unexplained(t, steps[-1].wear if steps else Wear()))
        return steps
