"""Test the paper's claim: that blocks matched on LBP-TOP codes join better than blocks matched on colour alone.

    python -m tools.benchmark lbp-top samples/water.mp4 samples/fire.mp4

In each trial, the top and left of a random block are the boundary zone, and the search finds the block that matches it
best from at least half a block away. The two zones are then compared at full size, on frames that the search never saw.
Each mismatch is a ratio to that of a block drawn at random, so lower is better:

    colour     root mean square difference
    structure  one less the correlation of the brightness gradients
    motion     mean distance between the optical flows

`contrast` is the found zone's gradient strength over the sought one's: under 1, the match prefers dull footage.

The rows after the first three are the ablation of the draw: the default match at several tolerances. `drawn` is the
share of choices that were not the best match.
"""

import argparse
from pathlib import Path

import cv2
import numpy as np

from engine.analysis.flow import flow
from engine.analysis.scales import measure
from engine.analysis.thumbnails import fitted
from engine.methods.lbp_top.description import describe
from engine.methods.lbp_top.layout import OVERLAP, Size, block_size
from engine.methods.lbp_top.matching import CODE_SHARE, EFFORT, BoundaryZone, Candidates, Matcher
from engine.pixels import Array, grey
from engine.pixels.clip import Clip
from engine.runtime.progress import Progress
from tools.clips import clips_in, first_frames, reader_of

# (the weight of the codes, the tolerance).
MATCHES = {"colour alone": (0.0, 0.0), "LBP-TOP alone": (1.0, 0.0), "both": (CODE_SHARE, 0.0)}
MATCHES |= {f"tolerance {tolerance}": (CODE_SHARE, tolerance) for tolerance in (0.1, 0.3, 0.6, 1.0)}
FIGURES = ("colour", "structure", "motion", "contrast", "drawn")
MOST_FRAMES, LONGEST_SIDE, JUDGED_FRAMES = 120, 640, 10


def compare(clip: Clip, trials: int, matches: dict[str, tuple[float, float]] = MATCHES) -> Array:
    """Return (trial, match, figure) for an 8-bit clip of at least eight frames."""
    rng, effort, length = np.random.default_rng(0), EFFORT["normal"], clip.shape[0]
    # The search gets even frames and the comparison odd ones.
    seen, judged = (
        np.unique(np.linspace(0, (length - 3) // 2, count).astype(int)) * 2 for count in (effort.frames, JUDGED_FRAMES)
    )
    description, evidence = describe(clip, seen.tolist(), Progress()), _evidence(clip, judged + 1)
    matchers = [Matcher(description, effort, tolerance, share) for share, tolerance in matches.values()]
    block = block_size(measure(clip), clip.shape[1:], clip.shape[1:], None)
    # At most a third of the footage, which leaves room to look elsewhere.
    block = (min(block[0], clip.shape[1] // 3), min(block[1], clip.shape[2] // 3))
    rows, columns = np.indices(block)
    places = np.argwhere((rows < block[0] * OVERLAP) | (columns < block[1] * OVERLAP))
    highest = np.array([0, *np.subtract(clip.shape[1:], block)])
    found, chance = [], []
    for _ in range(trials):
        origin = rng.integers(highest + 1)
        inside = np.column_stack([rng.integers(len(seen), size=effort.samples), rng.choice(places, effort.samples)])
        choice = _elsewhere(origin, block, highest)
        chosen = [matcher.choose(BoundaryZone(inside, inside + origin), choice, rng) for matcher in matchers]
        chosen.append(matchers[0].choose(BoundaryZone(inside[:0], inside[:0]), choice, rng))
        sought, *zones = (evidence[:, *(places + each[1:]).T] for each in (origin, *chosen) if each is not None)
        found.append([_figures(sought, zone) for zone in zones[:-1]])
        chance.append(_figures(sought, zones[-1]))
    ratios = np.array(found) / np.array([*np.mean(chance, axis=0)[:3] + 1e-9, 1])
    return np.dstack([ratios, np.tile([matcher.draws / matcher.choices for matcher in matchers], (trials, 1))])


def _elsewhere(origin: Array, block: Size, highest: Array) -> Candidates:
    def penalty(origins: Array) -> Array:
        return np.where((np.abs(origins - origin)[:, 1:] < np.divide(block, 2)).all(axis=1), np.inf, 0)

    return Candidates(np.zeros(3, np.int64), highest, np.zeros((0, 3), np.int64), penalty)


def _evidence(clip: Clip, times: Array) -> Array:
    """Return (time, y, x, 7): colour, gradient and flow."""
    frames = []
    for time in times:
        now, later = grey(clip.frames[time]), grey(clip.frames[time + 1])
        gradients = [cv2.Sobel(now, cv2.CV_32F, *axis) for axis in ((1, 0), (0, 1))]
        frames.append(np.dstack([clip.frames[time], *gradients, flow(now, later)]))
    return np.stack(frames)


def _figures(sought: Array, found: Array) -> list[float]:
    difference, gradients = found - sought, (sought[..., 3:5], found[..., 3:5])
    one, other = (np.sqrt(np.mean(each**2)) + 1e-3 for each in gradients)
    return [
        np.sqrt(np.mean(difference[..., :3] ** 2)),
        1 - np.mean(gradients[0] * gradients[1]) / (one * other),
        np.linalg.norm(difference[..., 5:], axis=-1).mean(),
        other / one,
    ]


def read(path: Path) -> Clip:
    with reader_of(path) as reader:
        return first_frames(reader, MOST_FRAMES, lambda picture: fitted(picture, LONGEST_SIDE))


def _report(name: str, figures: Array) -> None:
    """Print each match's means, and after the first, the standard error of its difference from the first."""
    errors = (figures - figures[:, :1]).std(axis=0) / np.sqrt(max(1, len(figures) - 1))
    for index, match in enumerate(MATCHES):
        pairs = zip(figures[:, index].mean(axis=0), errors[index], strict=True)
        cells = [f"{mean:.3f}" + (f" ({error:.3f})" if index else "") for mean, error in pairs]
        print(f"{'' if index else name:24} {match:15}", *(f"{cell:14}" for cell in cells), flush=True)


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("footage", type=Path, nargs="+", help="clips, image sequences, or folders of clips")
    parser.add_argument("--trials", type=int, default=30, help="for each clip")


def run(arguments: argparse.Namespace) -> None:
    print(f"{'footage':24} {'matched on':15}", *(f"{figure:14}" for figure in FIGURES))
    everything = []
    for path in clips_in(arguments.footage):
        everything.append(compare(read(path), arguments.trials))
        _report(path.name, everything[-1])
    _report("all", np.concatenate(everything))
