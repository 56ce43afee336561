"""The paper's analysis, in its order: colour, wavelet transform, threshold, an SVD for each band, orders, dynamics."""

import math
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, cast

import cv2
import numpy as np

from bridge.errors import InputError
from bridge.jobs import LearnJob, LoopJob, SynthJob

from ...pixels import Array
from ...pixels.clip import Clip
from ...runtime.parallel import each
from ...runtime.progress import Progress
from . import target
from .bands import estimated_loss, reduce, sample_of
from .colour import Colour, values_of
from .device import Device, device_named
from .dynamics import identify
from .encoded import FEWEST_FRAMES, MOST_FRAMES, MOST_PIXELS, EncodedFootage
from .model import WaveletModel
from .svd import Decomposition, decompose
from .threshold import band_statistics, loss_under, passes_within, threshold_after
from .wavelet import band_sizes, transform

WaveletJob = LearnJob | LoopJob | SynthJob

# The share of the allowed error that the threshold may use. The orders and rounding spend the rest to better effect.
_THRESHOLD_SHARE = 0.1
# A threshold with under this share of the error removes only what rounding would.
_IDLE_SHARE = 0.01
# Chroma stays whole if halving it would use more than this share of the error that --psnr allows.
_CHROMA_SHARE = 0.6
# The quality that the threshold leaves within reach when a size is asked for.
_HIGHEST_PSNR = 54
# A model plays for any length from this many frames. More are slow to learn, and are used only if asked for.
_ENOUGH_FRAMES = 300
# Error grows about as the step does to the first of these powers, and size to the second.
_ERROR_POWER, _SIZE_POWER = 1.3, -1.0


@dataclass(frozen=True)
class Analysis:
    """The SVD of every wavelet band of the footage, from which a model with any quantisation step can be made.

    lost: the mean squared error that it already has. threshold_loss: the part of that which is the threshold's.
    """

    clip: Clip
    colour: Colour
    bands: list[Decomposition]
    passes: int
    lost: float
    threshold_loss: float

    def step_for(self, error: float, progress: Progress) -> float:
        """Return the step that should add this mean squared error."""
        pairs = [(band, sample_of(band)) for band in self.bands]

        def attempt(step: float, progress: Progress) -> tuple[float, float]:
            losses = progress.track(each(lambda pair: estimated_loss(*pair, step), pairs), len(pairs))
            return step, sum(losses) / _pixels(self.clip) / error

        return target.search(attempt, 4 * math.sqrt(error), _ERROR_POWER, progress)[0]

    def model(self, step: float, job: WaveletJob, progress: Progress) -> WaveletModel:
        clip = self.clip
        bands = iter(list(progress.track(each(lambda band: reduce(band, step), self.bands), len(self.bands))))
        planes = tuple(tuple(islice(bands, len(band_sizes(size)))) for size in self.colour.plane_sizes(clip.shape[1:]))
        encoded = EncodedFootage(clip.shape, clip.fps, cast(Any, clip.dtype.name), self.colour, planes)
        dynamics = identify(np.hstack(list(each(lambda band: band.trajectory(), encoded.bands))))
        return WaveletModel(encoded, dynamics, cast(Any, job.readout))


def learn(clip: Clip, job: WaveletJob, progress: Progress) -> WaveletModel:
    clip = _within_limits(clip, job, progress)
    device = device_named(job.device)
    error = target.error_at(job.psnr) if job.psnr else target.usual_error(clip, job.quality)
    finest = target.error_at(_HIGHEST_PSNR) if job.megabytes else error
    analysis = analyse(clip, job, finest, device, progress.part(0, 0.45))
    step = analysis.step_for(max(error - analysis.lost, error / 2), progress.part(0.45, 0.5))
    if job.psnr:
        model, error = _of_quality(analysis, step, job.psnr, job, progress.part(0.5, 1))
    else:
        step, fitting = min(step, target.USUAL_STEPS[job.quality]), progress.part(0.5, 0.8)
        model = _of_size(analysis, step, job, fitting) if job.megabytes else analysis.model(step, job, fitting)
        error = target.measured_error(model.memory, clip, progress.part(0.8, 1))
    low, high = (extreme(band.order for band in model.memory.bands) for extreme in (min, max))
    orders = f"order {low}" if low == high else f"orders from {low} to {high}"
    progress.note(
        f"The model remembers the footage at {target.psnr_at(error):.1f} dB, "
        f"with {analysis.passes} threshold passes and {orders}."
    )
    _note_idle_options(job, model, analysis.threshold_loss / max(error, 1e-9), progress)
    return model


def _note_idle_options(job: WaveletJob, model: WaveletModel, threshold_share: float, progress: Progress) -> None:
    """Tell the user of options that had no effect. threshold_share: of the model's error."""
    if job.threshold_passes and threshold_share < _IDLE_SHARE:
        progress.note(
            "--threshold-passes changed next to nothing: rounding removes more. Fewer passes hold more still."
        )
    chroma = (band for plane in model.memory.planes[1:3] for band in plane)
    if job.chroma != "ycbcr" and not any(band.order or band.mean.any() for band in chroma):
        progress.note("--chroma changed nothing: the footage is grey.")
    if job.quality != "normal" and (job.psnr or job.megabytes):
        progress.note(f"--quality has no say: --{'psnr' if job.psnr else 'megabytes'} sets the model's size.")


def analyse(clip: Clip, job: WaveletJob, error: float, device: Device, progress: Progress) -> Analysis:
    """error: the mean squared error that the model may have in the end."""
    colour, lost = _colour_for(clip, job, progress.part(0, 0.1))
    sizes = [size for plane in colour.plane_sizes(clip.shape[1:]) for size in band_sizes(plane)]
    matrices = _transformed(clip, colour, sizes, progress.part(0.1, 0.5))
    statistics = list(
        progress.part(0.5, 0.6).track(each(lambda matrix: band_statistics(matrix, device), matrices), len(sizes))
    )
    passes = job.threshold_passes or passes_within(_THRESHOLD_SHARE * error * _pixels(clip), statistics)
    threshold = threshold_after(passes, statistics)
    bands = []
    for index, (matrix, seen, size) in enumerate(zip(matrices, statistics, sizes, strict=True)):
        part = progress.part(0.6, 1).part(index / len(sizes), (index + 1) / len(sizes))
        bands.append(
            decompose(matrix, seen.mean.reshape(size), seen.significant(threshold).reshape(size), device, part)
        )
    loss = loss_under(threshold, statistics) / _pixels(clip)
    return Analysis(clip, colour, bands, passes, lost + loss, loss)


def _of_quality(
    analysis: Analysis, step: float, psnr: float, job: WaveletJob, progress: Progress
) -> tuple[WaveletModel, float]:
    """Return the smallest model that reaches the PSNR, and its error."""
    allowed = target.error_at(psnr)

    def attempt(step: float, progress: Progress) -> tuple[WaveletModel, float]:
        model = analysis.model(step, job, progress.part(0, 0.3))
        return model, target.measured_error(model.memory, analysis.clip, progress.part(0.3, 1)) / allowed

    model, ratio = target.search(attempt, step, _ERROR_POWER, progress)
    if ratio > 1:
        reached = math.floor(10 * target.psnr_at(ratio * allowed)) / 10
        remedy = "use more --threshold-passes, or ask for less" if job.threshold_passes else "ask for less"
        raise InputError(f"The model reaches {reached} dB and --psnr asks for {psnr:g}: {remedy}.")
    return model, ratio * allowed


def _of_size(analysis: Analysis, step: float, job: WaveletJob, progress: Progress) -> WaveletModel:
    """Return the best model whose file fits."""
    allowed = 1e6 * (job.megabytes or math.inf)

    def attempt(step: float, progress: Progress) -> tuple[WaveletModel, float]:
        model = analysis.model(step, job, progress.part(0, 0.4))
        return model, target.file_size(model, progress.part(0.4, 1)) / allowed

    model, ratio = target.search(attempt, step, _SIZE_POWER, progress)
    if ratio > 1 or (not model.dynamics.order and analysis.model(step, job, progress).dynamics.order):
        raise InputError(
            f"{allowed / 1e6:g} MB cannot hold any of this footage's motion: raise --megabytes, or lower --scale."
        )
    return model


def _colour_for(clip: Clip, job: WaveletJob, progress: Progress) -> tuple[Colour, float]:
    """Return the colour encoding, and the mean squared error of halving its chroma."""

    def extremes(frame: Array) -> Array:
        return np.transpose([cv2.minMaxLoc(plane)[:2] for plane in cv2.split(values_of(frame, clip.colorspace))])

    found = np.array(list(progress.track(each(extremes, clip.frames), clip.shape[0])), np.float32)
    colour = Colour(clip.colorspace, cast(Any, job.chroma), True, np.stack([found[:, 0].min(0), found[:, 1].max(0)]))

    def halving_error(time: int) -> float:
        values = values_of(clip.frame(time), clip.colorspace)
        return float(np.square(colour.limited(colour.merge(colour.split(values))) - values).mean())

    lost = float(np.mean(list(each(halving_error, target.sample_times(clip)))))
    if job.psnr and lost > _CHROMA_SHARE * target.error_at(job.psnr):
        return replace(colour, halved=False), 0.0
    return colour, lost


def _transformed(clip: Clip, colour: Colour, sizes: list[tuple[int, int]], progress: Progress) -> list[Array]:
    """Return each band of each plane as a (time, position) matrix."""
    length = clip.shape[0]
    matrices = [np.empty((length, height * width), np.float32) for height, width in sizes]

    def fill(time: int) -> None:
        planes = colour.split(values_of(clip.frame(time), clip.colorspace))
        for matrix, band in zip(matrices, (band for plane in planes for band in transform(plane)), strict=True):
            matrix[time] = band.reshape(-1)

    progress.wait_for(each(fill, range(length)), length)
    return matrices


def _pixels(clip: Clip) -> float:
    """Return what a summed squared error of coefficients is divided by. An error in luma shows in three channels."""
    return math.prod(clip.shape) * clip.channels / 3


def _within_limits(clip: Clip, job: WaveletJob, progress: Progress) -> Clip:
    """Return the clip, shortened if it is long and the job did not choose its frames."""
    length, height, width = clip.shape
    if length < FEWEST_FRAMES:
        raise InputError(
            f"wavelet-lds learns motion from at least {FEWEST_FRAMES} frames and the footage has {length}: "
            "use more frames, or --method optimize."
        )
    most = min(MOST_FRAMES, MOST_PIXELS // (height * width))
    if job.frames is None and length > (enough := min(most, _ENOUGH_FRAMES)):
        progress.note(f"The model is learned from the first {enough} of {length} frames: choose others with --frames.")
        return replace(clip, frames=clip.frames[:enough])
    if length > most:
        raise InputError(
            f"wavelet-lds learns from at most {most} frames of {width}x{height} and the footage has {length}: "
            "choose fewer with --frames, or use --method optimize."
        )
    return clip
