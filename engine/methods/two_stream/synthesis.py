"""From noise to frames, coarse to fine, or from given frames at full size; long clips go in pieces (section 3.3)."""

from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise

import numpy as np
import torch
from torch import Tensor

from ...pixels import Array, to_depth
from ...runtime.progress import Progress
from .checkpoints import Checkpoints
from .descent import Descent
from .loss import Loss, Streams, at_level
from .pictures import doubled, levels_within
from .problem import Problem

# Evaluations of the loss at full size, at half size, and at each size below.
_EVALUATIONS = {"draft": (20, 30, 50), "normal": (60, 70, 100), "best": (150, 200, 300)}
# Evaluations for given frames, which have their shapes and motion already.
_REFINING = {"draft": 8, "normal": 14, "best": 50}
_COARSEST_SIDE = 48
# A piece holds this many pixels, but a few frames at least. L-BFGS needs about 500 bytes for each.
_PIECE_PIXELS = 16 * 256 * 256
_FEWEST_FRAMES = 3
# Noise at the start and at each finer size, as a share of the target's spread.
_FIRST_NOISE, _LATER_NOISE = 0.3, 0.02
# However small a frame is, passing it through the networks costs as much as this many more pixels.
_OVERHEAD = 3000


@dataclass(frozen=True)
class Piece:
    """A run of frames that is optimised together, at one level of the pyramid."""

    level: int
    times: range
    evaluations: int
    cost: int


def schedule(problem: Problem, quality: str) -> list[Piece]:
    """Return the pieces in order. Coarse ones are long, so the broad motion of a whole loop is settled at once."""
    length, height, width = problem.shape
    pieces: list[Piece] = []
    levels = levels_within(min(height, width, *problem.look.shape[1:3]), _COARSEST_SIDE)
    for level in reversed(range(levels if problem.start is None else 1)):
        pixels = max(1, height * width >> 2 * level)
        count = -(-length // max(_FEWEST_FRAMES, _PIECE_PIXELS // (pixels + _OVERHEAD)))
        # The first size has all the way from noise to go, even where it is also the last.
        evaluations = (
            _EVALUATIONS[quality][min(level, 2) if pieces else 2] if problem.start is None else _REFINING[quality]
        )
        for start, stop in pairwise(length * index // count for index in range(count + 1)):
            pieces.append(
                Piece(level, range(start, stop), evaluations, (stop - start) * evaluations * (pixels + _OVERHEAD))
            )
    return pieces


def synthesise(
    problem: Problem, streams: Streams, pieces: list[Piece], seed: int, work: Checkpoints, progress: Progress
) -> Array:
    """Return the frames, encoded, as uint16 (time, height, width, channel)."""
    finished = work.finished(len(pieces))
    # Pieces from an earlier run take no time, so they get none of the bar.
    costs = np.cumsum([0, *(piece.cost * (index >= finished) for index, piece in enumerate(pieces))])
    shares, coarse = costs / max(1, costs[-1]), None
    for level, group in groupby(enumerate(pieces), lambda numbered: numbered[1].level):
        size = [-(-side >> level) for side in problem.shape[1:]]
        frames, loss = np.empty((problem.shape[0], *size, problem.look.shape[3]), np.uint16), None
        for index, piece in group:
            times, part = slice(piece.times.start, piece.times.stop), progress.part(*shares[index : index + 2])
            if (found := work.load(index, frames[times].shape) if index < finished else None) is None:
                loss = loss or Loss(problem, streams, level, part.part(0, 0))
                start = _start(problem, loss, piece, coarse, np.random.default_rng([seed, index]))
                descent = _descent(problem, streams, loss, start, frames, piece.times)
                found = _stored(descent.run(piece.evaluations, partial(_watch, loss, work, part)), loss)
                work.save(index, found)
            frames[times] = found
        coarse = frames
    return frames


def _start(problem: Problem, loss: Loss, piece: Piece, coarse: Array | None, rng: np.random.Generator) -> Tensor:
    """Return Gaussian noise, laid over what the coarser level found and over the guide; or the given frames."""
    device = loss.lowest.device
    if problem.start is not None:
        return _loaded(problem.start[piece.times.start : piece.times.stop], device)
    plain = loss.colours.mean if loss.guide is None else loss.guide
    if coarse is None:
        start = (plain if problem.is_still else loss.colours.on_curve(plain)).expand(len(piece.times), -1, *loss.size)
    else:
        # A still has its own fine detail, and takes only the change.
        found = _loaded(coarse[piece.times.start : piece.times.stop], device)
        found = found - at_level(problem.look, piece.level + 1, device) if problem.is_still else found
        start = doubled(found, loss.size, loss.tiling, sharp=True) * (1 if loss.region is None else loss.region)
        start = start + plain if problem.is_still else start
    noise = torch.from_numpy(rng.standard_normal(tuple(start.shape), np.float32)).to(device)
    return loss.parametrise(start)(noise * (_FIRST_NOISE if coarse is None else _LATER_NOISE))


def _descent(problem: Problem, streams: Streams, loss: Loss, start: Tensor, frames: Array, times: range) -> Descent:
    """A piece follows the last frame of the one before, which is fixed. The last of a loop also leads into frame 0.

    Given frames that are still to be refined stay as they are, and lead the piece on as well.
    """
    closes = problem.wrap[0] and times.stop == len(frames) > 1
    before = _loaded(frames[max(0, times.start - 1) : times.start], streams.device)
    after = _loaded(frames[: int(closes and times.start > 0)], streams.device)
    if problem.start is not None and times.stop < len(frames):
        after = _loaded(problem.start[times.stop : times.stop + 1], streams.device)
    return Descent(loss, streams, start, before, after, closed=closes and times.start == 0)


def _watch(loss: Loss, work: Checkpoints, progress: Progress, share: float, frames: Tensor) -> None:
    work.preview(lambda: _stored(frames[:1], loss)[0], progress)
    progress.update(share)


def _loaded(frames: Array, device: torch.device) -> Tensor:
    return torch.from_numpy(to_depth(frames, np.float32)).to(device).permute(0, 3, 1, 2).contiguous()


def _stored(frames: Tensor, loss: Loss) -> Array:
    """Return frames as uint16, with no channel darker or brighter than it ever is in the target."""
    return to_depth(frames.clamp(loss.lowest, loss.highest).permute(0, 2, 3, 1).contiguous().cpu().numpy(), np.uint16)
