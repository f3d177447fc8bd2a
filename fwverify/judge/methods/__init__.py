"""One module a method: its moves, its memory, and which theorems hold for it."""

from fwverify.judge.methods.away import Away
from fwverify.judge.methods.base import Method
from fwverify.judge.methods.blended_pairwise import BlendedPairwise
from fwverify.judge.methods.fully_corrective import FullyCorrective
from fwverify.judge.methods.in_face import InFace
from fwverify.judge.methods.in_face_pairwise import InFacePairwise
from fwverify.judge.methods.other import Other
from fwverify.judge.methods.pairwise import Pairwise
from fwverify.judge.methods.vanilla import Vanilla

__all__ = ["METHODS", "Method"]

METHODS: dict[str, type[Method]] = {
    "vanilla": Vanilla,
    "away": Away,
    "blended-pairwise": BlendedPairwise,
    "in-face": InFace,
    "in-face-pairwise": InFacePairwise,
    "pairwise": Pairwise,
    "fully-corrective": FullyCorrective,
    "other": Other,
}
