"""The checks of Rahman and Murshed 2008, section 4, on any footage.

    python -m tools.benchmark motion FOLDER_OR_CLIP ...

Each clip is one kind of texture, shrunk to the paper's number of pixels. First it is cut into pieces of ten motion
frames, and each piece is named after its nearest neighbours among all the others, by the divergence of their tables
(figure 7). The baselines are the same with the paper's own, the STAR model, and with OpenCV's DIS optical flow.

Then 30 frames are synthesised from the first 20 of each clip, and their table should be nearest to their own source's
(figure 18). "drawn" tabulates the motion frames as they are drawn. "plain" and "layered" are stricter: they measure
motion afresh on each form's finished pictures, whose grey levels are compared too (figures 13 to 17). The baseline is
the seed frame held still.

Last comes the ablation: each form with its table, and with something neutral in its place. `--only` runs one part.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from bridge.errors import InputError
from bridge.jobs import SynthJob
from engine.analysis.flow import flow
from engine.analysis.thumbnails import resized
from engine.methods import motion
from engine.methods.motion.cooccurrence import CooccurrenceMatrix
from engine.methods.motion.estimate import REACH, symbols_of
from engine.methods.motion.plain import PAPERS_LENGTH
from engine.methods.motion.statistics import Statistics, motion_frames
from engine.pixels import Array, grey, to_depth
from engine.pixels.clip import Clip
from engine.runtime.parallel import each, threads
from engine.runtime.progress import Progress
from tools.benchmark import motion_ablation
from tools.benchmark.star import star_frames
from tools.clips import first_frames, reader_of

PIXELS = 170 * 116
PIECES, PIECE_LENGTH = 10, 10
SEED_FRAMES = 20
NEIGHBOURS = (1, 3, 5)
# In a divergence, a quadruple that only one table holds counts as seen this often in the other.
_UNSEEN = 0.5

Estimator = Callable[[Sequence[Array]], Iterable[Array]]


def read_clip(path: Path) -> Clip:
    with reader_of(path) as reader:
        length, height, width = reader.shape
        if length <= 2 * PIECE_LENGTH:
            raise InputError(f"It has {length} frames, and two pieces need {2 * PIECE_LENGTH + 1}.")
        scale = min(1.0, (PIXELS / (height * width)) ** 0.5)
        size = (round(height * scale), round(width * scale))
        return first_frames(reader, PIECES * PIECE_LENGTH + 1, lambda picture: resized(picture, size))


def dis_frames(pictures: Sequence[Array]) -> Iterable[Array]:
    return each(lambda pair: symbols_of(flow(pair[1], pair[0]), REACH), pairwise(pictures))


def table_of(frames: Array, estimator: Estimator = motion_frames) -> CooccurrenceMatrix:
    return CooccurrenceMatrix.count(REACH, pairwise(estimator([grey(frame) for frame in frames])))


def accuracies(clips: Sequence[Clip], estimator: Estimator) -> list[float]:
    """Return the share of pieces that the majority of their nearest others names rightly. A tie counts as wrong."""
    kinds, tables = [], []
    for kind, clip in enumerate(clips):
        for start in range(0, clip.shape[0] - PIECE_LENGTH, PIECE_LENGTH):
            kinds.append(kind)
            tables.append(table_of(clip.frames[start : start + PIECE_LENGTH + 1], estimator))
    distances = np.full((len(tables), len(tables)), np.inf)
    for row, column in zip(*np.triu_indices(len(tables), 1), strict=True):
        distances[row, column] = distances[column, row] = divergence(tables[row], tables[column])
    nearest = np.array(kinds)[distances.argsort(axis=1)[:, :-1]]
    return [
        float(np.mean([_majority(row[:count]) == kind for row, kind in zip(nearest, kinds, strict=True)]))
        for count in NEIGHBOURS
    ]


def synthesised(clip: Clip, form: str) -> Array:
    if form == "still":
        return clip.frames[:1].repeat(PAPERS_LENGTH, axis=0)
    job = SynthJob(source=Path("unused"), output=Path("unused"), method="motion", motion_form=form)
    solution = motion.synth(clip, (PAPERS_LENGTH, *clip.shape[1:]), (False, False, False), job, Progress())
    return np.stack(
        [to_depth(frame, np.uint8) for frame in each(solution.animation(clip).render, range(PAPERS_LENGTH))]
    )


def drawn_table(clip: Clip) -> CooccurrenceMatrix:
    """Return the table of the motion frames that the plain form draws."""
    learned, rng = Statistics.of(clip, "normal", Progress()), np.random.default_rng(0)
    frames = [learned.first]
    for _ in range(PAPERS_LENGTH):
        frames.append(learned.table.sample(frames[-1], rng, correlation=learned.correlation))
    return CooccurrenceMatrix.count(REACH, pairwise(frames))


def divergence(first: CooccurrenceMatrix, second: CooccurrenceMatrix) -> float:
    """Return the Kullback-Leibler divergence of two tables of one vocabulary, summed both ways, in nats."""
    either = np.union1d(first.quadruples, second.quadruples)
    shares = np.full((2, len(either)), _UNSEEN)
    for row, table in zip(shares, (first, second), strict=True):
        row[np.searchsorted(either, table.quadruples)] = table.counts
        row /= row.sum()
    return float(((shares[0] - shares[1]) * np.log(shares[0] / shares[1])).sum())


def divergences(results: Sequence[CooccurrenceMatrix], sources: Sequence[CooccurrenceMatrix]) -> Array:
    """Return how far each result (row) is from each source (column)."""
    return np.array([[divergence(result, source) for source in sources] for result in results])


def _majority(kinds: Array) -> int | None:
    (winner, most), *others = Counter(kinds.tolist()).most_common()
    return None if others and others[0][1] == most else winner


def _levels(frames: Array) -> Array:
    """Return the cumulative histogram of grey levels. Two differ in sum by the mean shift between them, in codes."""
    counts = np.bincount(grey(np.concatenate(list(frames))).ravel(), minlength=256)
    return np.cumsum(counts) / counts.sum()


def _read_all(paths: Sequence[Path]) -> dict[Path, Clip]:
    clips = {}
    for path in (found for given in paths for found in (sorted(given.iterdir()) if given.is_dir() else [given])):
        try:
            clips[path] = read_clip(path)
        except InputError as error:
            print(f"Skipping {path.name}. {error}", file=sys.stderr)
    return clips


def _report_estimators(names: Sequence[str], clips: Sequence[Clip]) -> None:
    print(f"{'pieces named rightly':28}", *(f"{f'k={count}':>6}" for count in NEIGHBOURS))
    estimators: dict[str, Estimator] = {
        "the paper's estimator": motion_frames,
        "STAR (baseline)": star_frames,
        "DIS flow (baseline)": dis_frames,
    }
    for name, estimator in estimators.items():
        print(f"{name:28}", *(f"{share:6.1%}" for share in accuracies(clips, estimator)), flush=True)


def _report_synthesis(names: Sequence[str], clips: Sequence[Clip]) -> None:
    seeds = [replace(clip, frames=clip.frames[:SEED_FRAMES]) for clip in clips]
    sources = [table_of(seed.frames) for seed in seeds]
    learned = [Statistics.of(seed, "normal", Progress()).table for seed in seeds]
    _report_nearest("drawn", names, divergences([drawn_table(seed) for seed in seeds], learned))
    for form in ("plain", "layered", "still"):
        results = [synthesised(seed, form) for seed in seeds]
        _report_nearest(form, names, divergences([table_of(frames) for frames in results], sources))
        shifts = [
            np.abs(_levels(frames) - _levels(seed.frames)).sum() for frames, seed in zip(results, seeds, strict=True)
        ]
        print(f"Grey levels are {np.mean(shifts):.1f} codes from the source's on average, {max(shifts):.1f} at most")


def _report_nearest(title: str, names: Sequence[str], distances: Array) -> None:
    print(f"\n{title:28} {'to own':>7} {'to next':>8}  nearest")
    for own, (name, row) in enumerate(zip(names, distances, strict=True)):
        nearest = "own" if row.argmin() == own else names[row.argmin()]
        print(f"{name:28} {row[own]:7.3f} {np.delete(row, own).min():8.3f}  {nearest}")
    right = (distances.argmin(axis=1) == range(len(names))).sum()
    print(f"{right} of {len(names)} are nearest to their own source", flush=True)


_PARTS = {"estimators": _report_estimators, "synthesis": _report_synthesis, "ablation": motion_ablation.report}


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("footage", type=Path, nargs="+", help="clips, or folders of clips")
    parser.add_argument("--only", choices=_PARTS)


def run(arguments: argparse.Namespace) -> None:
    with threads(None):
        clips = _read_all(arguments.footage)
        if len(clips) < 2:
            arguments.error("telling textures apart needs at least two clips")
        for part in [arguments.only] if arguments.only else _PARTS:
            _PARTS[part]([path.name for path in clips], list(clips.values()))
