"""What a solver claims to be. Imports nothing heavy, so that the command line starts quickly."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import inf
from numbers import Integral, Real
from typing import Any, NamedTuple

from fwverify.errors import InputError, LimitError
from fwverify.observe.schedule import Schedule


class StepTraits(NamedTuple):
    """What running a solver and choosing its problems need to know of a rule. `judge.rules` has the rest."""

    scheduled: bool = False  # the step depends on t alone
    descends: bool = True
    follows: str | None = "affine maps"  # or only "similarities", or None
    needs: str | None = None  # a constant of f: "curvature" or "smoothness"


class VariantTraits(NamedTuple):
    """The same of a variant. `judge.methods` has the rest."""

    steps: tuple[str, ...]  # the rules that it is defined with, its usual one first; or it declares "other"
    from_vertex: bool = False
    simplex_like: bool = False  # it needs such a polytope
    memoryless: bool = False  # its last steps can be judged without those before them
    named: bool = True
    uses_faces: bool = False  # so it needs a polytope
    idles: bool = False  # a right iteration may not move, and need not ask the oracle about its gradient
    blockwise: bool = False  # it is meant for a product or a box
    wide: bool = False  # it allows all the steps of another variant
    takes: tuple[str, ...] = ()  # of the MODIFIERS


STEP_TRAITS = {
    "line-search": StepTraits(),
    "short": StepTraits(needs="curvature"),
    "short-euclidean": StepTraits(follows="similarities", needs="smoothness"),
    "open-loop": StepTraits(scheduled=True, descends=False),
    "adaptive": StepTraits(follows=None),
    "power-of-two": StepTraits(needs="curvature"),
    "other": StepTraits(descends=False, follows=None),
}
STEPS = tuple(STEP_TRAITS)
_SEGMENT_RULES = ("line-search", "short", "short-euclidean", "open-loop", "adaptive")
MODIFIERS = ("lazy", "local_factor", "momentum")  # the keywords that change what a variant may do
VARIANT_TRAITS = {
    "vanilla": VariantTraits(_SEGMENT_RULES, memoryless=True, takes=("lazy", "momentum")),
    "away": VariantTraits(_SEGMENT_RULES, from_vertex=True, takes=("lazy", "local_factor")),
    "blended-pairwise": VariantTraits(_SEGMENT_RULES, from_vertex=True, takes=("lazy", "local_factor")),
    "in-face": VariantTraits(_SEGMENT_RULES, uses_faces=True),
    "in-face-pairwise": VariantTraits(("power-of-two", *_SEGMENT_RULES), uses_faces=True),
    "pairwise": VariantTraits(_SEGMENT_RULES, from_vertex=True, takes=("lazy",)),
    "fully-corrective": VariantTraits(("line-search",), from_vertex=True, takes=("lazy",)),
    "in-face-away": VariantTraits(_SEGMENT_RULES, uses_faces=True),
    "conjugate": VariantTraits(_SEGMENT_RULES, wide=True),
    "biconjugate": VariantTraits(_SEGMENT_RULES, wide=True),
    "block-coordinate": VariantTraits(_SEGMENT_RULES, idles=True, blockwise=True, wide=True),
    "other": VariantTraits(STEPS, named=False),
}
VARIANTS = tuple(VARIANT_TRAITS)
STEPS_OF = {variant: traits.steps for variant, traits in VARIANT_TRAITS.items()}
_IMPLIED_STEPS = {"in-face-pairwise": "power-of-two", "fully-corrective": "line-search"}
GIVEN_STARTS = ("any", "vertex", "any-point")  # the solver honours x0
STARTS = (*GIVEN_STARTS, "centre", "origin", "own")
STOPS = ("gap", "own")
LARGEST_MIN_ITER = 50
_FLAGS = ("capped", "float_start", "overwrites_x0", "oracle_start", "repeats_vertices")


@dataclass(frozen=True, eq=False)
class Solver:
    """A function ``run(problem)`` with its claims. Calling it calls the function."""

    function: Callable[[Any], Any]
    variant: str
    step: str
    step_size: Callable[[int], float] | None = None
    polytopes: Sequence[str] | None = None
    objectives: Sequence[str] | None = None
    start: str | Callable[[Any], Any] = "any"
    dtype: Any = "float64"
    tol: float | None = None
    name: str = ""
    expected_failures: dict[str, str] = field(default_factory=dict)
    affine_invariant: bool | None = None
    data: Mapping[str, Any] | None = None
    model: str | Callable[..., Any] | None = None
    watch: str | None = None
    radius: float | None = None
    min_iter: int = 0
    capped: bool = True
    float_start: bool = False
    overwrites_x0: bool = False
    oracle_start: bool = False
    stop: str = "gap"
    repeats_vertices: bool = False
    lazy: float | None = None
    local_factor: float | None = None
    momentum: Callable[[int], float] | None = None
    source: str = ""  # the target that it was loaded from

    def __post_init__(self) -> None:
        if self.variant not in VARIANTS:
            raise InputError(f"unknown variant {self.variant!r}: choose from {', '.join(VARIANTS)}")
        if self.step not in STEPS:
            raise InputError(f"unknown step rule {self.step!r}: choose from {', '.join(STEPS)}")
        if self.step not in (*STEPS_OF[self.variant], "other"):
            rules = ", ".join((*STEPS_OF[self.variant], "other"))
            raise InputError(f"{self.variant} is not defined with {self.step} steps: choose from {rules}")
        if self.step_size is not None and not self.step_traits.scheduled:
            raise InputError('step_size is the schedule of step="open-loop"; other rules take none')
        if not callable(self.start) and not (isinstance(self.start, str) and self.start in STARTS):
            raise InputError(f"start must be a function of the polytope, or one of {', '.join(STARTS)}")
        if self.step_size is not None and not callable(self.step_size):
            raise InputError("step_size must be a function of t, such as lambda t: 2 / (t + 2)")
        if not _is_float_type(self.dtype):
            raise InputError(f'dtype must be a type of float, such as "float32", not {self.dtype!r}')
        if self.tol is not None and not self.tol >= 0:
            raise InputError(f"tol must be 0 or more, not {self.tol}")
        if self.affine_invariant not in (None, True, False):
            raise InputError(f"affine_invariant must be True or False, not {self.affine_invariant!r}")
        self._validate_model()
        self._validate_habits()
        self._validate_modifiers()
        for limit in ("polytopes", "objectives"):
            if isinstance(kinds := getattr(self, limit), str):
                object.__setattr__(self, limit, [kinds])
        if not self.name:
            object.__setattr__(self, "name", getattr(self.function, "__name__", "solver"))

    def _validate_model(self) -> None:
        if not (self.model is None or callable(self.model) or isinstance(self.model, str)):
            raise InputError("model must be a function from the data to a Problem, or the name of a model")
        if not (self.data is None or isinstance(self.data, Mapping)):
            raise InputError('data must map names to Hypothesis strategies, such as {"points": ...}')
        if self.model is None and self.data is not None:
            raise InputError("data needs a model: a function from the data to a Problem, or a name")
        if self.model is None and self.start == "own":
            raise InputError('start="own" needs a model; without one, give a function of the polytope')
        if self.watch is not None and not _is_a_watch(str(self.watch)):
            raise InputError(f'watch is "function:variable", such as "solve:x", not {self.watch!r}')

    def _validate_habits(self) -> None:
        if self.radius is not None and not (isinstance(self.radius, Real) and 0 < float(self.radius) < inf):
            raise InputError(f"radius must be a positive number, not {self.radius!r}")
        if not (isinstance(self.min_iter, Integral) and 0 <= self.min_iter <= LARGEST_MIN_ITER):
            raise InputError(
                f"min_iter must be a whole number from 0 to {LARGEST_MIN_ITER}, not {self.min_iter!r}"
            )
        if self.stop not in STOPS:
            raise InputError(f'stop must be "gap" or "own", not {self.stop!r}')
        for flag in _FLAGS:
            if getattr(self, flag) not in (True, False):
                raise InputError(f"{flag} must be True or False, not {getattr(self, flag)!r}")

    def _validate_modifiers(self) -> None:
        for name in self.modifiers:
            takers = [variant for variant, traits in VARIANT_TRAITS.items() if name in traits.takes]
            if self.variant not in takers:
                raise InputError(f"{name} goes with {', '.join(takers)}, and not with {self.variant}")
        for name in ("lazy", "local_factor"):
            factor = getattr(self, name)
            if factor is not None and not (_is_number(factor) and 1 <= factor < inf):
                raise InputError(f"{name} is a factor K of 1 or more, such as {name}=2, not {factor!r}")
        if self.momentum is not None and not callable(self.momentum):
            raise InputError("momentum must be a function of t, such as lambda t: 2 / (t + 2)")
        if self.momentum and self.lazy:
            raise InputError('no method is both lazy and has momentum: declare variant="other"')

    def __call__(self, problem: Any) -> Any:
        return self.function(problem)

    @property
    def labels(self) -> dict[str, Any]:
        """What a saved file says of it."""
        model = {"model": self.model} if isinstance(self.model, str) else {}
        return {"target": self.name, "variant": self.variant, "step": self.step, **model}

    @property
    def traits(self) -> VariantTraits:
        traits = VARIANT_TRAITS[self.variant]
        if self.lazy or self.momentum:
            return traits._replace(memoryless=False, idles=True)
        if "power-of-two" in traits.steps[:1] and self.step not in _SEGMENT_RULES:
            return traits._replace(from_vertex=True, simplex_like=True)  # the premises of Algorithm 4
        return traits

    @property
    def modifiers(self) -> dict[str, Any]:
        return {name: value for name in MODIFIERS if (value := getattr(self, name)) is not None}

    @property
    def method_name(self) -> str:
        """The variant, with what modifies it."""
        details = [
            f"{name}={value.formula}"
            if isinstance(value, Schedule)
            else name
            if callable(value)
            else f"{name}={float(value):g}"
            for name, value in self.modifiers.items()
        ]
        return self.variant + f" ({', '.join(details)})" * bool(details)

    def without_modifiers_foreign_to(self, variant: str) -> dict[str, Any]:
        """The edit that lets it be declared as that variant."""
        takes = VARIANT_TRAITS[variant].takes if variant in VARIANT_TRAITS else ()
        return {name: None for name in self.modifiers if name not in takes}

    @property
    def step_traits(self) -> StepTraits:
        return STEP_TRAITS[self.step]

    @property
    def needs_vertex(self) -> bool:
        return self.start == "vertex" or (self.traits.from_vertex and self.start != "any-point")

    @property
    def descends(self) -> bool:
        return self.step_traits.descends

    @property
    def follows(self) -> str | None:
        """The maps that its iterates are claimed to follow."""
        if self.affine_invariant is None:
            return self.step_traits.follows if self.traits.named else None
        return "affine maps" if self.affine_invariant else None

    def tol_on(self, problem: Any) -> float:
        """The gap at which it may stop."""
        return max(problem.tol, self.tol or 0.0)

    def scheduled_step(self, t: int) -> float:
        if self.step_size is None:
            return 2 / (t + 2)
        with _blaming(f"step_size({t})"):
            return float(self.step_size(t))

    def momentum_share(self, t: int) -> float:
        """The weight of the newest gradient."""
        assert self.momentum is not None
        with _blaming(f"momentum({t})"):
            share = float(self.momentum(t))
        if not 0 <= share <= 1 + 2.0**-48:  # 4 / 8^(2/3) rounds to more than 1
            raise InputError(f"the declared momentum({t}) is {share}, and must lie between 0 and 1")
        return min(share, 1.0)

    def fixed_start(self, polytope: Any) -> Any:
        """The point where this solver starts whatever it is given, or None if it honours x0."""
        import numpy as np

        if callable(self.start):
            with _blaming(f"start, on a {polytope.kind} in R^{polytope.n},"):
                return np.asarray(self.start(polytope), dtype=float).ravel()
        if self.start == "centre":
            return np.asarray(polytope.centre, dtype=float)
        return np.zeros(polytope.n) if self.start == "origin" else None

    def rejects(self, problem: Any) -> str | None:
        """None if the problem is within this solver's declared limits, and otherwise the reason."""
        if (self.model is None) != (problem.data is None):
            return "it declares no model" if self.model is None else "it takes only the data of its model"
        if self.objectives is not None and problem.objective.kind not in self.objectives:
            return f"it takes only these objectives: {', '.join(self.objectives)}"
        return self.rejects_polytope(problem.polytope)

    accepts = rejects  # its released name, which reads the wrong way round

    def leaves_out(self, problem: Any) -> bool:
        """By a limit or by a habit."""
        return bool(self.rejects(problem) or self.rules_out(problem))

    def rules_out(self, problem: Any) -> str | None:
        """Why a declared radius, least cap or type of start leaves the problem out, if one does."""
        if problem.max_iter < self.min_iter:
            return f"it takes a cap of {self.min_iter} or more"
        if self.float_start and problem.x0.dtype.kind == "i":
            return "it takes only a start in floats"
        return self._rejects_radius(problem.polytope)

    def _rejects_radius(self, polytope: Any) -> str | None:
        if self.radius is None:
            return None
        from fwverify.polytopes.radii import radii

        return f"it takes only a radius of {self.radius:g}" if radii(polytope) - {self.radius} else None

    def rejects_polytope(self, polytope: Any) -> str | None:
        if reason := self._rejects_radius(polytope):
            return reason
        if self.polytopes is not None and polytope.kind not in self.polytopes:
            return f"it takes only these polytopes: {', '.join(self.polytopes)}"
        if self.traits.uses_faces and not polytope.has_faces:
            return (
                f"{self.variant} steps need the faces of a polytope, and the set {polytope.kind} shows none"
            )
        if self.traits.simplex_like and not polytope.is_simplex_like:
            return "Algorithm 4 needs a simplex-like polytope"
        start = self.fixed_start(polytope)
        if start is not None and (start.shape != (polytope.n,) or not polytope.contains(start)):
            return "its fixed start lies outside the polytope"
        return None


@contextmanager
def _blaming(part: str) -> Iterator[None]:
    try:
        yield
    except LimitError:
        raise
    except Exception as error:
        raise InputError(f"the declared {part} raised {type(error).__name__}: {error}") from error


def _is_a_watch(watch: str) -> bool:
    function, _, variable = watch.partition(":")
    try:
        compile(variable.strip(), "watch", "eval")
    except (SyntaxError, ValueError):
        return False
    return bool(re.fullmatch(r"[\w.<>]+", function))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_float_type(dtype: Any) -> bool:
    import numpy as np

    try:
        return np.dtype(dtype).kind == "f"
    except TypeError:
        return False


def solver(
    variant: str,
    step: str,
    *,
    step_size: Callable[[int], float] | None = None,
    polytopes: Sequence[str] | None = None,
    objectives: Sequence[str] | None = None,
    start: str | Callable[[Any], Any] = "any",
    dtype: Any = "float64",
    tol: float | None = None,
    name: str = "",
    expected_failures: dict[str, str] | None = None,
    affine_invariant: bool | None = None,
    data: Mapping[str, Any] | None = None,
    model: str | Callable[..., Any] | None = None,
    watch: str | None = None,
    radius: float | None = None,
    min_iter: int = 0,
    capped: bool = True,
    float_start: bool = False,
    overwrites_x0: bool = False,
    oracle_start: bool = False,
    stop: str = "gap",
    repeats_vertices: bool = False,
    lazy: float | None = None,
    local_factor: float | None = None,
    momentum: Callable[[int], float] | None = None,
) -> Callable[[Callable[[Any], Any]], Solver]:
    """Declare that ``run(problem)`` is ``variant`` with the rule ``step``, within the given limits.

    ``tol`` is a stopping tolerance of the solver's own; ``expected_failures`` maps a check to a reason.
    ``affine_invariant`` claims that the iterates follow affine maps, which the paper's methods do anyway.
    A solver that takes data of its own gives ``data``, which maps names to Hypothesis strategies, and
    ``model``, which makes a Problem of them; or just the name of a model. It reads ``problem.data``.
    ``watch="function:variable"`` reads the iterates from code that does not show them.

    ``lazy=K`` lets any vertex do whose slope is the least gap so far over 2K. With ``local_factor=K`` a local
    direction is taken once K times its slope reaches the gap. ``momentum(t)`` is the weight of the newest
    gradient in what the oracle gets.

    The rest are habits: one ``radius`` only; a least cap, or none; no integers in x0; x0 is overwritten;
    a start at lmo(grad(x0)); ``stop="own"`` for a rule other than the gap; a vertex may be listed twice.
    """
    claims: dict[str, Any] = locals() | {"expected_failures": dict(expected_failures or {})}
    return lambda function: Solver(function, **claims)


@dataclass(frozen=True)
class SolverFamily:
    """A registered solver that has several step rules: ``build(step)`` declares it with one of ``steps``."""

    build: Callable[[str], Solver]
    steps: Sequence[str]  # the default first

    def __call__(self, step: str | None = None) -> Solver:
        if step is not None and step not in self.steps:
            raise InputError(f"this solver has no {step} steps: choose from {', '.join(self.steps)}")
        return self.build(step or self.steps[0])


def declared(
    run: Any, variant: str | None = None, step: str | None = None, model: str | None = None
) -> Solver:
    """``run`` as a Solver. The other arguments declare a plain function, or override a declaration."""
    if model is not None:
        found = declared(run, variant, step)
        return found if found.model == model else replace(found, model=model, data=None)
    if isinstance(run, SolverFamily):
        run = run(step)
    if isinstance(run, Solver):
        if variant is None and step is None:
            return run
        step = step or run.step
        step_size = run.step_size if step == run.step else None
        variant = variant or run.variant
        edit = run.without_modifiers_foreign_to(variant)
        return replace(run, variant=variant, step=step, step_size=step_size, **edit)
    if not callable(run):
        raise InputError(f"a solver is a function of one problem, not a {type(run).__name__}")
    if step is None:
        step = _IMPLIED_STEPS.get(variant or "")
    if variant is None or step is None:
        raise InputError(
            "the solver does not say what it is: give --variant and --step, "
            "or decorate it with @fwverify.solver(variant=..., step=...)"
        )
    return Solver(run, variant, step)
