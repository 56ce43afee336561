"""The parts of a texture that are unlike the rest: things that pass through it, and places with another look."""

import cv2
import numpy as np

from ..analysis.smooth import grown
from ..pixels import Array
from .activity import Stretch, blurred, opened

# Hysteresis thresholds: a passer-by departs from a cell's usual colour by the first multiple of the texture's 95th
# percentile. What touches it, such as its wake or shadow, needs only the second.
_HIGH_THRESHOLD, _LOW_THRESHOLD = 2.0, 1.1
# It must also depart by this many times the median departure at that place.
_LOCAL_THRESHOLD = 5.0
# It is found on colours blurred by this many cells, which glints are not, and is given this margin.
_BLUR, _MARGIN = 1.5, 3
# It is followed for at most this many cells a sample.
_FASTEST = 30
# More events than this are part of the texture, but for those with this many times their usual volume.
_FEW, _OUTSIZED = 6, 12
# Places are compared over this share of the side of a square of the texture's area.
_NEIGHBOURHOOD = 1 / 12
# A place is unlike the rest if its chromaticity is off by the first figure, its mean colour by this many of the
# texture's deviations, or its contrast, sharpness or elongation by these logarithms.
_HUE, _COLOUR, _CONTRAST, _SHARPNESS, _ELONGATION = 0.06, 2.0, 0.7, 0.35, 0.5
# Evening the light can mend hue and colour, so there a place must also be off by the first multiple of the median
# place: an even gradient reaches 2. Fine detail needs the second, which one in a hundred submerged pebbles reaches.
_BEYOND_MEDIAN, _RARE = 2.5, 4.0
# A group of outliers is dropped only if it passes its limit by this factor somewhere.
_CLEARLY = 1.3
# Added to each 8-bit channel, since the hue of a dark colour is noise.
_DARK = 20


def occluders(stretch: Stretch, region: Array) -> Array:
    """Return boolean (sample, row, column): where something is passing through a region."""
    colours = np.array([blurred(np.ascontiguousarray(cells[..., :3]), _BLUR, region) for cells in stretch.cells])
    seen = stretch.seen & region
    # What is out of view repeats the picture's edge, which the median mostly passes over.
    median = np.median(np.where(stretch.seen[..., None], colours, stretch.means[..., :3]), axis=0)
    change = colours - median
    # A change of exposure moves the whole region, and is no passer-by.
    change -= np.array(
        [
            np.median(one[mask][::7], axis=0) if mask.any() else (0, 0, 0)
            for one, mask in zip(change, seen, strict=True)
        ],
        np.float32,
    )[:, None, None]
    departure = np.sqrt(np.einsum("tyxc,tyxc->tyx", change, change)) * seen
    usual = np.percentile(departure[seen], 95) + 2
    # A cloud that drifts into a clear place has a colour that is usual elsewhere.
    darkest, brightest = np.percentile(median[region], (0.2, 99.8), axis=0)
    is_new = ((colours < darkest - usual / 2) | (colours > brightest + usual / 2)).any(axis=-1)
    # Glitter comes and goes in one place throughout.
    local_threshold = _LOCAL_THRESHOLD * blurred(np.median(departure, axis=0), 2 * _BLUR, region)
    foreign = (departure > np.maximum(_HIGH_THRESHOLD * usual, local_threshold)) & is_new
    found = _rare(np.array([opened(one, 1) for one in foreign]))
    for time in np.flatnonzero(found.any(axis=(1, 2))):
        trail = grown(found[time], 4 * _MARGIN) & (departure[time] > _LOW_THRESHOLD * usual)
        found[time] = grown(found[time] | trail, _MARGIN)
    return _with_paths(found)


def _with_paths(found: Array) -> Array:
    """Return boolean (sample, row, column) blobs drawn out to where they were a sample before and after."""
    middles = {time: np.argwhere(one).mean(axis=0) for time, one in enumerate(found) if one.any()}
    for time, middle in middles.items():
        other = middles.get(time + 1, middles.get(time - 1, middle))
        down, across = np.clip(other - middle, -_FASTEST, _FASTEST).round().astype(int).tolist()
        line = np.zeros((2 * abs(down) + 1, 2 * abs(across) + 1), np.uint8)
        cv2.line(line, (abs(across) - across, abs(down) - down), (abs(across) + across, abs(down) + down), 1)
        found[time] = cv2.dilate(found[time].view(np.uint8), line) > 0
    return found


def _rare(events: Array) -> Array:
    """Return boolean (sample, row, column) blobs without those of a kind that keeps happening, as glints do."""
    # A thing is one event for as long as each sample shows it near where the last one did.
    labels, count = np.zeros(events.shape, np.int32), 0
    for time in np.flatnonzero(events.any(axis=(1, 2))):
        blobs: Array = cv2.connectedComponents(grown(events[time], 2 * _MARGIN).view(np.uint8))[1]
        numbers = np.zeros(blobs.max() + 1, np.int32)
        np.maximum.at(numbers, blobs[blobs > 0], labels[time - 1][blobs > 0] if time else 0)
        new = np.flatnonzero(numbers == 0)[1:]
        numbers[new], count = count + 1 + np.arange(len(new)), count + len(new)
        labels[time] = numbers[blobs]
    volumes = np.bincount(labels[events], minlength=count + 1)
    return events if count <= _FEW else events & (volumes > _OUTSIZED * np.median(volumes[1:]))[labels]


def typical(stretch: Stretch, region: Array) -> Array:
    """Return the part of a boolean (row, column) region that has its prevailing hue, colour, contrast and grain.

    What prevails is a median in which each cell counts by how visibly it moves.
    """
    if stretch.is_soft(region):
        # No place in a sky is like another for long.
        return region
    weights = stretch.means[..., 3] ** 0.25 + 1e-3
    means = np.ascontiguousarray(stretch.means[..., :3])

    def without_outliers(features: Array, tolerance: float, beyond: float = _BEYOND_MEDIAN) -> Array:
        usual = [_median(feature[region], weights[region]) for feature in np.moveaxis(np.atleast_3d(features), -1, 0)]
        unlike = np.sqrt(np.square(np.atleast_3d(features) - usual).mean(axis=-1)) * region
        limit = max(tolerance, beyond * _median(unlike[region], weights[region]))
        # A place that only just passes the limit is not worth a hole in the region.
        labels = cv2.connectedComponents((unlike > limit).view(np.uint8))[1]
        return region & ~np.isin(labels, labels[unlike > _CLEARLY * limit])

    # The mean of plants still has their pattern, which cell by cell would be full of outliers.
    fine, renews = blurred(means, _BLUR, region), not stretch.is_persistent(region)
    if renews:
        # A deck or a lawn beside water.
        in_time = np.sqrt(_chromaticity(stretch.cells[::2, region, :3]).var(axis=0).mean(axis=-1))
        region = without_outliers(_chromaticity(fine), max(_HUE, _median(in_time, weights[region])))
    sigma = max(_BLUR, _NEIGHBOURHOOD * np.sqrt(region.sum()))
    colour = blurred(means, sigma, region)
    variance = blurred(stretch.variance + np.square(means - colour).mean(axis=-1), sigma, region) + 1
    sharpness = np.log((blurred(stretch.means[..., 4], sigma, region) + 1) / variance) / 2
    region = without_outliers(colour, _COLOUR * _median(np.sqrt(variance[region]), weights[region]))
    region = without_outliers(np.log(variance) / 2, _CONTRAST, beyond=1)
    # A waterfall is streaked from top to bottom, and its pool from side to side. The change is sudden, so look closely.
    down, across = (np.square(slopes).mean(axis=0) for slopes in np.gradient(stretch.cells[::3, ..., 1], axis=(1, 2)))
    elongation = np.log((blurred(down, sigma / 2, region) + 0.1) / (blurred(across, sigma / 2, region) + 0.1)) / 2
    region = without_outliers(elongation, _ELONGATION, beyond=1)
    if renews:
        # A reflection or a patch of foam that stays in one place would be a landmark in the tile.
        region = without_outliers(fine - colour, _median(np.sqrt(stretch.variance[region]), weights[region]), _RARE)
        region = without_outliers(sharpness, _SHARPNESS, beyond=1)
    return region


def _chromaticity(colours: Array) -> Array:
    return (colours + _DARK) / (colours + _DARK).sum(axis=-1, keepdims=True)


def _median(values: Array, weights: Array) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
