"""What the user is told of --auto."""

from typing import Any

import numpy as np

from bridge.jobs import AutoJob, SynthJob

from ..pixels import Array
from .stretches import Candidate

NO_TEXTURE = "The shot has no moving texture"
# Another texture is worth naming if it covers this share of the picture, and this many are named.
_NOTABLE, _MOST_NAMED = 0.03, 3
# Material with less than this share of the result's area shows many times in each frame.
_SCANT = 0.08
_PLACES = (("top left", "top", "top right"), ("left", "middle", "right"), ("bottom left", "bottom", "bottom right"))


def summary(job: AutoJob, options: dict[str, Any], region: Array | None) -> str:
    """Return one short line, such as "Took the bottom 31% of frames 1-125, steadied and evenly lit"."""
    frames = "frames {}-{}".format(*(job.frames or options["frames"]))
    if region is not None and region.mean() < 0.995:
        frames = f"{max(region.mean(), 0.01):.0%} of the picture, at the {_place(region)}, in {frames}"
    steps = {
        "stabilize": "steadied",
        "rectify": "perspective removed",
        "drop_repeats": "repeats dropped",
        "flatten": "light evened",
    }
    done = [words for name, words in steps.items() if options.get(name)]
    done += [f"scaled to {options['scale']:.0%}"] if options.get("scale", 1) != 1 else []
    return f"Took {frames}{': ' * bool(done)}{', '.join(done)}."


def other_textures(candidate: Candidate, full_size: tuple[int, int]) -> str:
    """Return a sentence that names the textures that were not taken, or nothing."""
    named = []
    for other in candidate.others:
        if other.region.mean() >= _NOTABLE and other.is_distinct:
            x, y = (np.add(other.middle, 0.5) * full_size / other.region.shape[::-1]).astype(int)
            named.append(f"--texture-at {x},{y} for the one at the {_place(other.region)}")
    return f"The shot has more than one texture: use {', or '.join(named[:_MOST_NAMED])}." if named else ""


def too_little(job: SynthJob, region: Array) -> str:
    """Return a sentence if a boolean region of the source is small beside the result, or nothing."""
    if not job.size or region.sum() * job.scale**2 >= _SCANT * job.size[0] * job.size[1]:
        return ""
    return "The texture is small in the picture, so the tile will repeat it: use a smaller --size, or a closer shot."


def _place(region: Array) -> str:
    row, column = (
        np.average(np.arange(len(sums)) + 0.5, weights=sums) / len(sums)
        for sums in (region.sum(axis=1), region.sum(axis=0))
    )
    return _PLACES[int(np.digitize(row, (0.4, 0.6)))][int(np.digitize(column, (1 / 3, 2 / 3)))]
