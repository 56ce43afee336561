"""Repeat the wavelet paper's tables 1 and 2 on any footage, against a plain linear dynamic system.

    python -m tools.benchmark wavelet-lds [CLIP or FOLDER ...] [--size 320x240] [--frames 89] [--threads N]

Each clip is cut to the shape of the paper's flame sequence. The baseline is the system of Doretto et al. on RGB pixels,
at the lowest order that reaches each PSNR; for speed, it is learned by one SVD and played in the same run.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from bridge.jobs import LearnJob
from bridge.jobs.base import SIZE
from engine import footage, store
from engine.analysis.thumbnails import resized
from engine.methods.wavelet_lds import learn
from engine.methods.wavelet_lds.model import WaveletModel
from engine.methods.wavelet_lds.target import measured_error, psnr_at
from engine.pixels import Array, look, to_depth
from engine.pixels.clip import Clip
from engine.runtime.parallel import each, threads
from engine.runtime.progress import Progress
from tools.benchmark.timing import Cost, timed
from tools.clips import clips_in

SAMPLE = Path(__file__).resolve().parents[2] / "samples" / "fire.mp4"
# The paper's table 2: the PSNR of its model, and the plain system's coefficients over its own.
PAPER = {31.54: 4.65, 32.66: 4.56, 33.79: 4.49, 34.90: 4.43, 35.45: 4.59}
FLAME_PSNR, FLAME_SAVING = 29.81, 0.7774
PLAYED = 240


class PlainSystem:
    """Equations 1 to 6 on the frames themselves."""

    def __init__(self, clip: Clip) -> None:
        self.pixels = clip.frames.reshape(clip.shape[0], -1).astype(np.float32)
        self.mean = self.pixels.mean(axis=0)
        self.basis, strengths, right_vectors = np.linalg.svd((self.pixels - self.mean).T, full_matrices=False)
        self.states = right_vectors.T * strengths
        self._psnrs: dict[int, float] = {}

    def order_for(self, psnr: float) -> int:
        """Return the lowest order that reaches the PSNR, with pixels rounded and clipped as the wavelet model's are."""
        low, high = 1, len(self.states)
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if self._psnr(middle) >= psnr else (middle + 1, high)
        return low

    def coefficients(self, order: int) -> int:
        """Return the count of C, d, the states and A. That of the paper is within 0.1% of it."""
        return self.mean.size * (order + 1) + order * (len(self.states) + order)

    def play(self, order: int, length: int) -> None:
        states, basis = self.states[:, :order], np.ascontiguousarray(self.basis[:, :order])
        transition = np.linalg.lstsq(states[:-1], states[1:])[0]
        residuals, state = states[1:] - states[:-1] @ transition, states[0]
        for noise in np.random.default_rng(0).standard_normal((length, len(residuals)), np.float32):
            state = state @ transition + noise @ residuals / len(residuals) ** 0.5
            np.clip(basis @ state + self.mean, 0, 255).astype(np.uint8)

    def _psnr(self, order: int) -> float:
        if order not in self._psnrs:
            rebuilt = np.rint(np.clip(self.states[:, :order] @ self.basis[:, :order].T + self.mean, 0, 255))
            self._psnrs[order] = psnr_at(float(np.square(rebuilt - self.pixels).mean()))
        return self._psnrs[order]


def coefficients(model: WaveletModel) -> tuple[int, int]:
    """Return how many numbers the model has that are not zero, and how many it has in all."""
    dynamics = model.dynamics
    arrays = [part for band in model.memory.bands for part in (band.mean, band.basis, band.states, band.scales)]
    arrays += [dynamics.transition, dynamics.noise, dynamics.mixing, dynamics.strengths]
    return sum(int(np.count_nonzero(array)) for array in arrays), sum(array.size for array in arrays)


def cut(job: LearnJob, size: tuple[int, int], length: int) -> Clip:
    """Return the first frames of the footage as 8-bit RGB, cropped about the middle to the size's shape, and scaled."""
    clip = footage.load(job, Progress())
    (width, height), (_, rows, columns) = size, clip.shape
    scale = min(rows / height, columns / width)
    top, left = round((rows - height * scale) / 2), round((columns - width * scale) / 2)
    frames = (look(frame[top : rows - top, left : columns - left], clip.colorspace) for frame in clip.frames[:length])
    return Clip(np.stack([resized(frame, (height, width)) for frame in frames]), clip.fps, "srgb")


def novelty(frames: Array, clip: Clip) -> float:
    """Return the distance of frames from the nearest of the footage's, over that between its consecutive frames."""
    new, old = (each[:, ::4, ::4].reshape(len(each), -1).astype(np.float64) for each in (frames, clip.frames))
    distances = np.square(new).sum(axis=1)[:, None] + np.square(old).sum(axis=1) - 2 * new @ old.T
    return float(np.sqrt(np.median(distances.min(axis=1)) / (np.square(np.diff(old, axis=0)).sum(axis=1).mean() + 1)))


def flame_row(clip: Clip, job: LearnJob, path: Path) -> PlainSystem:
    """Print the size and speed at the paper's PSNR and at the default quality. Returns the baseline."""
    times: dict[str, Cost] = {}
    with timed() as times["plain learn"]:
        plain = PlainSystem(clip)
    order = plain.order_for(FLAME_PSNR)
    with timed() as times["plain play"]:
        plain.play(order, PLAYED)
    print(f"  the paper's flame: {FLAME_SAVING:.1%} smaller at {FLAME_PSNR} dB")
    for name, psnr in (("--psnr 29.81", FLAME_PSNR), ("default", None)):
        with timed() as times["learn"]:
            store.save(path, "model", learn(clip, replace(job, psnr=psnr), Progress()))
        with timed() as times["play"]:
            model = store.load(path, "model", WaveletModel)
            run = model.play((PLAYED, *clip.shape[1:]), (True, False, False), job, Progress())
            frames = np.stack([to_depth(one, np.uint8) for one in each(run.animation_of(model).render, range(PLAYED))])
        size, reached = path.stat().st_size, psnr_at(measured_error(model.memory, clip, Progress()))
        print(f"  {name}: {size / 1e6:.3f} MB, {1 - size / clip.frames.nbytes:.1%} smaller at {reached:.2f} dB")
        for step in ("learn", "play"):
            wall, cpu, baseline = times[step].seconds, times[step].cpu_seconds, times[f"plain {step}"].seconds
            print(f"    {step:6}{wall:6.2f} s ({cpu:.2f} s of CPU), {wall / baseline:.1f} times the plain system's")
        print(f"    {PLAYED} frames play at {PLAYED / float(clip.fps) / times['play'].seconds:.1f} times real time")
        print(f"    they lie {novelty(frames, clip):.2f} frame steps from the footage's nearest")
    return plain


def table_two(clip: Clip, job: LearnJob, plain: PlainSystem) -> None:
    print("  PSNR   plain (order)      nonzero  times fewer   with zeros  times fewer  the paper")
    for psnr, in_paper in PAPER.items():
        nonzero, dense = coefficients(learn(clip, replace(job, psnr=psnr), Progress()))
        order = plain.order_for(psnr)
        baseline = plain.coefficients(order)
        print(
            f"  {psnr:.2f}  {baseline:>10,} ({order:2}) {nonzero:>10,} {baseline / nonzero:12.1f}"
            f" {dense:>12,} {baseline / dense:12.1f} {in_paper:10.2f}"
        )


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clips", nargs="*", type=Path, default=[SAMPLE], help="footage, or folders of videos")
    parser.add_argument("--size", type=SIZE.convert, default=(320, 240))
    parser.add_argument("--frames", type=int, default=89)
    parser.add_argument("--threads", type=int)


def run(arguments: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder, threads(arguments.threads):
        for source in clips_in(arguments.clips):
            job = LearnJob(source=source, output=Path(folder) / "model", method="wavelet-lds")
            clip = cut(job, arguments.size, arguments.frames)
            print(f"{source.name}: {clip.shape[0]} frames of {clip.shape[2]}x{clip.shape[1]}")
            # Compile the kernels before anything is timed.
            small = replace(clip, frames=np.ascontiguousarray(clip.frames[:8, :32, :32]))
            model = learn(small, job, Progress())
            model.play(small.shape, (True, False, False), job, Progress()).animation_of(model).render(0)
            table_two(clip, job, flame_row(clip, job, job.output))
