"""A model's data in a case file."""

import dataclasses
import enum
import json
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import fwverify
from fwverify import models
from fwverify.formats.json_file import parse_json
from fwverify.formats.values import decoded, encoded


@dataclasses.dataclass(frozen=True)
class Settings:
    rate: float
    sizes: tuple


Colour = enum.Enum("Colour", "RED BLUE")


VALUES = [
    [1, 1.0, 0.1, -0.0, float("inf"), 5e-324, 2**70, None, True, "é\0"],
    {(1, 2): {3}, "a": Fraction(1, 3)},
    np.arange(6, dtype=np.float32).reshape(2, 3) / 3,
    np.zeros((0, 3), dtype=int),
    np.float64(0.1),
    [models.Link(0, 1, 1.5, 2), Settings(0.5, (1, 2)), Colour.BLUE],
]


@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_data_come_back_from_a_file_with_their_types(value):
    assert repr(decoded(parse_json(json.dumps(encoded(value))))) == repr(value)


def test_graphs_and_sparse_matrices_come_back():
    graph, matrix = nx.DiGraph([(0, "a", {"weight": 0.5})]), sparse.csr_array(np.eye(2))
    again = decoded(parse_json(json.dumps(encoded([graph, matrix]))))
    assert nx.utils.graphs_equal(again[0], graph) and again[0].is_directed()
    assert type(again[1]) is type(matrix) and not (again[1] != matrix).nnz


@pytest.mark.parametrize(
    "spec",
    [
        {"type": "array", "dtype": "float64", "shape": [3], "items": [1]},
        {"type": "object", "class": "antigravity:Thing", "items": {"type": "dict", "items": []}},
        {"type": "object", "class": "subprocess:Popen", "items": {"type": "dict", "items": []}},
        {"kind": "array"},
    ],
)
def test_damaged_data_are_refused(spec):
    with pytest.raises(fwverify.InputError):
        decoded(spec)
