"""A user's own data as JSON, and back with the same types.

Reading imports no module that a file names, and calls no constructor of such a module.
"""

from __future__ import annotations

import enum
import math
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from fwverify.errors import InputError

_COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}
_FROM_TEXT = {"float": float, "fraction": Fraction, "decimal": Decimal, "complex": complex}
_GRAPHS = ("Graph", "DiGraph", "MultiGraph", "MultiDiGraph")
_SPARSE = [f"{form}_{kind}" for form in ("csr", "csc", "coo", "lil", "dok") for kind in ("array", "matrix")]


def encoded(value: Any) -> Any:
    """Whatever JSON lacks is an object whose ``type`` says what it is."""
    kind = type(value)
    library, name = kind.__module__.partition(".")[0], kind.__name__
    if value is None or kind in (bool, int, str):
        return value
    if kind is float and math.isfinite(value) and repr(value) != "-0.0":
        return value
    if kind is list:
        return [encoded(item) for item in value]
    if kind in _FROM_TEXT.values():
        return {"type": name.lower(), "text": str(value)}
    if kind in _COLLECTIONS.values():
        return {"type": name, "items": encoded(list(value))}
    if kind is dict:
        return {"type": "dict", "items": encoded([list(item) for item in value.items()])}
    if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.names:
        shape = list(value.shape) if kind is np.ndarray else None
        return {
            "type": "array",
            "dtype": str(value.dtype),
            "shape": shape,
            "items": encoded(value.ravel().tolist()),
        }
    if library == "scipy" and name in _SPARSE:
        return {"type": "sparse", "class": name, "items": encoded(value.toarray())}
    if library == "networkx" and name in _GRAPHS:
        parts = [[*map(list, value.nodes(data=True))], [*map(list, value.edges(data=True))], value.graph]
        return {"type": "graph", "class": name, "items": encoded(parts)}
    if library == "pandas" and name in ("DataFrame", "Series"):
        columns = {key: np.asarray(column) for key, column in value.items()} if name == "DataFrame" else None
        parts = [np.asarray(value) if columns is None else columns, value.index.tolist()]
        return {"type": "table", "class": name, "items": encoded(parts)}
    return _object(value)


def _object(value: Any) -> Any:
    kind = type(value)
    path = f"{kind.__module__}:{kind.__qualname__}"
    if "<locals>" not in path and not callable(value):
        if isinstance(value, enum.Enum):
            return {"type": "member", "class": path, "text": value.name}
        if isinstance(value, tuple):
            return {"type": "record", "class": path, "items": encoded(list(value))}
        if _is_plain(kind):
            slots = [name for base in kind.__mro__ for name in vars(base).get("__slots__", ())]
            state = getattr(value, "__dict__", {}) | {name: getattr(value, name) for name in slots}
            return {"type": "object", "class": path, "items": encoded(state)}
    raise InputError(
        f"data of the type {kind.__name__} cannot be saved: draw numbers, arrays, lists or dataclasses, "
        "and build the rest from them in the model and the solver"
    )


def _is_plain(kind: type) -> bool:
    """Whether an instance is no more than its attributes."""
    return kind.__new__ is object.__new__ and not hasattr(kind, "__del__")


def decoded(spec: Any) -> Any:
    try:
        return _decoded(spec)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"the data is damaged ({type(error).__name__}: {str(error)[:80]})") from None


def _decoded(spec: Any) -> Any:
    if isinstance(spec, list):
        return [_decoded(item) for item in spec]
    if not isinstance(spec, dict):
        return float(spec) if isinstance(spec, Fraction) else spec  # as the reader of JSON gives decimals
    kind, items = spec["type"], _decoded(spec.get("items"))
    if kind in _FROM_TEXT:
        if kind == "fraction" and "e" in spec["text"].lower():  # an exponent would be written out
            raise ValueError(spec["text"])
        return _FROM_TEXT[kind](spec["text"])
    if kind in _COLLECTIONS or kind == "dict":
        return _COLLECTIONS.get(kind, dict)(items)
    if kind == "array":
        array = np.array(items, dtype=spec["dtype"])
        return array[0] if spec["shape"] is None else array.reshape(spec["shape"])
    if kind == "sparse" and spec["class"] in _SPARSE:
        from scipy import sparse

        return getattr(sparse, spec["class"])(items)
    if kind == "graph" and spec["class"] in _GRAPHS:
        import networkx

        graph = getattr(networkx, spec["class"])()
        graph.add_nodes_from(map(tuple, items[0]))
        graph.add_edges_from(map(tuple, items[1]))
        graph.graph.update(items[2])
        return graph
    if kind == "table" and spec["class"] in ("DataFrame", "Series"):
        return _class(f"pandas:{spec['class']}")(items[0], index=items[1])
    return _instance(kind, _class(spec["class"]), items, spec)


def _instance(kind: str, owner: Any, items: Any, spec: dict[str, Any]) -> Any:
    if kind == "member" and issubclass(owner, enum.Enum):
        return owner[spec["text"]]
    if kind == "record":
        return tuple.__new__(owner, items)
    if kind != "object" or not _is_plain(owner):
        raise ValueError(f"no value has the type {kind}")
    instance = object.__new__(owner)
    for name, item in items.items():
        object.__setattr__(instance, name, item)
    return instance


def _class(path: str) -> Any:
    module, _, name = path.partition(":")
    found: Any = sys.modules.get(module)
    for part in name.split("."):
        found = vars(found).get(part) if found else None
    if not isinstance(found, type):
        raise InputError(
            f"the data holds a {name[:40]} of the module {module[:40]}, which the solver does not import"
        )
    return found


def plain(value: Any) -> Any:
    """For a program in another language: lists, objects and numbers, without their types."""
    if hasattr(value, "_asdict") or isinstance(value, dict):
        pairs = value.items() if isinstance(value, dict) else value._asdict().items()
        return {str(key): plain(item) for key, item in pairs}
    if isinstance(value, list | tuple | set | frozenset):
        return [plain(item) for item in value]
    if isinstance(value, Fraction | Decimal):
        return float(value)
    if hasattr(value, "toarray") or hasattr(value, "__array__"):
        return plain((value.toarray() if hasattr(value, "toarray") else np.asarray(value)).tolist())
    return plain(vars(value)) if hasattr(value, "__dict__") else value
