"""Measures that tests hold results to, and a way to run a job and get its frames."""

import cv2
import numpy as np

import engine
from tests.media import load


def frames_of(result, name="color"):
    return load(result.folder / name, frames=(1, result.length))[0].frames


def run(job):
    return frames_of(engine.run(job))


def steps(frames, axis):
    """Return the mean change from each slice to the next, the last being round the wrap."""
    frames = frames.astype(np.float32)
    change = np.abs(np.roll(frames, -1, axis) - frames)
    return change.mean(axis=tuple(other for other in range(frames.ndim) if other != axis))


def wrap_step(frames, axis):
    """Return the step round the wrap over the usual step beside it: about 1 without a seam.

    The whole picture's median would be the wrong measure. Without any seam, a row's step in a tile swells and sinks
    over several rows, from 0.8 to 1.25 of the footage's median, and a wrap may lie on such a crest. A cut is one step
    that stands out from its neighbours, and measures about 3: test_picture_quality.py shows that with wrapping switched
    off.
    """
    along = steps(frames, axis)
    return along[-1] / np.median(np.concatenate([along[:-1][:4], along[:-1][-4:]]))


def detail(frames):
    """Return the fine contrast of each frame."""
    greys = frames[..., 1].astype(np.float32)
    return np.array([(grey - cv2.GaussianBlur(grey, (0, 0), 2)).std() for grey in greys])


def drift(frames):
    """Return the median shift from one frame to the next, as (x, y)."""
    # OpenCV's phase correlation is off by half a pixel along an odd side.
    greys = frames[:, : frames.shape[1] // 8 * 8, : frames.shape[2] // 8 * 8, 1].astype(np.float32)
    return np.median([cv2.phaseCorrelate(greys[t], greys[t + 1])[0] for t in range(len(greys) - 1)], axis=0)
