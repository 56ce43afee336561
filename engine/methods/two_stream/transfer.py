"""Dynamics style transfer (section 4.3): the look of one picture or clip, and the motion of another."""

from dataclasses import replace

from bridge.jobs import AnimateJob

from ...analysis.thumbnails import resized
from ...pixels import Array
from ...pixels.boxes import Box, around, common, size_of, slices_of, widened
from ...pixels.clip import Clip, Wrap
from ...pixels.compositing import softened
from ...runtime.neural import torch_device
from ...runtime.progress import Progress
from .encoding import Encoding
from .limits import DEFAULT_LENGTH, WORKING_AREA, check_shape, within_area
from .problem import Problem, looks_of, motions_of
from .solutions import MovingPicture, SolvedTexture

# The networks see this much of the still round a region, as a share of the region's longer side, and in pixels.
_SURROUND, _LEAST_SURROUND = 0.04, 16


def animate(
    look: Clip, motion: Clip, region: Array | None, wrap: Wrap, job: AnimateJob, progress: Progress
) -> SolvedTexture | MovingPicture:
    """A still stays the picture that it is. A clip, or a still that is to tile, gives its look to a new texture."""
    device = torch_device(job.device or "auto", "The two-stream method")
    from .solver import solve

    if job.start == "patches":
        progress.note("--start changed nothing: it is for synth, and patches would bring the look's own motion.")
    area, length, encoding = WORKING_AREA[job.quality], job.length or DEFAULT_LENGTH, Encoding.of(look)
    motions = motions_of(motion, within_area(motion.shape[1:], area))
    if region is None and (look.shape[0] > 1 or any(wrap[1:])):
        size = look.shape[1:] if job.size else within_area(look.shape[1:], area)
        check_shape((length, *size))
        if size != look.shape[1:]:
            progress.note(f"The texture was made at {size[1]}x{size[0]} and enlarged: name a --size to make it whole.")
        problem = Problem((length, *size), wrap, looks_of(look, encoding, size), motions)
        return SolvedTexture(solve(problem, job, device, progress), encoding, wrap, look.shape[1:])

    box = (0, 0, *look.shape[1:]) if region is None else _box_round(region)
    size = within_area(size_of(box), area)
    check_shape((length, *size))
    still = resized(encoding.encode(look.frame(0)[slices_of(box)]), size)
    # A box wraps only where it reaches from edge to edge.
    box_wrap = (wrap[0], wrap[1] and size_of(box)[0] == look.shape[1], wrap[2] and size_of(box)[1] == look.shape[2])
    problem = Problem((length, *size), box_wrap, still[None], motions, still, is_still=True)
    if region is not None:
        problem = replace(problem, region=resized(softened(region)[slices_of(box)], size))
    texture = SolvedTexture(solve(problem, job, device, progress), encoding, wrap, size_of(box))
    return MovingPicture.of(texture, box[:2], still)


def _box_round(region: Array) -> Box:
    box = around(region > 0)
    margin = max(_LEAST_SURROUND, round(_SURROUND * max(size_of(box))))
    return common(widened(box, margin), (0, 0, region.shape[0], region.shape[1]))
