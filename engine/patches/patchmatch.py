"""The search step: approximate nearest neighbours by PatchMatch (Barnes et al. 2009), on space-time patches.

Propagation reads the field of the pass before, so patches are independent and can be searched on any number of threads.
"""

import numpy as np

from ..pixels import Array
from ..runtime.kernels import kernel
from ..runtime.parallel import spread
from ..runtime.progress import Progress
from .constraints import SearchConstraints
from .distance import Target, allocate_target, as_words, load_target, patch_distance
from .nnf import NNF

_NO_CONFIDENCE = np.zeros((0, 0, 0), np.uint8)
# Patches that are searched between two reports of progress.
_BATCH = 20_000


def patchmatch(
    nnf: NNF,
    estimate: Array,
    source: Array,
    constraints: SearchConstraints,
    *,
    level: int,
    frame_step: int,
    random_candidates: int,
    coherence: float,
    seed: int,
    confidence: Array | None = None,
    progress: Progress | None = None,
) -> tuple[Array, Array]:
    """Run one pass. Return int32 (patch, 3) origins, and float32 (patch) mean squared distances in 8-bit codes.

    estimate, source: uint8 (time, y, x, 4), features at `level`. The estimate holds every `frame_step`th frame.
    random_candidates, coherence: see `optimisation.Stage`.
    confidence: uint8 (time, y, x) from 0 to 16, the weight of each pixel of an estimate that is partly known. Random
        candidates then also try a patch's own place, its own time, and its surroundings.
    """
    grid = nnf.grid
    origins, distances = nnf.origins.copy(), np.empty(len(grid), np.float32)
    confidence = _NO_CONFIDENCE if confidence is None else confidence
    arrays = (origins, distances, nnf.origins, as_words(estimate), confidence, source)
    layout = (grid.starts, grid.neighbours, np.array(grid.shape), np.array(grid.wrap), np.array(grid.size))
    bounds = (constraints.lowest, constraints.highest, np.array(constraints.corner))
    tables = (*constraints.valid, *constraints.penalties)
    factors = (coherence, constraints.same_place_factor, constraints.repeat_penalty)
    settings = (level, frame_step, random_candidates, *factors, seed)

    def search(first: int, stop: int, batch: int) -> None:
        # numba would take longer to compile these allocations than a job takes to make them.
        target = allocate_target(grid.size[0], -(-grid.size[1] >> level), -(-grid.size[2] >> level))
        buffers, prior = (target, np.empty((6, 3), np.int64), np.empty(3, np.int64)), constraints.prior[:]
        _patchmatch(batch + first, batch + stop, *arrays, layout, bounds, tables, prior, settings, buffers)

    batches = range(0, len(grid), _BATCH)
    for batch in (progress or Progress()).track(batches, len(batches)):
        spread(search, min(_BATCH, len(grid) - batch), batch)
    return origins, distances


@kernel
def _patchmatch(
    first: int,
    stop: int,
    origins: Array,
    distances: Array,
    previous: Array,
    estimate: Array,
    confidence: Array,
    source: Array,
    layout: tuple[Array, Array, Array, Array, Array],
    bounds: tuple[Array, Array, Array],
    tables: tuple[Array, Array, Array, Array],
    prior: tuple[Array, Array, Array],
    settings: tuple[int, int, int, float, float, float, int],
    buffers: tuple[Target, Array, Array],
) -> None:
    starts, neighbours, shape, wrap, size = layout
    lowest, highest, corner = bounds
    valid, valid_cell, penalties, cell = tables
    level, frame_step, random_candidates, coherence, same_place_factor, repeat_penalty, seed = settings
    height, width = -(-size[1] >> level), -(-size[2] >> level)
    target, propagated, candidate = buffers
    for patch in range(first, stop):
        start, best = starts[patch], origins[patch]
        frames = load_target(target, estimate, confidence, start, shape[0], level, frame_step)
        count = _propagate(propagated, patch, previous, starts, neighbours, shape, wrap)
        # Each patch has its own random stream, so the outcome does not depend on how patches are shared out.
        state = np.uint64(seed) + np.uint64(patch) * np.uint64(0xD1B54A32D192ED03)
        home = (start[0] + corner[0], start[1] + corner[1], start[2] + corner[2])
        best_cost, best_distance = np.inf, 0.0
        refinements = 8 + random_candidates // 2
        # Candidates in turn: the current origin, propagation, random origins, then random search round the best.
        for trial in range(1 + count + random_candidates + refinements):
            for axis in range(3):
                state += np.uint64(0x9E3779B97F4A7C15)
                low, high = lowest[patch, axis], highest[patch, axis]
                if trial == 0:
                    place = int(best[axis])
                elif trial <= count:
                    place = propagated[trial - 1, axis]
                elif trial <= count + random_candidates:
                    place = _random_origin(
                        state, trial % 4 if len(confidence) else 0, axis, low, high, home[axis], size[axis]
                    )
                else:
                    place = best[axis] + _random_search_step(
                        state, trial - count - random_candidates, size[axis], 1 << level if axis else 1
                    )
                candidate[axis] = min(max(place, low), high)
            if trial and candidate[0] == best[0] and candidate[1] == best[1] and candidate[2] == best[2]:
                continue
            if 1 < trial <= count and _count_coherent(propagated, trial - 1, candidate):
                continue  # An earlier neighbour led here too.
            if not valid[candidate[0] // valid_cell[0], candidate[1] // valid_cell[1], candidate[2] // valid_cell[2]]:
                continue
            penalty = penalties[candidate[0] // cell[0], candidate[1] // cell[1], candidate[2] // cell[2]]
            shared = _count_coherent(propagated, count, candidate)
            factor = penalty * (1 - coherence * shared / max(count, 1))
            if candidate[1] == home[1] and candidate[2] == home[2]:
                factor *= same_place_factor
            if _repeats_neighbour(candidate, patch, previous, neighbours, size):
                factor *= repeat_penalty
            factor *= _prior_factor(prior, patch, candidate)
            distance = patch_distance(target, frames, source, candidate, start, level, best_cost / factor)
            if distance * factor < best_cost:
                best_cost, best_distance = distance * factor, distance
                best[0], best[1], best[2] = candidate[0], candidate[1], candidate[2]
            if trial == 0 and count and shared == count and not len(confidence):
                break  # It continues all its neighbours: there is no join here to improve.
        distances[patch] = best_distance / (max(frames, 1) * height * width * 4)


@kernel
def _random_origin(state: np.uint64, kind: int, axis: int, low: int, high: int, home: int, extent: int) -> int:
    """Return one coordinate of a random candidate.

    kind: 0 is anywhere, 1 the patch's own place at any time, 2 around it at its own time, and 3 around it at any time.
    """
    if (kind == 1 and axis) or (kind == 2 and not axis):
        return home
    if kind and axis:
        return home + _random(state, 6 * extent + 1) - 3 * extent
    return low + _random(state, high - low + 1)


@kernel
def _random_search_step(state: np.uint64, turn: int, extent: int, sample: int) -> int:
    """Return one coordinate of a random-search step. Its radius halves from half a patch, and starts over."""
    reach = max(sample, extent >> (1 + turn % 5))
    return _random(state, 2 * reach + 1) - reach


@kernel
def _count_coherent(propagated: Array, count: int, origin: Array) -> int:
    """Return how many of the first `count` propagated origins equal this one."""
    shared = 0
    for other in range(count):
        same_place = propagated[other, 1] == origin[1] and propagated[other, 2] == origin[2]
        shared += same_place and propagated[other, 0] == origin[0]
    return shared


@kernel
def _repeats_neighbour(origin: Array, patch: int, origins: Array, neighbours: Array, size: Array) -> bool:
    """Return whether a patch from this origin would show what the one beside it shows, half a patch further on."""
    for side in range(2, 6):
        other = neighbours[patch, side]
        if other >= 0 and 2 * abs(origin[0] - origins[other, 0]) <= size[0]:
            down, across = abs(origin[1] - origins[other, 1]), abs(origin[2] - origins[other, 2])
            if 4 * down < size[1] and 4 * across < size[2]:
                return True
    return False


@kernel
def _prior_factor(prior: tuple[Array, Array, Array], patch: int, origin: Array) -> float:
    """Return the factor that a `FeaturePrior` puts on the distance of a patch from this origin."""
    found, wanted, cell = prior
    total = 1.0
    for statistic in range(wanted.shape[1]):
        total += (
            found[origin[0] // cell[0], origin[1] // cell[1], origin[2] // cell[2], statistic]
            - wanted[patch, statistic]
        ) ** 2
    return total


@kernel
def _random(state: np.uint64, count: int) -> int:
    """Return a number below `count` from a counter, by SplitMix64's mixing."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(((state >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@kernel
def _propagate(
    propagated: Array, patch: int, origins: Array, starts: Array, neighbours: Array, shape: Array, wrap: Array
) -> int:
    """List in `propagated` the origins at which a patch would continue each neighbour. Returns their count."""
    count = 0
    for side in range(6):
        other = neighbours[patch, side]
        if other < 0:
            continue
        for axis in range(3):
            apart = np.int64(starts[patch, axis] - starts[other, axis])
            if wrap[axis]:
                apart = (apart + shape[axis] // 2) % shape[axis] - shape[axis] // 2
            propagated[count, axis] = origins[other, axis] + apart
        count += 1
    return count
