"""The wavelet paper's comparison on any footage, and the ablations of its threshold and its linear system.

    python -m tools.benchmark wavelet-lds [CLIP or FOLDER ...] [--size 320x240] [--frames 89] [--psnr 31.54]

Each clip is cut to the shape of the paper's flame sequence. Every model is made as small as reaches the PSNR, then
learned once more and played for the times, which are processor seconds. `--only` runs one part.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from bridge.errors import InputError
from bridge.jobs import LearnJob
from bridge.jobs.base import SIZE
from bridge.jobs.methods.wavelet_lds import MOST_PASSES
from engine import store
from engine.methods.wavelet_lds import learn
from engine.methods.wavelet_lds.device import device_named
from engine.methods.wavelet_lds.learning import analyse
from engine.methods.wavelet_lds.model import WaveletModel
from engine.methods.wavelet_lds.target import error_at, measured_error, psnr_at, search
from engine.pixels import Array
from engine.pixels.clip import Clip, Shape
from engine.runtime.parallel import threads
from engine.runtime.progress import Progress
from tools.benchmark import lds_baselines
from tools.benchmark.lds_baselines import Fit
from tools.benchmark.ratios import brightness, change, psnr, rendered
from tools.benchmark.timing import timed
from tools.clips import clips_in, cut

SAMPLE = Path(__file__).resolve().parents[2] / "samples" / "fire.mp4"
PLAYED = 96
BASELINES: dict[str, Callable[[Array], Fit]] = {
    "plain LDS": lds_baselines.plain,
    "Fourier LDS": lds_baselines.fourier,
    "HOSVD": lds_baselines.hosvd,
    **{f"bands, threshold {each}": partial(lds_baselines.wavelet_bands, threshold=each) for each in (0, 4, 8, 16, 32)},
}


def coefficients(model: WaveletModel) -> tuple[int, int]:
    """Return how many numbers the model has that are not zero, and how many it has in all."""
    dynamics = model.dynamics
    arrays = [part for band in model.memory.bands for part in (band.mean, band.basis, band.states, band.scales)]
    arrays += [dynamics.transition, dynamics.noise, dynamics.mixing, dynamics.strengths]
    return sum(int(np.count_nonzero(array)) for array in arrays), sum(array.size for array in arrays)


def smallest(fit: Fit, frames: Array, wanted: float) -> tuple[float, float]:
    """Return the setting at which a baseline just reaches a PSNR, or comes nearest, and the PSNR there."""

    def attempt(error: float, _: Progress) -> tuple[tuple[float, float], float]:
        system = fit(error)
        reached = psnr(system.frames(system.states), frames)
        return (error, reached), error_at(reached) / error_at(wanted)

    return search(attempt, error_at(wanted), 0.8, Progress())[0]


def report_models(clip: Clip, job: LearnJob, wanted: float) -> None:
    """The paper's tables 2 to 4."""
    print(f"  {'model':22}{'PSNR':>7}{'numbers':>11}{'learn s':>9}{'play s':>8}")
    row, frames = "  {:22}{:7.2f}{:11,}{:9.2f}{:8.2f}".format, clip.frames.astype(np.float32)
    for name, baseline in BASELINES.items():
        error, reached = smallest(baseline(frames), clip.frames, wanted)
        with timed() as learning:
            system = baseline(frames)(error)
        with timed() as playing:
            system.play(PLAYED)
        print(row(name, reached, system.coefficients, learning.cpu_seconds, playing.cpu_seconds), flush=True)
    for readout in ("linear", "guided"):
        with timed() as learning:
            store.save(job.output, "model", learn(clip, replace(job, psnr=wanted, readout=readout), Progress()))
        with timed() as playing:
            model = store.load(job.output, "model", WaveletModel)
            rendered(model.play((PLAYED, *clip.shape[1:]), (True, False, False), job, Progress()).animation_of(model))
        reached, (nonzero, dense) = psnr_at(measured_error(model.memory, clip, Progress())), coefficients(model)
        figures = row(f"wavelet-lds, {readout}", reached, nonzero, learning.cpu_seconds, playing.cpu_seconds)
        print(figures, f" {dense:,} with zeros, {job.output.stat().st_size:,} bytes")


def report_threshold(clip: Clip, job: LearnJob, wanted: float) -> None:
    """The file at one PSNR: with the usual passes, with the threshold off, and with fewer passes."""
    job = replace(job, psnr=wanted)
    usual = analyse(clip, job, error_at(wanted), device_named(None), Progress()).passes
    for name, passes in {"usual": usual, "off": MOST_PASSES, "one fewer": max(1, usual - 1)}.items():
        try:
            store.save(job.output, "model", learn(clip, replace(job, threshold_passes=passes), Progress()))
            print(f"  threshold {name:10}{job.output.stat().st_size:10,} bytes")
        except InputError:
            print(f"  threshold {name:10} does not reach the PSNR")


def system_variants(model: WaveletModel, shape: Shape, job: LearnJob) -> Iterator[tuple[str, Array]]:
    """Yield a tile that the system drives, and one that white noise of the same variance does."""
    run = model.play(shape, (True, True, True), job, Progress())
    noise = np.random.default_rng(0).standard_normal(run.states.shape).astype(np.float16)
    for name, variant in {"system": run, "white noise": replace(run, states=noise)}.items():
        yield name, rendered(variant.animation_of(model))


def report_system(clip: Clip, job: LearnJob, _: float) -> None:
    """Change from frame to frame, and brightness, of a square tile, as ratios to the footage's."""
    model, shape = learn(clip, job, Progress()), (clip.shape[0], clip.shape[2], clip.shape[2])
    for each in (model, replace(model, readout="linear")):
        for name, frames in system_variants(each, shape, job):
            figures = f"change {change(frames, clip.frames):.2f}, brightness {brightness(frames, clip.frames):.2f}"
            print(f"  {each.readout:8}{name:13}{figures}", flush=True)


_PARTS = {"models": report_models, "threshold": report_threshold, "system": report_system}


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clips", nargs="*", type=Path, default=[SAMPLE], help="footage, or folders of videos")
    parser.add_argument("--size", type=SIZE.convert, default=(320, 240))
    parser.add_argument("--frames", type=int, default=89)
    parser.add_argument("--psnr", type=float, default=31.54, help="the default is the first of the paper's table 2")
    parser.add_argument("--only", choices=_PARTS)
    parser.add_argument("--threads", type=int)


def run(arguments: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder, threads(arguments.threads):
        for source in clips_in(arguments.clips):
            job = LearnJob(source=source, output=Path(folder) / "model", method="wavelet-lds")
            clip = cut(source, arguments.size, arguments.frames)
            print(f"{source.name}: {clip.shape[0]} frames of {clip.shape[2]}x{clip.shape[1]}")
            # Compile the kernels before anything is timed.
            small = replace(clip, frames=np.ascontiguousarray(clip.frames[:8, :32, :32]))
            model = learn(small, job, Progress())
            model.play(small.shape, (True, False, False), job, Progress()).animation_of(model).render(0)
            for part in [arguments.only] if arguments.only else _PARTS:
                _PARTS[part](clip, job, arguments.psnr)
