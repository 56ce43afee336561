"""Footage, jobs and frames for the tests of wavelet-lds."""

import numpy as np

from bridge.jobs import LearnJob
from engine.methods import wavelet_lds
from engine.runtime.progress import Progress
from tests.media import clip_of

LOOP = (True, False, False)
TORUS = (True, True, True)


def job_with(**options):
    return LearnJob(source="unused", output="unused", method="wavelet-lds", **options)


def learned(frames, /, colorspace="srgb", **options):
    return wavelet_lds.learn(clip_of(frames, colorspace), job_with(**options), Progress())


def played(model, shape, wrap=LOOP, seed=0):
    return model.play(shape, wrap, job_with(seed=seed), Progress()).animation_of(model)


def rendered(animation, times=None):
    """Return frames with white at 255."""
    return 255 * np.stack([animation.render(time) for time in times or range(animation.shape[0])])


def remembered(model):
    footage = model.footage()
    return np.stack([footage.frame(time) for time in range(footage.shape[0])])


def psnr(first, second, white=255):
    return 10 * np.log10(white**2 / np.mean((first.astype(float) - second) ** 2))
