"""How a mask's picture marks its region: by brightness, labels, paint of any colour, or alpha.

The kind is found once, from a few frames, so that all the frames of a mask mean the same.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels import Array, grey, to_depth, white
from .key import brightest

# Compression leaves black and white this far from 0 and 1.
SPECKLE = 0.04
# Beside an edge it strays this far from a painted colour.
_TOLERANCE = 0.12
# An image with more values than this has soft edges, or is a picture.
_MOST_LABELS = 32
# Flat values are counted in so many bins. A level of paint has this many times the pixels of the bins two from it.
_BINS, _PROMINENCE = 32, 4
# Paint is this saturated at least, where it lies on a picture.
_SATURATED = 0.5
_PICTURE = "looks like a picture, and its bright parts count as marked"
_AROUND = np.ones((3, 3), np.uint8)

# From stored (height, width, channel) to float32 (height, width), where 1 or more is marked.
Coverage = Callable[[Array], Array]


@dataclass(frozen=True)
class Kind:
    """doubt: what was assumed, where there is another reading. otherwise: that reading, as a mask's channel option."""

    coverage: Coverage
    doubt: str = ""
    otherwise: str = ""
    is_picture: bool = False


def kind_of(samples: list[Array], *, keeps_greys: bool, exact: bool) -> Kind:
    """Return the kind of some frames of one, three or four channels.

    With `keeps_greys`, grey is partly marked. Values that are `exact` have no noise from compression.
    """
    image = np.concatenate([to_depth(sample, np.float32) for sample in samples])
    if image.shape[2] == 4 and np.ptp(alpha := image[..., 3]) > 0 and alpha.min() < 0.5 * alpha.max():
        return _of_alpha(image, keeps_greys, exact)
    if image.shape[2] == 1 or np.mean(_chroma(image[..., :3]) > _TOLERANCE) < 1e-4:
        return _of_strength(_brightest, image, keeps_greys, exact)
    return _of_colours(image[..., :3], keeps_greys, exact)


def luma(image: Array) -> Array:
    return to_depth(grey(image) if image.shape[2] > 1 else image[..., 0], np.float32)


def of_colours(colours: list[Array], *, exact: bool) -> Coverage:
    """Return the coverage that marks any of these RGB colours, from 0 to 1."""
    tolerance = 0.25 / 255 if exact else 2 * _TOLERANCE
    return lambda image: np.any([_distance(image, each) < tolerance for each in colours], axis=0).astype(np.float32)


def is_flat(image: Array, tolerance: float = 0) -> bool:
    """Return whether a frame has one value all over, to within this share of white."""
    ranges = (cv2.minMaxLoc(plane)[:2] for plane in cv2.split(image))
    return all(high - low <= tolerance * white(image.dtype) for low, high in ranges)


def _of_alpha(image: Array, keeps_greys: bool, exact: bool) -> Kind:
    painted = image[image[..., 3] > 0.5 * image[..., 3].max()][:, :3]
    is_black, is_white = painted.max(axis=1) < _TOLERANCE, painted.min(axis=1) > 1 - _TOLERANCE
    if is_black.any() and is_white.any() and np.mean(is_black | is_white) > 0.8:
        # Painted in white, and corrected in black, on a clear layer.
        return Kind(lambda frame: luma(frame) * _alpha(frame))
    return Kind(_of_strength(_alpha, image, keeps_greys, exact).coverage)


def _of_strength(measure: Coverage, image: Array, keeps_greys: bool, exact: bool) -> Kind:
    """Return the kind in which a measure is 0 for the background, and each marked thing has a level of its own."""
    strength = measure(image)
    peak, is_dark = float(strength.max()), strength <= SPECKLE
    is_noise = peak <= 2 * SPECKLE and np.mean(_flat(strength / max(peak, 1e-9))) < 0.8
    unit = peak if peak > 1.5 or (0 < peak <= 0.5 and not is_noise) else 1
    if keeps_greys and 0.5 < peak <= 1.5:
        return Kind(_scaled(measure, unit))
    levels = _labels(strength, exact)
    if not levels and np.mean(is_dark | (strength > 0.9 * peak)) < 0.3 and np.mean(_flat(strength)) < 0.9:
        return Kind(_scaled(measure, 1), _PICTURE, "a channel", is_picture=True)
    if not levels and is_dark.any() and not keeps_greys:
        levels = _levels(strength)
    coverage = _scaled(measure, min(levels, default=unit), with_labels=exact and (bool(levels) or not keeps_greys))
    doubt = f"has {len(levels)} levels beside black, and all count as marked" if len(levels) > 1 else ""
    return Kind(coverage, doubt, "luma, or to the value of the one to use")


def _of_colours(image: Array, keeps_greys: bool, exact: bool) -> Kind:
    rim = np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])
    is_black, background = _brightest(image) <= SPECKLE, _commonest(rim)
    from_background = _distance(image, background)
    if np.mean(_flat(luma(image))) < 0.6 or np.mean(is_black | (from_background < SPECKLE)) < 0.1:
        if (paint := _paint(image)) is not None:
            doubt = f"is a picture, and what is painted {_hex(paint)} on it counts as marked"
            return Kind(of_colours([paint], exact=exact), doubt, "luma, or to another colour")
        return Kind(luma, _PICTURE, "a colour such as #ff0000", is_picture=True)
    # One colour with black is that colour on black, however much of it there is.
    has_two = np.mean(~is_black & (from_background > 2 * _TOLERANCE)) > 0.2 * np.mean(is_black)
    if np.mean(rim.max(axis=1) <= SPECKLE) > 0.05 or not has_two:
        background = np.zeros(3, np.float32)

    def apart(frame: Array) -> Array:
        return _distance(frame, background)

    strength = apart(image)
    marked = image[(strength > _TOLERANCE) & _flat(strength)]
    colours = _main_colours(marked)
    levels = _levels(strength) if len(colours) > 1 else []
    if len(colours) > 1 and len(marked) < 0.9 * np.sum(strength > _TOLERANCE) and not keeps_greys:
        # A picture of the thing, cut out on a plain background.
        levels = [_TOLERANCE]
    coverage = _scaled(apart, min(levels, default=float(strength.max())), with_labels=exact)
    if len(colours) > 1:
        doubt = f"has several colours on {_hex(background)}, and all count as marked"
        return Kind(coverage, doubt, f"the one to use, such as {_hex(colours[0])}")
    if background.max() > SPECKLE:
        return Kind(coverage, f"is not on black, so all but {_hex(background)} counts as marked", "the colour to use")
    return Kind(coverage)


def _labels(strength: Array, exact: bool) -> list[float]:
    """Return the labels that an image has beside 0, or none if its values are not labels."""
    marked = strength[strength > 0]
    # Most frames have one value, which takes no sorting to see.
    values = np.unique(marked[:1] if not marked.size or marked.min() == marked.max() else marked)
    if not len(values) or (len(values) > _MOST_LABELS and 2 * SPECKLE < values[-1] <= 1) or strength.all():
        return []
    # The values of a soft edge, and noise, seldom equal their neighbours. A thin line of the top label may not either.
    if exact and len(values) == 1:
        return values.tolist()
    inner = strength[:-1, :-1]
    doubtful = (inner > 0) & (inner < values[-1] if len(values) > 1 else True)
    is_even = (inner[doubtful] == strength[1:, :-1][doubtful]) & (inner[doubtful] == strength[:-1, 1:][doubtful])
    is_faint_noise = not exact and values[0] <= SPECKLE < values[-1]
    return values.tolist() if is_even.sum() > 0.5 * len(is_even) and not is_faint_noise else []


def _levels(strength: Array) -> list[float]:
    """Return the values, in rising order, that whole areas have."""
    flat = strength[_flat(strength) & (strength > 2 * SPECKLE)]
    counts = np.bincount(np.rint(np.minimum(flat, 1) * _BINS).astype(int), minlength=_BINS + 1)
    beside = np.pad(counts, 2)
    is_level = (counts >= np.maximum(beside[1:-3], beside[3:-1])) & (counts > 0.01 * len(flat))
    is_level &= counts > _PROMINENCE * np.maximum(beside[:-4], beside[4:])
    return [level / _BINS for level in np.flatnonzero(is_level).tolist() if level > _TOLERANCE * _BINS]


def _paint(image: Array) -> Array | None:
    """Return the white or saturated colour that covers areas of a picture with no variation at all, if there is one."""
    brightness = luma(image)
    is_even = cv2.morphologyEx(brightness, cv2.MORPH_GRADIENT, _AROUND) < 0.5 / 255
    painted = image[is_even & ((_chroma(image) > _SATURATED) | (brightness > 1 - 1e-3))]
    return _main_colours(painted)[0] if len(painted) > 0.001 * brightness.size else None


def _main_colours(pixels: Array) -> list[Array]:
    """Return the colours that most of some (pixel, RGB) are near to, the commonest first."""
    colours, least = list[Array](), 0.02 * len(pixels)
    while len(pixels) > least and len(colours) < _MOST_LABELS:
        colours.append(_commonest(pixels))
        pixels = pixels[np.abs(pixels - colours[-1]).max(axis=1) > 2 * _TOLERANCE]
    return colours


def _commonest(pixels: Array) -> Array:
    pixels = pixels[:: 1 + len(pixels) // 10_000]
    colours, counts = np.unique(pixels, axis=0, return_counts=True)
    return colours[counts.argmax()]


def _scaled(measure: Coverage, unit: float, *, with_labels: bool = False) -> Coverage:
    """Return the coverage that is whole where a measure reaches `unit`. `with_labels`, a frame's own count too."""

    def coverage(frame: Array) -> Array:
        strength = measure(frame)
        return strength / np.float32(min([unit, *(_labels(strength, exact=True)[:1] if with_labels else ())]))

    return coverage


def _flat(values: Array) -> Array:
    return cv2.morphologyEx(values, cv2.MORPH_GRADIENT, _AROUND) < SPECKLE / 2


def _brightest(image: Array) -> Array:
    most = image[..., 0] if image.shape[2] == 1 else brightest(image)
    return np.ascontiguousarray(to_depth(most, np.float32))


def _alpha(image: Array) -> Array:
    return np.ascontiguousarray(to_depth(image[..., 3], np.float32))


def _chroma(image: Array) -> Array:
    return _brightest(image) + _brightest(-image)


def _distance(image: Array, colour: Array) -> Array:
    return _brightest(np.abs(to_depth(image[..., :3], np.float32) - colour)) if colour.any() else _brightest(image)


def _hex(colour: Array) -> str:
    return "#" + to_depth(colour, np.uint8).tobytes().hex()
