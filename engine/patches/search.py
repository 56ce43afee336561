"""The nearest-neighbourhood step: randomised search with propagation, after PatchMatch (Barnes et al. 2009)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..pixels import Array
from ..runtime.kernels import kernel
from ..runtime.parallel import spread
from .distance import cut_out, distance_from, target_for
from .plan import Plan


class Liking(NamedTuple):
    """What each patch should be like, whatever it matches. Its distance is multiplied by 1 + the squared difference.

    found: float32 (time, y, x, trait) over origins, in cells of `cell` pixels. wanted: float32 (patch, trait).
    """

    found: Array
    wanted: Array
    cell: Array


_NO_LIKING = Liking(np.zeros((0, 0, 0, 0), np.float32), np.zeros((0, 0), np.float32), np.ones(3, np.int64))
# One patch repeated in a row joins itself well, but the eye catches it at once.
_STUTTER_PRICE = 2.5


@dataclass(frozen=True)
class Freedom:
    """Where patches may come from.

    lowest, highest: int32 (patch, 3), inclusive bounds on each patch's origin.
    prices: float32 (time, y, x) over origins, in cells of `cell` pixels. It multiplies a distance; infinity forbids.
    corner: where in the source the grid's own first corner lies, if the grid is a part of the source.
    home_price: multiplies the distance of an origin at a patch's own place in the source, at any time.
    stutter_price: multiplies the distance of an origin that repeats the patch beside it.
    """

    lowest: Array
    highest: Array
    prices: Array
    cell: tuple[int, int, int]
    corner: tuple[int, int, int] = (0, 0, 0)
    home_price: float = 1.0
    liking: Liking = _NO_LIKING
    stutter_price: float = _STUTTER_PRICE


_NO_TRUST = np.zeros((0, 0, 0), np.uint8)


def search(
    plan: Plan,
    estimate: Array,
    source: Array,
    freedom: Freedom,
    *,
    level: int,
    frame_step: int,
    guesses: int,
    coherence: float,
    seed: int,
    trust: Array = _NO_TRUST,
) -> tuple[Array, Array]:
    """Return better origins for a plan, and each patch's mean squared distance from the estimate.

    estimate, source: features at `level`. The estimate holds every `frame_step`th frame.
    guesses: how many places to try at random for each patch, besides those near good ones.
    coherence: the share of a distance that is forgiven a patch which continues all its neighbours.
    trust: uint8 from 0 to 16, like one channel of the estimate: how much each pixel counts, when part of it is given.
        Guesses then also try a patch's own place, its own time, and its surroundings.
    """
    grid = plan.grid
    origins, distances = plan.origins.copy(), np.empty(len(grid), np.float32)
    layout = (grid.starts, grid.neighbours, np.array(grid.shape), np.array(grid.wrap), np.array(grid.size))
    bounds = (freedom.lowest, freedom.highest, freedom.prices, np.array(freedom.cell), np.array(freedom.corner))
    settings = (level, frame_step, guesses, coherence, freedom.home_price, freedom.stutter_price, seed)
    spread(
        _search,
        len(grid),
        origins,
        distances,
        plan.origins,
        estimate,
        trust,
        source,
        layout,
        bounds,
        tuple(freedom.liking),
        settings,
    )
    return origins, distances


@kernel
def _search(
    first: int,
    stop: int,
    origins: Array,
    distances: Array,
    previous: Array,
    estimate: Array,
    trust: Array,
    source: Array,
    layout: tuple[Array, Array, Array, Array, Array],
    bounds: tuple[Array, Array, Array, Array, Array],
    liking: tuple[Array, Array, Array],
    settings: tuple[int, int, int, float, float, float, int],
) -> None:
    starts, neighbours, shape, wrap, size = layout
    lowest, highest, prices, cell, corner = bounds
    level, frame_step, guesses, coherence, home_price, stutter_price, seed = settings
    height, width = -(-size[1] >> level), -(-size[2] >> level)
    target = target_for(size[0], height, width)
    continued = np.empty((6, 3), np.int64)
    candidate = np.empty(3, np.int64)
    for patch in range(first, stop):
        start, best = starts[patch], origins[patch]
        frames = cut_out(target, estimate, trust, start, shape[0], level, frame_step)
        count = _continuations(continued, patch, previous, starts, neighbours, shape, wrap)
        # Each patch has its own random stream, so the outcome does not depend on how patches are shared out.
        state = np.uint64(seed) + np.uint64(patch) * np.uint64(0xD1B54A32D192ED03)
        home = (start[0] + corner[0], start[1] + corner[1], start[2] + corner[2])
        best_cost, best_distance = np.inf, 0.0
        nudges = 8 + guesses // 2
        # The trials in turn: where it is, where it would continue each neighbour, guesses, and nudges of the best.
        for trial in range(1 + count + guesses + nudges):
            for axis in range(3):
                state += np.uint64(0x9E3779B97F4A7C15)
                low, high = lowest[patch, axis], highest[patch, axis]
                if trial == 0:
                    place = int(best[axis])
                elif trial <= count:
                    place = continued[trial - 1, axis]
                elif trial <= count + guesses:
                    place = _guess(state, trial % 4 if len(trust) else 0, axis, low, high, home[axis], size[axis])
                else:
                    place = best[axis] + _nudge(state, trial - count - guesses, size[axis], 1 << level if axis else 1)
                candidate[axis] = min(max(place, low), high)
            if trial and candidate[0] == best[0] and candidate[1] == best[1] and candidate[2] == best[2]:
                continue
            if 1 < trial <= count and _agreeing(continued, trial - 1, candidate):
                continue  # An earlier neighbour led here too.
            price = prices[candidate[0] // cell[0], candidate[1] // cell[1], candidate[2] // cell[2]]
            if price == np.inf:
                continue
            shared = _agreeing(continued, count, candidate)
            factor = price * (1 - coherence * shared / max(count, 1))
            if candidate[1] == home[1] and candidate[2] == home[2]:
                factor *= home_price
            if _stutters(candidate, patch, previous, neighbours, size):
                factor *= stutter_price
            factor *= _dislike(liking, patch, candidate)
            distance = distance_from(target, frames, source, candidate, start, level, best_cost / factor)
            if distance * factor < best_cost:
                best_cost, best_distance = distance * factor, distance
                best[0], best[1], best[2] = candidate[0], candidate[1], candidate[2]
            if trial == 0 and count and shared == count and not len(trust):
                break  # It continues all its neighbours: there is no join here to improve.
        distances[patch] = best_distance / (max(frames, 1) * height * width * 4)


@kernel
def _guess(state: np.uint64, kind: int, axis: int, low: int, high: int, home: int, extent: int) -> int:
    """Return a random place along one axis.

    kind: 0 is anywhere, 1 the patch's own place at any time, 2 around it at its own time, and 3 around it at any time.
    """
    if (kind == 1 and axis) or (kind == 2 and not axis):
        return home
    if kind and axis:
        return home + _random(state, 6 * extent + 1) - 3 * extent
    return low + _random(state, high - low + 1)


@kernel
def _nudge(state: np.uint64, turn: int, extent: int, sample: int) -> int:
    """Return a random step along one axis. Its reach shrinks from half a patch to one sample, round after round."""
    reach = max(sample, extent >> (1 + turn % 5))
    return _random(state, 2 * reach + 1) - reach


@kernel
def _agreeing(continued: Array, count: int, origin: Array) -> int:
    """Return how many of its neighbours a patch from this origin would continue."""
    shared = 0
    for other in range(count):
        same_place = continued[other, 1] == origin[1] and continued[other, 2] == origin[2]
        shared += same_place and continued[other, 0] == origin[0]
    return shared


@kernel
def _stutters(origin: Array, patch: int, origins: Array, neighbours: Array, size: Array) -> bool:
    """Return whether a patch from this origin would show what the one beside it shows, half a patch further on."""
    for side in range(2, 6):
        other = neighbours[patch, side]
        if other >= 0 and 2 * abs(origin[0] - origins[other, 0]) <= size[0]:
            down, across = abs(origin[1] - origins[other, 1]), abs(origin[2] - origins[other, 2])
            if 4 * down < size[1] and 4 * across < size[2]:
                return True
    return False


@kernel
def _dislike(liking: tuple[Array, Array, Array], patch: int, origin: Array) -> float:
    """Return the factor that `Liking` puts on a patch from this origin."""
    found, wanted, cell = liking
    total = 1.0
    for trait in range(wanted.shape[1]):
        total += (
            found[origin[0] // cell[0], origin[1] // cell[1], origin[2] // cell[2], trait] - wanted[patch, trait]
        ) ** 2
    return total


@kernel
def _random(state: np.uint64, count: int) -> int:
    """Return a number below `count` from a counter, by SplitMix64's mixing."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(((state >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@kernel
def _continuations(
    continued: Array, patch: int, origins: Array, starts: Array, neighbours: Array, shape: Array, wrap: Array
) -> int:
    """List the origins at which a patch would continue each of its neighbours. Returns their count."""
    count = 0
    for side in range(6):
        other = neighbours[patch, side]
        if other < 0:
            continue
        for axis in range(3):
            apart = np.int64(starts[patch, axis] - starts[other, axis])
            if wrap[axis]:
                apart = (apart + shape[axis] // 2) % shape[axis] - shape[axis] // 2
            continued[count, axis] = origins[other, axis] + apart
        count += 1
    return count
