"""The default method on the project's own samples, made small.

Each guard bounds one figure of one result, and names the mechanism that keeps it there. A second test switches that
mechanism off, and requires the figure to leave its bound: a guard that cannot fail would guard nothing.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import engine
from engine.patches.grid import cover
from engine.scoring.criterion import Texture, criterion
from tests.media import load, write_sequence, write_video
from tests.seams import detail, run, steps, wrap_step

SAMPLES = Path(__file__).parents[2] / "samples"
OPTIMIZE = "engine.methods.optimize"


@cache
def sample(name):
    return load(SAMPLES / f"{name}.mp4", scale=0.4, frames=(1, 48))[0].frames


def hole_in(frames, speed):
    mask, top = np.zeros(frames.shape[:3], bool), frames.shape[1] // 2
    for time in range(len(mask)):
        left = 10 + speed * time if speed else frames.shape[2] // 2 - 20
        mask[time, top : top + 40, left : left + 40] = True
    return mask


class Case(NamedTuple):
    """task: fill, loop, or patches for `synth --pieces small`. speed: of a fill's hole, in pixels a frame."""

    task: str
    footage: str
    speed: int = 0

    def result(self, folder):
        frames, files = sample(self.footage), {"source": folder / "in.mkv", "output": folder / "out"}
        if self.task == "fill":
            mask = hole_in(frames, self.speed)
            write_video(files["source"], frames * ~mask[..., None])
            return run(engine.FillJob(**files, mask=write_sequence(folder / "mask", mask.astype(np.uint8) * 255)))
        write_video(files["source"], frames)
        if self.task == "loop":
            return run(engine.LoopJob(**files, length=32))
        return run(engine.SynthJob(**files, size=(192, 192), length=24, pieces="small"))


# Figures: each is of the result, over the same of the footage, unless it says otherwise.


def patch_distance(frames, case):
    """The criterion's E1: how far the patches of each are from the nearest in the other."""
    pair = (
        Texture(np.ascontiguousarray(each[::6]), np.arange(0, len(each), 6), 512)
        for each in (sample(case.footage), frames)
    )
    return criterion(*pair).structure


def worst_wrap(frames, case):
    return max(wrap_step(frames, axis) for axis in range(3))


def least_detail(frames, case):
    return detail(frames).min() / detail(sample(case.footage)).mean()


def brightness(frames, case):
    return frames.mean() / sample(case.footage).mean()


def largest_step(frames, case):
    return steps(frames, 0).max() / steps(sample(case.footage), 0)[:-1].max()


def hole_brightness(frames, case):
    mask = hole_in(frames, case.speed)
    return frames[mask].mean() / sample(case.footage)[mask].mean()


def step_into_hole(axis):
    def figure(frames, case):
        is_rim = np.diff(hole_in(frames, case.speed), axis=axis)
        made, real = (
            np.abs(np.diff(each.astype(int), axis=axis))[is_rim].mean() for each in (frames, sample(case.footage))
        )
        return made / real

    return figure


# Mechanisms: what to replace, to switch each off.

SEARCH = {
    "engine.patches.optimisation.patchmatch": lambda nnf, *_, **__: (nnf.origins, np.ones(len(nnf.grid), np.float32))
}
WRAPPING = {f"{OPTIMIZE}.texture.cover": lambda shape, wrap, size, rng: cover(shape, (False, False, False), size)}
CONTRAST = {"engine.patches.render.restore_contrast": lambda frame, *_: frame}
HISTOGRAMS = {f"{OPTIMIZE}.texture.match_histograms": lambda *_, **__: None}
TONE = {f"{OPTIMIZE}.texture.tone_curve": lambda *_: np.ones(2, np.float32)}
USAGE = {f"{OPTIMIZE}.usage.UsagePenalties.update": lambda *_: None}
JOIN = {f"{OPTIMIZE}.looping.render_join": lambda clip, ramp, join, index: clip.frame(join.jump.enter + index)}
JOIN_CONTRAST = {f"{OPTIMIZE}.join_rendering.restore_contrast": lambda frame, *_: frame}
GAINS = {f"{OPTIMIZE}.completion.gains_towards": lambda *_: np.float32(1)}
CLONING = {"engine.filling.solution.seamless_clone": lambda fill, *_: fill}
TEMPORAL_BLEND = {"engine.filling.solution.blend_in_time": lambda make, *_: make}


class Guard(NamedTuple):
    case: Case
    figure: Callable
    bounds: tuple[float, float]
    mechanism: dict


# Each bound lies between what three seeds measure with the mechanism and without it, as given beside it.
GUARDS = {
    # 0.08 to 0.10, and 0.12.
    "patches match the footage": Guard(Case("patches", "fire"), patch_distance, (0, 0.11), SEARCH | TONE),
    # 1.06 to 1.09, and 3.0.
    "a texture tiles and loops": Guard(Case("patches", "water"), worst_wrap, (0.8, 1.25), WRAPPING),
    # 0.99 to 1.00, and 0.86 to 0.88.
    "a texture keeps its detail": Guard(Case("patches", "water"), least_detail, (0.94, 1.1), CONTRAST),
    # 0.99 to 1.03, and 1.36 to 1.67.
    "fire keeps its share of dark": Guard(Case("patches", "fire"), brightness, (0.85, 1.15), HISTOGRAMS | USAGE | TONE),
    # 1.08, and 2.7.
    "a loop has no cut": Guard(Case("loop", "water"), largest_step, (0.8, 1.25), JOIN),
    # 0.94, and 0.86.
    "a loop has no dip in contrast": Guard(Case("loop", "fire"), least_detail, (0.9, 1.1), JOIN_CONTRAST),
    # 0.98 to 1.01, and 0.92 to 0.94.
    "a fill suits its place": Guard(Case("fill", "fire"), hole_brightness, (0.965, 1.04), SEARCH | GAINS),
    # About 0.87, and 1.7 to 2.0.
    "a fill has no outline": Guard(Case("fill", "fire"), step_into_hole(2), (0.8, 1.3), CLONING),
    # 1.93, and 2.15. Caustics are too quick to be continued in full.
    "a moving fill continues the plate": Guard(
        Case("fill", "water", 2), step_into_hole(0), (0.8, 2.05), TEMPORAL_BLEND
    ),
}
EACH_GUARD = pytest.mark.parametrize("guard", GUARDS.values(), ids=GUARDS)


@pytest.fixture(scope="module")
def result_of(tmp_path_factory):
    return cache(lambda case: case.result(tmp_path_factory.mktemp(case.task)))


@EACH_GUARD
def test_the_figure_is_within_its_bounds(guard, result_of):
    assert guard.bounds[0] < guard.figure(result_of(guard.case), guard.case) < guard.bounds[1]


@EACH_GUARD
def test_the_figure_leaves_its_bounds_without_the_mechanism(guard, tmp_path, monkeypatch):
    for name, stand_in in guard.mechanism.items():
        monkeypatch.setattr(name, stand_in)
    assert not guard.bounds[0] < guard.figure(guard.case.result(tmp_path), guard.case) < guard.bounds[1]
