"""Nonnegative matrices with given row and column sums, flattened row by row."""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify.numbers import Data
from fwverify.polytopes.inequalities import StandardForm


def marginals(rows: int, columns: int) -> Any:
    return np.vstack([np.kron(np.eye(rows), np.ones(columns)), np.kron(np.ones(rows), np.eye(columns))])


class Transport(StandardForm):
    kind = "transport"

    def __init__(self, supply: Any, demand: Any) -> None:
        self._sums = Data(self.kind, supply=(supply, 1), demand=(demand, 1))
        self.supply, self.demand = self._sums.floats
        super().__init__(marginals(len(self.supply), len(self.demand)), np.concatenate(self._sums.exact))

    def to_spec(self) -> dict[str, Any]:
        return {"kind": self.kind, **self._sums.to_json()}
