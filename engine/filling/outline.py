"""Whether a mask is too tight, and leaves the thing's blurred edge in the pixels just outside it."""

from collections.abc import Iterable

import numpy as np

from ..analysis.smooth import distance_to
from ..pixels import Array, Colorspace, look
from ..pixels.boxes import around, common, slices_of, whole_of, widened

# The ring of pixels beside the hole, and one that is clear of any blur, as distances from it.
_RINGS = ((1, 1), (4, 7))
# Steps in the first are this many times those in the second at an outline. Tight roto measures from 1.5, and
# an ellipse on a texture under 1.3.
_OUTLINED = 1.4
# Added to each ring, as so many steps of one code, so that a tiny hole or a flat picture says nothing.
_PRIOR = 300


def has_outline(frames: Iterable[tuple[Array, Array]], colorspace: Colorspace) -> bool:
    """Return whether colours change faster away from the hole just beside it than further out.

    frames: pictures, each with its boolean hole. What is in the hole is not looked at.
    """
    steps, counts = np.full((2, len(_RINGS)), float(_PRIOR))
    for picture, hole in frames:
        if not hole.any() or hole.all():
            continue
        here = slices_of(common(widened(around(hole), _RINGS[1][1] + 1), whole_of(hole)))
        colour, distance = look(picture[here], colorspace).astype(np.int16), distance_to(hole[here])
        for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
            nearer = np.minimum(distance[one], distance[other])
            for index, (first, last) in enumerate(_RINGS):
                ring = (nearer >= first) & (nearer <= last)
                outwards = np.square(distance[one][ring] - distance[other][ring])
                steps[index] += (np.abs(colour[one][ring] - colour[other][ring]).sum(axis=1) * outwards).sum()
                counts[index] += outwards.sum()
    near, far = steps / counts + 1
    return bool(near > _OUTLINED * far)
