"""What a check yields where its statement fails."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    """What broke. Step t leads from iterate t to iterate t + 1."""

    summary: str
    step: int | None = None
    allowed: str = ""
    observed: str = ""
    hint: str = ""
    traceback: str = ""
    targets: tuple[tuple[float, ...], ...] = ()  # the points that an allowed step reaches, for the plot
    path: tuple[tuple[float, ...], ...] = ()  # the iterates up to the end of the step
    cause: str = ""  # tells apart the ways in which one check fails
    on_image: bool = False  # in the run on a case's affine image
