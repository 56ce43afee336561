"""What the plain form learns: the paper's table of the paper's motion frames (sections 3.1 and 3.2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import cv2

from ...analysis.thumbnails import appearance
from ...pixels import Array, grey
from ...pixels.clip import Clip
from ...runtime.parallel import each
from ...runtime.progress import Progress
from ...store import require, stored
from .cooccurrence import CooccurrenceMatrix
from .estimate import REACH, estimate, vocabulary
from .random_field import LONGEST_CORRELATION, correlation_length

# The paper learns from 20 frames.
_FRAMES_LEARNED = {"draft": 8, "normal": 20, "best": 60}
# Vectors are whole pixels, so slow motion is measured between frames this far apart. Further, textures have changed.
_STRIDES = (1, 2, 4, 8)
# A stride is long enough once this share of the change has a vector other than zero. Under the second it is too slow.
_ENOUGH_MOVING, _TOO_SLOW = 2 / 3, 0.5
# Half the estimator's window, in pixels, and the motion frames that are enough to fit one correlation length.
_LAG, _FRAMES_CORRELATED = 4, 4


@stored("motion.statistics")
@dataclass(frozen=True)
class Statistics:
    """table: Gamma. first: uint8 (height, width), the seed motion frame M_0 as symbols.

    stride: the frames that a vector spans, so that its unit is 1 / stride pixels a frame.
    correlation: the length in pixels over which draws from the table are alike, or 0 for independent draws.
    """

    table: CooccurrenceMatrix
    first: Array
    stride: int = 1
    correlation: float = 0.0

    @staticmethod
    def of(clip: Clip, quality: str, progress: Progress) -> "Statistics":
        count = _FRAMES_LEARNED[quality] - 1
        pictures = [grey(appearance(clip, time)) for time in range(min(clip.shape[0], count + _STRIDES[-1]))]
        stride = _stride(pictures, progress)
        pictures = pictures[: count + stride]
        frames = list(progress.track(motion_frames(pictures, stride), len(pictures) - stride))
        correlation = correlation_length((vocabulary(REACH)[frame] for frame in frames[:_FRAMES_CORRELATED]), _LAG)
        return Statistics(CooccurrenceMatrix.count(REACH, pairwise(frames)), frames[0], stride, correlation)

    def check(self) -> None:
        require(self.stride in _STRIDES, 0 <= self.correlation <= LONGEST_CORRELATION)
        self.table.check(self.first)

    def fitted(self, size: tuple[int, ...]) -> "Statistics":
        """Return these for a picture of another (height, width). Speeds stay the same in pixels."""
        return replace(self, first=cv2.resize(self.first, (size[1], size[0]), interpolation=cv2.INTER_NEAREST))


def motion_frames(pictures: Sequence[Array], stride: int = 1) -> Iterable[Array]:
    """Yield the motion frame that leads to each 8-bit grey picture from the one `stride` before it."""
    return each(lambda pair: estimate(*pair), zip(pictures[stride:], pictures, strict=False))


def _stride(pictures: Sequence[Array], progress: Progress) -> int:
    """Return the shortest stride at which the estimator sees the footage move. Says so if there is none."""
    for stride in (frames for frames in _STRIDES if frames + 2 <= len(pictures)):
        change = cv2.absdiff(pictures[stride], pictures[0])
        moves = vocabulary(REACH)[estimate(pictures[stride], pictures[0])].any(axis=-1)
        share = change[moves].sum() / max(change.sum(), 1)
        if share >= _ENOUGH_MOVING:
            break
    if share < _TOO_SLOW:
        progress.note(
            f"The footage is too slow for the plain form: {1 - share:.0%} of what changes moves under a pixel in "
            f"{stride} frames, and will stand still. Raise --speed, or use --motion-form layered."
        )
    return stride
