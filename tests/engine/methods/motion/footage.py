"""Small clips with known motion, and short ways to run the method on them."""

import numpy as np

from bridge.jobs import AnimateJob, LearnJob, LoopJob, PlayJob, SynthJob
from engine.analysis.flow import flow
from engine.methods import motion
from engine.pixels import grey, to_depth
from engine.runtime.progress import Progress
from tests.media import clip_of, water
from tests.seams import steps

FILES = {"source": "unused", "output": "unused"}
OPEN, LOOPED, TORUS = (False, False, False), (True, False, False), (True, True, True)


def river():
    """Return water that flows right by a pixel a frame, cut so that its edges do not meet."""
    return clip_of(water(32, 64, 100)[:, :, :72])


def synth(clip, shape, wrap, **options):
    return motion.synth(clip, shape, wrap, SynthJob(**FILES, method="motion", **options), Progress())


def loop(clip, region=None, **options):
    return motion.loop(clip, region, LoopJob(**FILES, method="motion", **options), Progress())


def animate(look, clip, region=None, wrap=LOOPED, **options):
    job = AnimateJob(**FILES, motion="unused", method="motion", **options)
    return motion.animate(look, clip, region, wrap, job, Progress())


def learn(clip, **options):
    return motion.learn(clip, LearnJob(**FILES, method="motion", **options), Progress())


def play(model, shape, wrap, **options):
    return model.play(shape, wrap, PlayJob(**FILES, length=shape[0], **options), Progress())


def frames_of(animation, times=None):
    return np.stack([to_depth(animation.render(time), np.uint8) for time in times or range(animation.shape[0])])


def velocity(frames):
    """Return the mean motion of each pixel, right and down, by an estimator that is not the method's."""
    return np.mean([flow(grey(frames[time]), grey(frames[time + 1]), fine=True) for time in range(len(frames) - 1)], 0)


def detail(frames):
    return steps(frames, 1)[:-1].mean()
