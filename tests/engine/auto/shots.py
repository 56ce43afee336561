"""Whole shots whose regions, perspective and camera are known."""

from functools import cache

import cv2
import numpy as np

import engine
from engine.auto.choosing import choose
from engine.runtime.progress import Progress
from tests.media import texture, water, write_video

HEIGHT, WIDTH, SHORE = 180, 320, 70


def tinted(frames, colour, contrast=0.6):
    return np.clip((frames.mean(axis=-1, keepdims=True) - 128) * contrast + colour, 0, 255).astype(np.uint8)


def river(length=36, *, width=WIDTH, seed=0):
    """Return a bank that stands still above row SHORE, and water below it."""
    frames = tinted(water(length, HEIGHT, width, seed=seed), (50, 110, 160))
    frames[:, :SHORE] = tinted(texture(SHORE, width, seed=9), (120, 130, 60), 1.2)
    return frames


@cache
def oblique(length=24, convergence=1.8):
    """Return even ripples on level ground, whose nearest row is magnified this much more than the farthest."""
    side = 256
    ground = tinted(water(length, side, side), (50, 110, 160))
    inset = side * (1 - 1 / convergence) / 2
    seen = np.float32([[0, 0], [side, 0], [side - inset, side], [inset, side]])
    view = cv2.getPerspectiveTransform(seen, np.float32([[0, 0], [480, 0], [480, 270], [0, 270]]))
    return np.array([cv2.warpPerspective(frame, view, (480, 270), borderMode=cv2.BORDER_REFLECT) for frame in ground])


def shaken(frames, reach=3):
    """Return the frames moved by whole pixels, and so a little smaller."""
    shifts = np.random.default_rng(1).integers(0, 2 * reach + 1, (len(frames), 2))
    height, width = np.subtract(frames.shape[1:3], 2 * reach)
    return np.array([frame[y : y + height, x : x + width] for frame, (y, x) in zip(frames, shifts, strict=True)])


def chosen(folder, footage, job_type=engine.SynthJob, **options):
    """Return the options that --auto chooses for some frames, its region, and its notes."""
    job = job_type(source=write_video(folder / "shot.mkv", footage), output=folder / "out", auto=True, **options)
    choices = choose(job, progress := Progress())
    return choices.recorded(job), choices.mask(job), progress.notes
