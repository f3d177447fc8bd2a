"""A run on an affine image of a problem is the image of the run."""

from __future__ import annotations

import dataclasses

import numpy as np

from fwverify.checks.allowed_step import rejection
from fwverify.checks.registry import Examined, Findings, check, unless
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.judge.steps import Ruling
from fwverify.observe.declaration import STEPS
from fwverify.words import point


@check(
    "affine-invariance",
    unless(steps=tuple(step for step in STEPS if step != "other")),
    "no step was seen on a problem and on an image of it that the solver's limits admit",
)
def iterates_follow_the_map(image: Evidence) -> Findings:
    """The runs are compared up to their first tie. After it, the image's steps must be allowed if the
    original's are. Two runs that part by allowed steps differ only in a choice that is the solver's.
    """
    if image.original is None:
        return
    run, mapping = image.original
    expected = mapping(run.trace.iterates)
    together = True
    for t, (step, twin) in enumerate(zip(run.steps, image.steps, strict=False)):
        rejected = [step.ruling is Ruling.REJECTED, twin.ruling is Ruling.REJECTED]
        tolerance = image.position_errors[t + 1] + mapping.stretch * run.position_errors[t + 1]
        parted = np.abs(expected[t + 1] - image.trace.iterates[t + 1]).max() > tolerance
        together = together and not (step.tie or twin.tie)
        if together and parted and any(rejected):
            yield Violation(
                f"under {mapping.name}, step {t} is not the image of the original step",
                t,
                f"to {point(expected[t + 1])}",
                f"to {point(image.trace.iterates[t + 1])}",
                "the step depends on the coordinates: a norm, or an absolute tolerance?",
                targets=(tuple(expected[t + 1].tolist()),),
            )
        elif rejected[1] and not any(other.ruling is Ruling.REJECTED for other in run.steps):
            summary = f"under {mapping.name}, step {t} is not allowed, though every original step is"
            yield dataclasses.replace(rejection(image, t), summary=summary)
        together = together and not parted
        if twin.ruling is Ruling.ALLOWED or any(rejected):
            yield Examined()
