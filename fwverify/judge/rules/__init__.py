"""One module a step rule: the sizes that it allows along a move, and what holds for it."""

from fwverify.judge.rules.adaptive import Adaptive
from fwverify.judge.rules.base import Rule
from fwverify.judge.rules.line_search import LineSearch
from fwverify.judge.rules.open_loop import OpenLoop
from fwverify.judge.rules.other import Other
from fwverify.judge.rules.power_of_two import PowerOfTwo
from fwverify.judge.rules.short import Short
from fwverify.judge.rules.short_euclidean import ShortEuclidean

__all__ = ["RULES", "Rule"]

RULES: dict[str, type[Rule]] = {
    "line-search": LineSearch,
    "short": Short,
    "short-euclidean": ShortEuclidean,
    "open-loop": OpenLoop,
    "adaptive": Adaptive,
    "power-of-two": PowerOfTwo,
    "other": Other,
}
