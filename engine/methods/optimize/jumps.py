"""Choose the transitions (jumps) of a video texture from its frame-to-frame distances (Schödl et al. 2000)."""

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.thumbnails import pairwise_distances
from ...pixels import Array
from ...store import stored

# A join gets this many frames for each ordinary step that its two sides lie apart, within these bounds.
_FRAMES_A_STEP = 4
_SHORTEST_JOIN, _LONGEST_JOIN = 24, 72
# If it falls short by more than the shortest, its streams slow down while faint, and play up to this share fewer.
_MOST_EASED = 0.3
# Without a length, a loop twice as long may have a join worse by 2 to this power.
_LENGTH_PREFERENCE = 0.3
# Random jitter on the distances, as a share, by which the seed chooses between jumps that are nearly as good.
_JITTER = 0.04
# Something quick, such as a flag, may have no good match at the length asked for. Two joins of half the shortest length
# are then used instead, showing a moment twice, provided that they cost at most this share of the one.
_WORTH_A_PAIR = 0.87
# Each distinct join has to be solved and kept, so a very long loop makes do with about this many.
_MOST_JOINS = 8


@stored("optimize.jump")
@dataclass(frozen=True)
class Jump:
    """Over `frames` frames, the picture passes from the source's frames at `leave` to those at `enter`.

    eased: how many frames fewer than that each stream plays. One slows as it fades out, and one speeds up as it comes.
    """

    leave: int
    enter: int
    frames: int
    eased: int = 0

    @property
    def played(self) -> int:
        return self.frames - self.eased

    @property
    def period(self) -> int:
        """The frames that it adds to a loop."""
        return self.leave - self.enter + self.eased

    def times(self, index: int) -> tuple[float, float]:
        """Return the moments of the source that frame `index` shows, in the stream that is left and the other."""
        behind, ahead = (self.eased * (done / self.frames) ** 2 for done in (index + 1, self.frames - index))
        return self.leave + index - behind, self.enter + index - self.eased + ahead


def choose_jumps(thumbnails: Array, length: int | None, rng: np.random.Generator) -> list[Jump]:
    """Return the jumps of one turn of the loop, in order. Their periods add up to its length.

    thumbnails: float32 (time, ...), weighted by how much each place matters.
    """
    count = len(thumbnails)
    distances = _frame_distances(thumbnails)
    step = np.diagonal(distances, 1).mean() + 1e-6
    apart = np.diagonal(distances, min(length or count, count * 2 // 3)).mean() / step
    wanted = int(np.clip(_FRAMES_A_STEP * apart, _SHORTEST_JOIN, _LONGEST_JOIN))
    distances = distances * (1 + _JITTER * rng.random(count))
    unhurried = min(int(_FRAMES_A_STEP * apart) - _SHORTEST_JOIN, _LONGEST_JOIN)
    # One short join is better than two long ones with a stretch shown twice between them.
    if length and (spare := count - length) >= max(2, min(wanted // 4, count // 8)):
        # Easing spares two frames for each: the streams play less, and start closer together.
        eased = max(0, min(unhurried, length, int(spare / (1 - 2 * _MOST_EASED))) - spare) // 2
        played = min(wanted, length, spare + 2 * eased) - eased
        cost, single = _cheapest(distances, length - eased, played)
        quick = _SHORTEST_JOIN // 2
        pair_cost, pair = _pair(distances, length, quick) if _FRAMES_A_STEP * cost < quick * step else (np.inf, [])
        return pair if pair_cost < _WORTH_A_PAIR * cost else [_with_ease(single, eased)]
    played = min(wanted, count // 4)
    eased = int(np.clip(unhurried - played, 0, played * _MOST_EASED / (1 - _MOST_EASED)))
    return (
        _several(distances, length, played, eased) if length else [_with_ease(_free_length(distances, played), eased)]
    )


def _with_ease(jump: Jump, eased: int) -> Jump:
    return replace(jump, frames=jump.frames + eased, eased=eased)


def _free_length(distances: Array, frames: int) -> Jump:
    """Return the jump that joins best for its length, of those that keep at least half of the footage."""
    longest = len(distances) - frames
    options = [_cheapest(distances, lag, frames) for lag in range((longest + 1) // 2, longest + 1)]
    return min(options, key=lambda each: each[0] / each[1].period ** _LENGTH_PREFERENCE)[1]


def _pair(distances: Array, length: int, frames: int) -> tuple[float, list[Jump]]:
    """Return the best long jump and short one that add up to the length, and the cost of the worse."""
    options: list[tuple[float, list[Jump]]] = [(np.inf, [])]
    for short in range(frames, length // 3 + 1):
        if len(distances) - (length - short) >= frames:
            cost, long = _cheapest(distances, length - short, frames)
            other_cost, other = _cheapest(distances, short, frames, (long.enter + frames, long.leave))
            options.append((max(cost, other_cost), [other, long]))
    return min(options, key=lambda option: option[0])


def _several(distances: Array, length: int, frames: int, eased: int) -> list[Jump]:
    """Return jumps that all cross the middle of the source, so that any can follow any other."""
    shortest, longest, middle = frames + eased, len(distances) - frames + eased, len(distances) // 2
    options = {
        period: _cheapest(distances, period - eased, frames, (middle, middle))
        for period in range(shortest, longest + 1)
    }
    periods = np.array(list(options))
    costs = np.array([cost for cost, _ in options.values()]) / periods**_LENGTH_PREFERENCE + 1e-9
    # Repeats show, so each use makes jumps of about that length dearer, by what halving their length would.
    penalty = costs.min() * (2**_LENGTH_PREFERENCE - 1)
    jumps: list[Jump] = []
    # A spare jump in every four leaves room for choice.
    count = -(-length // longest)
    for left in reversed(range(count + count // 4)):
        possible = (length - periods >= left * shortest) & (length - periods <= left * longest)
        if (
            len(set(jumps)) >= _MOST_JOINS
            and (again := possible & np.isin(periods, [each.period for each in set(jumps)])).any()
        ):
            possible = again
        period = int(periods[possible][np.argmin(costs[possible])])
        costs += penalty * (np.abs(periods - period) <= frames // 4)
        jumps.append(_with_ease(options[period][1], eased))
        length -= period
    return jumps


def _cheapest(distances: Array, lag: int, frames: int, bounds: tuple[int, int] | None = None) -> tuple[float, Jump]:
    """Return the cheapest jump of `lag` frames back, with its cost. Comparing runs of frames compares motion too.

    bounds: the first frame at which it may leave, and the last by which it must have entered.
    """
    along = np.diagonal(distances, lag)
    # The picture crosses in the middle of the join, in fewer frames the faster it changes.
    width = max(1.0, along.mean() / (np.diagonal(distances, 1).mean() + 1e-6))
    weights = np.exp(-0.5 * ((np.arange(frames) - (frames - 1) / 2) / width) ** 2)
    costs = np.convolve(along, weights / weights.sum(), mode="valid")
    if bounds:
        enter = np.arange(len(costs))
        costs = np.where((enter + lag >= bounds[0]) & (enter + frames <= bounds[1]), costs, np.inf)
    best = int(np.argmin(costs))
    return float(costs[best]), Jump(best + lag, best, frames)


def _frame_distances(thumbnails: Array) -> Array:
    """Return float64 (time, time): the Euclidean distance between every two frames, in quarter codes."""
    vectors = thumbnails.reshape(len(thumbnails), -1)
    vectors = np.rint(4 * (vectors - vectors.mean(axis=0))).astype(np.float64)
    return pairwise_distances(vectors, vectors)
