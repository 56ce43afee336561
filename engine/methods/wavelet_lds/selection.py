"""Per-cell selection of excerpts: a softmax on local correlation with the guide, smoothed in space and time."""

from collections.abc import Callable
from functools import lru_cache

import cv2
import numpy as np

from ...pixels import Array
from .excerpts import OVERLAPPING
from .guide import Guide, GuideRenderer

# Excerpts are compared with the guide over this many of the footage's spans. Fewer would shred flames.
_COMPARED_OVER = 2.0
# One excerpt gives way to the next over about this many spans, in space and in time. Quicker fades add motion. Plans
# stored without `Guide.lights` were made with the last figure, which adds a tenth or more.
_SOFTNESS, _KEY_SPANS, _UNLIT_KEY_SPANS = 0.6, 3.0, 0.8
# Excerpts fade over about one part in this many of an overlap, and of their rise.
_FADE = 2.5
# The widest blur, in cells.
_WIDEST = 10
# How decisively likeness to the guide wins, and presence. The second lets an excerpt come and go without a jump.
_SHARPNESS, _PRESENCE_POWER = 12, 4
# Differences under this many of the 65,535 levels are noise.
_FAINT = 200

# For each window, the share at its cells of each excerpt, by number.
Shares = list[dict[int, Array]]


class ExcerptSelector:
    def __init__(self, renderer: GuideRenderer, guide: Guide, period: int, mix: Callable[[int, int], Array]) -> None:
        excerpts = guide.streams
        self._renderer, self._excerpts, self._period, self._mix = renderer, excerpts, period, mix
        self._spans = renderer.spans[1:]
        # Choices are made at key frames: at least one for each new excerpt, and at most one a frame.
        spans, per_excerpt = (_KEY_SPANS, 1) if guide.lights else (_UNLIT_KEY_SPANS, OVERLAPPING)
        self._keys = min(
            period, max(round(period / max(1, spans * renderer.spans[0])), per_excerpt * excerpts.firsts.shape[1])
        )
        self._chosen = lru_cache(8)(self._choose)

    def shares(self, time: int) -> list[list[tuple[int, Array]]]:
        """Return for each window the decoded frames that it shows, and their shares. All add up to 1 in a cell."""
        layers = [
            (cells, self._excerpts.playing(window, time, self._period), chosen)
            for window, (cells, chosen) in enumerate(zip(self._renderer.cells, self._between_keys(time), strict=True))
        ]
        unclaimed = np.ones(self._renderer.grid, np.float32)
        claims = []
        # However well an excerpt fits, it fades at the ends of its duration and of its window, and the others stand in.
        for cells, playing, chosen in layers:
            inside = np.minimum(1, _FADE * cells.weights)
            claims.append([chosen[excerpt] * inside * min(1, _FADE * presence) for excerpt, _, presence in playing])
            unclaimed[cells.index] -= sum(claims[-1])
        return [
            [
                (frame, claim + cells.of_result(unclaimed) * cells.weights * (presence**2 * 2 / OVERLAPPING))
                for (_, frame, presence), claim in zip(playing, own, strict=True)
            ]
            for (cells, playing, _), own in zip(layers, claims, strict=True)
        ]

    def _between_keys(self, time: int) -> Shares:
        position = time * self._keys / self._period
        nearest = round(position)
        offset = position - nearest
        # A quadratic spline through three keys, so that the keys have no beat that could be seen.
        spline = (0.5 - offset) ** 2 / 2, 0.75 - offset**2, (0.5 + offset) ** 2 / 2
        keys = [(self._chosen(nearest + side), weight) for side, weight in zip((-1, 0, 1), spline, strict=True)]

        def strength(window: int, excerpt: int) -> Array:
            share = sum(weight * chosen[window].get(excerpt, 0) for chosen, weight in keys)
            # Squared, a small share is no longer a ghost.
            return np.square(share, dtype=np.float32) + 1e-9 * self._renderer.cells[window].weights

        return self._normalised(
            [
                {
                    excerpt: strength(window, excerpt)
                    for excerpt, _, _ in self._excerpts.playing(window, time, self._period)
                }
                for window in range(len(self._renderer.cells))
            ]
        )

    def _choose(self, key: int) -> Shares:
        time = key * self._period // self._keys
        guide = self._renderer.guide(lambda window: self._mix(window, time))
        strengths: Shares = []
        for window, cells in enumerate(self._renderer.cells):
            wanted, place = cells.of_result(guide), cells.weights**_PRESENCE_POWER
            strengths.append({})
            for excerpt, frame, presence in self._excerpts.playing(window, time, self._period):
                likeness = self._local_correlation(self._renderer.frame(window, frame), wanted)
                strengths[-1][excerpt] = presence**_PRESENCE_POWER * place * np.exp(_SHARPNESS * likeness)
        return [
            {excerpt: self._blurred(share, _SOFTNESS) for excerpt, share in shares.items()}
            for shares in self._normalised(strengths)
        ]

    def _local_correlation(self, one: Array, other: Array) -> Array:
        """Return how much more alike two pictures are around each cell than they are on the whole.

        A plain distance would favour what is flat, so that a fire died down, and let one excerpt win everywhere.
        """
        shared, energy = (self._blurred(each, _COMPARED_OVER) for each in (2 * one * other, one**2 + other**2))
        return (shared - energy * (shared.mean() / (energy.mean() + 1))) / (energy + _FAINT**2)

    def _normalised(self, strengths: Shares) -> Shares:
        pairs = list(zip(self._renderer.cells, strengths, strict=True))
        total = np.zeros(self._renderer.grid, np.float32)
        for cells, own in pairs:
            total[cells.index] += sum(own.values())
        return [{excerpt: one / cells.of_result(total) for excerpt, one in own.items()} for cells, own in pairs]

    def _blurred(self, image: Array, spans: float) -> Array:
        down, across = (min(max(spans * span, 0.1), _WIDEST) for span in self._spans)
        return cv2.GaussianBlur(image, (0, 0), sigmaX=across, sigmaY=down)
