"""Both forms of the method motion, with their table and with something neutral in its place."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bridge.jobs import SynthJob
from engine.methods.motion import layered
from engine.methods.motion.cooccurrence import CooccurrenceMatrix
from engine.methods.motion.plain import PAPERS_LENGTH, PlainSequence
from engine.methods.motion.statistics import Statistics
from engine.pixels import Array
from engine.pixels.clip import Clip
from engine.runtime.progress import Progress
from tools.benchmark.ratios import change, rendered

_FRAMES = 48


def uniform(table: CooccurrenceMatrix) -> CooccurrenceMatrix:
    """Return a table in which every vector is as likely as any other, whatever came before."""
    size = table.size
    contexts = np.arange(size) * (size**2 + size + 1)
    quadruples = (contexts[:, None] * size + np.arange(size)).ravel().astype(np.int32)
    return CooccurrenceMatrix(table.reach, quadruples, np.ones(size**2, np.int64))


def layered_variants(clip: Clip) -> Iterator[tuple[str, Array]]:
    job = SynthJob(source=Path(), output=Path(), method="motion")
    whole = layered.synthesise(clip, (PAPERS_LENGTH, *clip.shape[1:]), (True, False, False), None, job, Progress())
    learned = whole.dynamics
    for name, dynamics in {
        "table": learned,
        "independent draws": replace(learned, correlation=0.0),
        "uniform table": replace(learned, table=uniform(learned.table)),
        "mean motion alone": replace(learned, spread=0 * learned.spread),
    }.items():
        yield name, rendered(replace(whole, dynamics=dynamics).animation(clip))


def plain_variants(clip: Clip) -> Iterator[tuple[str, Array]]:
    learned = Statistics.of(clip, "normal", Progress())
    for name, statistics in {"table": learned, "uniform table": replace(learned, table=uniform(learned.table))}.items():
        yield name, rendered(PlainSequence(PAPERS_LENGTH, 0).through(statistics, clip.frame(0), clip.colorspace))


def report(names: Sequence[str], clips: Sequence[Clip]) -> None:
    """Print each variant's change from frame to frame, as a ratio to the footage's."""
    for form, variants in (("layered", layered_variants), ("plain", plain_variants)):
        print(f"\n{form}: change from frame to frame")
        for name, clip in zip(names, clips, strict=True):
            footage = clip.frames[:_FRAMES]
            figures = (
                f"{variant} {change(frames, footage):.2f}"
                for variant, frames in variants(replace(clip, frames=footage))
            )
            print(f"{name:20}", " | ".join(figures), flush=True)
