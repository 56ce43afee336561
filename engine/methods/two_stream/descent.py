"""Texture generation (section 3.3): L-BFGS on the pixels of a run of frames."""

import math
from collections.abc import Callable
from contextlib import suppress

import torch
from torch import Tensor

from .loss import Loss, Streams
from .pictures import doubled, levels_within

# Gradients that L-BFGS remembers. Each costs two copies of the frames.
_HISTORY = 10
# Evaluations without a gain after which a line search is given up. One that is going well takes one or two.
_PATIENCE = 6
# Small frames go through the networks in batches of about this many pixels, whatever the number of threads.
_BATCH_PIXELS = 3 * 128 * 128
_COARSEST_SIDE, _FEWEST_LEVELS = 8, 3
# The first step changes a pixel by about this share of the target's spread.
_FIRST_STEP = 0.02
# The loss is scaled until its first gradient adds up to this. Far more overflows the line search's float32.
_FIRST_GRADIENT = 1000.0
# Each coarser level counts for this share. With more, fine detail comes too late; with less, broad shapes do.
_LEVEL_GAIN = 0.8

# Is told the share of the descent that is done, and the frames as they are. It may raise to stop it.
Callback = Callable[[float, Tensor], None]


class _Stop(Exception):
    """L-BFGS has had all its evaluations, or has stalled."""


class Descent:
    """Moves frames towards a minimum of the loss.

    before, after: one fixed frame or none, that the frames must lead on from and into.
    closed: whether the last frame leads into the first.
    """

    def __init__(self, loss: Loss, streams: Streams, start: Tensor, before: Tensor, after: Tensor, closed: bool):
        self._loss, self._streams, self._changed = loss, streams, loss.parametrise(start)
        self._before, self._after, self._closed = before, after, closed
        # The change to the frames is a sum of pyramid levels, so that broad shapes form as quickly as fine ones.
        self._levels = [
            start.new_zeros(*start.shape[:2], *(-(-side >> level) for side in loss.size)).requires_grad_()
            for level in range(max(_FEWEST_LEVELS, levels_within(min(loss.size), _COARSEST_SIDE)))
        ]
        self._best, self._least, self._done = start, math.inf, 0
        self._best_levels, self._best_at = [level.detach().clone() for level in self._levels], 0

    def run(self, evaluations: int, watch: Callback) -> Tensor:
        """Return the best frames found in this many evaluations of the loss."""

        gain = 0.0

        def evaluate() -> float:
            nonlocal gain
            self._done += 1
            value = self._evaluate(lambda share: watch((self._done - 1 + share) / evaluations, self._best))
            if self._done == evaluations or self._done - self._best_at >= _PATIENCE or not math.isfinite(value):
                raise _Stop
            gain = gain or _FIRST_GRADIENT / (sum(float(level.grad.abs().sum()) for level in self._levels) or 1)
            for level in self._levels:
                level.grad *= gain
            return value * gain

        # Rounding in the networks can stall the line search. A fresh start from the best frames then goes on.
        while self._done < evaluations and self._least > 0:
            self._best_at, gain = self._done, 0.0
            for level, best in zip(self._levels, self._best_levels, strict=True):
                level.detach().copy_(best)
            optimiser = torch.optim.LBFGS(
                self._levels,
                max_iter=evaluations,
                tolerance_grad=0,
                tolerance_change=0,
                history_size=_HISTORY,
                line_search_fn="strong_wolfe",
            )
            with suppress(_Stop):
                optimiser.step(evaluate)
        return self._best

    def _frames(self) -> Tensor:
        change = self._levels[-1]
        for level in self._levels[-2::-1]:
            change = level + _LEVEL_GAIN * doubled(change, level.shape[2:], self._loss.tiling, sharp=False)
        if not change.detach().sum().isfinite():
            raise _Stop
        # L-BFGS begins with a step whose parts add up to 1, and would spend evaluations on finding a useful size.
        return self._changed(change * (_FIRST_STEP * change.numel()))

    def _evaluate(self, report: Callable[[float], None]) -> float:
        """Return the loss and leave its gradient in the levels. Only a few frames' activations exist at a time."""
        frames = self._frames()
        # The paper's loop: one more step, from the last frame to the first.
        run = torch.cat([self._before, frames, frames[:1] if self._closed else self._after])
        pixels = frames[0, 0].numel()
        count, free = max(1, _BATCH_PIXELS // pixels), range(len(self._before), len(self._before) + len(frames))

        def batch(first: int) -> tuple[float, Tensor]:
            some = run[first : first + count + 1].detach().requires_grad_()
            own = some[max(0, free.start - first) : min(count, free.stop - first)]
            value = self._loss.of_steps(some) + (self._loss.of_frames(own) if len(own) else 0)
            if not value.requires_grad:
                return 0.0, torch.zeros_like(some)
            return value.item(), torch.autograd.grad(value, some)[0]

        firsts = list(range(0, free.stop, count))
        total, gradient = 0.0, torch.zeros_like(run)
        for first, (value, part) in zip(firsts, self._streams.map(batch, firsts, count * pixels), strict=True):
            total += value
            gradient[first : first + len(part)] += part
            report(min(1.0, (first + count) / free.stop))
        for level, part in zip(self._levels, torch.autograd.grad(run, self._levels, gradient), strict=True):
            level.grad = part.contiguous()
        if total < self._least:
            self._best, self._least, self._best_at = frames.detach(), total, self._done
            self._best_levels = [level.detach().clone() for level in self._levels]
        return total
