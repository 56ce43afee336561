"""Dynamic texture synthesis (section 4.1): both streams take their target from one clip."""

from dataclasses import replace

from bridge.jobs import SynthJob

from ...pixels.clip import Clip, Shape, Wrap
from ...runtime.neural import torch_device
from ...runtime.progress import Progress
from .encoding import Encoding
from .limits import DEFAULT_LENGTH, WORKING_AREA, check_shape, within_area
from .problem import Problem, average_of, looks_of, motions_of
from .solutions import SolvedTexture
from .start import patch_start


def synth(clip: Clip, shape: Shape, wrap: Wrap, job: SynthJob, progress: Progress) -> SolvedTexture:
    """Where the job names no size or length, the result is smaller or shorter than `shape`."""
    device = torch_device(job.device or "auto", "The two-stream method")
    from .solver import solve

    seen = clip.shape[1:] if job.size else within_area(clip.shape[1:], WORKING_AREA[job.quality])
    shape = (job.length or min(shape[0], DEFAULT_LENGTH), *(shape[1:] if job.size else seen))
    check_shape(shape)
    if seen != clip.shape[1:]:
        progress.note(f"The footage was shrunk to {seen[1]}x{seen[0]} to save time: choose with --size and --scale.")
    encoding = Encoding.of(clip)
    problem = problem_of(clip, encoding, seen, shape, wrap)
    if job.start != "noise":
        problem = replace(problem, start=patch_start(clip, encoding, seen, problem, job, progress.part(0, 0.05)))
        progress = progress.part(0.05, 1)
    frames = solve(problem, job, device, progress)
    return SolvedTexture(frames, encoding, wrap, shape[1:])


def problem_of(clip: Clip, encoding: Encoding, seen: tuple[int, int], shape: Shape, wrap: Wrap) -> Problem:
    """Return the problem of making a texture from a clip, as if the clip were of the (height, width) `seen`."""
    look, motion = looks_of(clip, encoding, seen), motions_of(clip, seen) if shape[0] > 1 else None
    # An axis that does not tile and keeps its size keeps the footage's layout, as a fire keeps its base.
    free_axes = tuple(axis for axis in (0, 1) if wrap[axis + 1] or shape[axis + 1] != seen[axis])
    if len(free_axes) == 2:
        return Problem(shape, wrap, look, motion)
    guide = average_of(clip, encoding, seen)
    for axis in free_axes:
        guide = guide.mean(axis, keepdims=True).repeat(shape[axis + 1], axis)
    return Problem(shape, wrap, look, motion, guide, free_axes)
