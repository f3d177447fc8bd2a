"""The JSON document of `fwverify geometry`, as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

_DISTANCES: tuple[str, ...] = ("radial", "vertex", "face")


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"({', '.join(map(_text, value[:8]))}{', ...' * (len(value) > 8)})"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def geometry_lines(result: dict[str, Any], from_y: bool, exact: bool) -> Iterator[str]:
    yield f"{'polytope':18}dimension {result['dim']} in R^{result['n']}"
    for name in (name for name in _DISTANCES if name in result):
        known = result["bounds"].get(name)
        text = known and f"between {_text(known['lower'])} and {_text(known['upper'])} ({known['reason']})"
        yield f"{name + ' distance':18}{text or _text(result[name])}"
    yield f"facial distances from {'F(y)' if from_y else 'the whole polytope'}, in the l{result['norm']} norm"
    for name in ("inner", "outer"):
        key = f"{name}_facial"
        text, pair = _text(result[key]), result["certificates"][key]
        if result[key] is None:
            text = "none: the polytope is one point"
        elif result[f"{key}_is_bound"]:
            source = "a bound of Section 4: the faces" if result[key] else "nothing is known: the vertices"
            text = f"at least {text} ({source} are too many to list)"
        else:
            if exact and isinstance(result[key], float):
                text = f"sqrt({result[f'{key}_squared']}) = {text}"
            ends = (_text(pair[end] if exact else _tidy(pair[end])) for end in ("point", "other"))
            text += "  from {} to {}".format(*ends)
        yield f"  {name:16}{text}"
    if "promises" not in result:
        return
    yield f"{'curvature':18}{'at most ' * result['curvature_is_bound']}{_text(result['curvature'])}"
    if result["theta"]:
        yield f"{'error bound':18}theta = {result['theta']:.4g}, mu = {result['mu']:.6g} in the l2 norm"
        yield from (f"  {name:16}mu = {mu:.6g}" for name, mu in result["error_bounds"].items())
    else:
        yield f"{'error bound':18}none is certified beyond theta = 0, which always holds"
    yield f"iterations promised for f - f* <= {result['accuracy']:g}, from {result['gap']:.6g} at x0"
    for promise in result["promises"]:
        text = promise["reason"] or f"{promise['iterations']:,} (theta = {promise['theta']:.4g})"
        yield f"  Theorem {promise['theorem']:8}{promise['variants']:24}{text}"


def _tidy(point: list[float]) -> list[float]:
    """Without the entries of rounding size, which would print as 1e-17."""
    size = max(map(abs, point))
    return [entry if abs(entry) > 1e-13 * size else 0.0 for entry in point]
