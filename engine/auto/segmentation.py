"""Which cells of a stretch show a moving texture, and which texture."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..analysis.smooth import distance_to, grown
from ..footage.bars import BLACK
from ..pixels import LUMA, Array
from .activity import BLUR, FLAT, SOFT, Stretch, blurred, opened

# An edge in the mean over time is a border if it is this many of the texture's deviations in time, or codes, a cell.
_BORDER, _FAINTEST_BORDER = 0.6, 3.0
# A texture holds a square of this radius in cells, covers this share of the picture, and bridges gaps of this radius.
_THINNEST, _SMALLEST, _GAP = 2, 0.003, 12
# The water's own change hides a stone's rim, so a texture keeps this share of its side clear, or these cells.
_CLEARANCE, _MOST_CLEARANCE = 0.04, 3
# A part that is smaller than this share of a whole is minor.
_MINOR = 0.1
# Foliage has this much activity in this share of its blocks, whose colours differ by under this many deviations.
_SWAY_ACTIVITY, _SWAY_SHARE, _UNIFORM = 0.1, 0.5, 0.8
# A block's radius, as a share of the side of a square of the picture's area.
_BLOCK = 0.1
# Beside ground that is very still, a small texture is sought again with this sensitivity.
_SENSITIVITY = 3.0
# Sensor noise changes the detail by less energy than this, in squared 8-bit codes.
_NOISE = 1.5
# With this share of the picture black, and the rest this bright, it is fire or smoke on black.
_ON_BLACK, _GLOWING = 0.2, 90
# At night, whatever has under this share of the flames' brightness counts as black.
_BLACK_AT_NIGHT = 0.3
# The room that is left round flames, in cells.
_MARGIN = 2


@dataclass(frozen=True)
class Segment:
    """region: boolean (row, column). weight: its area times how visibly it moves.

    is_distinct: whether it changes by more than noise does. on_black: as fire is filmed. drifts: whether it slides
    as one, so that the tracker takes it for the ground.
    """

    region: Array
    weight: float
    is_distinct: bool = True
    on_black: bool = False
    drifts: bool = False

    @property
    def middle(self) -> tuple[int, int]:
        """The column and row that lie deepest inside."""
        depth = distance_to(np.pad(~self.region, 1, constant_values=True))[1:-1, 1:-1]
        row, column = np.unravel_index(depth.argmax(), depth.shape)
        return int(column), int(row)


def find_textures(stretch: Stretch, within: Array) -> list[Segment]:
    """Return the moving textures inside a boolean (row, column) mask, the main one first."""
    within = within & stretch.visible
    if not within.any():
        return []
    if _is_on_black(stretch, within):
        return [replace(_segment_of(stretch, _box_round(stretch.dynamic & within) & within), on_black=True)]
    found = _segments(stretch, within)
    rest = within & ~grown(np.any([within & False, *(each.region for each in found)], axis=0), _MARGIN)
    found += _clouds(stretch, rest, aligned=True)
    if all(each.region.sum() < _MINOR * within.sum() for each in found):
        if is_uniform(stretch, within) and ((sways := _sways(stretch, within)) or stretch.slides_evenly):
            return [replace(_segment_of(stretch, within), drifts=not sways)]
        if found and np.median(stretch.activity[within]) * _SENSITIVITY < _SWAY_ACTIVITY:
            found = _segments(replace(stretch, sensitivity=_SENSITIVITY), within)
        if np.percentile(stretch.energy[within], 90) < SOFT:
            found += _clouds(stretch, rest, aligned=False)
    return sorted(found, key=lambda texture: -texture.weight)


def without_fragments(region: Array) -> Array:
    """Return a boolean region without the parts that are too thin for a patch, or minor beside its largest."""
    parts = _components(region)
    largest = max((part.sum() for part in parts), default=0)
    return np.any([region & False, *(part for part in parts if part.sum() > 2 * _MINOR * largest)], axis=0)


def _segments(stretch: Stretch, within: Array) -> list[Segment]:
    """Return the connected regions that are not ground, cut apart along the borders in them."""
    dynamic, borders = stretch.dynamic & within, _borders(stretch)
    clearance = int(np.clip(_CLEARANCE * np.sqrt(dynamic.sum()), 1, _MOST_CLEARANCE))
    regions = [part for one in _components(within & ~grown(stretch.ground, clearance)) for part in _split(one, borders)]
    # Calm patches between dynamic ones belong to the texture. A blank wall beside it does not.
    near = grown(grown(dynamic, _GAP), -_GAP)
    regions = [part for one in regions for part in ([one] if dynamic[one].mean() > 0.5 else _components(one & near))]
    return [_segment_of(stretch, region) for region in regions if (region & dynamic).mean() > _SMALLEST]


def _clouds(stretch: Stretch, within: Array, *, aligned: bool) -> list[Segment]:
    """Return the soft textures that change too slowly to show within a second."""
    if (within := opened(within & (stretch.energy < SOFT), _THINNEST)).mean() < _MINOR:
        return []
    found = _segments(stretch.over_long_baseline(aligned=aligned), within)
    found = [each for each in found if each.is_distinct and each.region.mean() > _MINOR]
    return [replace(each, weight=_segment_of(stretch, each.region).weight, drifts=not aligned) for each in found]


def _segment_of(stretch: Stretch, region: Array) -> Segment:
    """Return a region as a segment. Its weight is the sum of the fourth roots of its cells' energy of change."""
    change = stretch.means[..., 3][region]
    return Segment(region, float((change**0.25).sum()) + 1e-3, bool(change.mean() > _NOISE))


def _components(mask: Array) -> list[Array]:
    """Return the connected parts of a boolean mask that are thick enough to hold a patch."""
    count, labels = cv2.connectedComponents(opened(mask, _THINNEST).view(np.uint8), connectivity=4)
    return [labels == label for label in range(1, count)]


def _split(region: Array, borders: Array) -> list[Array]:
    """Return the large parts into which borders cut a region, or else the region."""
    parts = [part for part in _components(region & ~grown(borders, 1)) if part.sum() > _MINOR * region.sum()]
    return parts if len(parts) > 1 else [region]


def _borders(stretch: Stretch) -> Array:
    """Return the edges that stay where two moving things meet, as at a horizon between sea and clouds."""
    colour = blurred(np.ascontiguousarray(stretch.means[..., :3]), BLUR)
    slope = np.sqrt(sum(np.square(np.gradient(colour, axis=axis)) for axis in (0, 1)).mean(axis=-1))  # type: ignore[union-attr]
    # The mean of a slow texture still has its shapes, whose edges are as steep as the texture's are anywhere.
    usual = 4 * np.median(slope[stretch.dynamic]) if stretch.dynamic.any() else 0
    return slope > np.maximum(_BORDER * np.sqrt(blurred(stretch.variance, BLUR)), max(_FAINTEST_BORDER, usual))


def _is_on_black(stretch: Stretch, within: Array) -> bool:
    if (dynamic := stretch.dynamic & within).mean() < _SMALLEST:
        return False
    light = stretch.cells[..., :3] @ LUMA
    glow = float(np.percentile(light[:, dynamic], 98))
    red, _, blue = stretch.cells[dynamic & (light >= glow), :3].sum(axis=0)
    # A fire at night outshines its surroundings, though they are not quite black.
    is_night = red > blue and (light[:, within] <= _BLACK_AT_NIGHT * glow).mean() > 1 - _ON_BLACK
    is_dark = light <= (max(BLACK, _BLACK_AT_NIGHT * glow) if is_night else BLACK)
    lit_and_still = ~is_dark.any(axis=0) & ~grown(dynamic, 2 * _MARGIN) & within
    is_alone = lit_and_still.sum() < _MINOR * within.sum()
    return bool(glow > _GLOWING and is_dark[:, within].mean() > _ON_BLACK and is_alone)


def _box_round(dynamic: Array) -> Array:
    """Return the box round the larger parts of a mask, with room for the tips of flames, or all if it is most."""
    solid = opened(dynamic, 1)
    x, y, width, height = cv2.boundingRect(grown(solid if solid.any() else dynamic, _MARGIN).view(np.uint8))
    box = np.full_like(dynamic, width * height > (1 - 2 * _MINOR) * dynamic.size)
    box[y : y + height, x : x + width] = True
    return box


def is_uniform(stretch: Stretch, within: Array) -> bool:
    """Return whether the picture has detail, and looks the same, all over."""
    colour = np.ascontiguousarray(stretch.means[..., :3])
    broad = blurred(colour, _BLOCK * float(np.sqrt(within.sum())), within)[within]
    between, inside = broad.var(axis=0).sum(), (colour[within] - broad).var(axis=0).sum()
    return bool((stretch.energy[within] > FLAT).mean() > 1 - _MINOR and between < _UNIFORM**2 * inside)


def _sways(stretch: Stretch, within: Array) -> bool:
    """Return whether something moves a little in most blocks of the picture, as in foliage."""
    sways = (
        within & (stretch.activity > _SWAY_ACTIVITY) & (stretch.energy > max(SOFT, np.median(stretch.energy[within])))
    )
    return bool(grown(sways, round(_BLOCK * float(np.sqrt(within.sum()))))[within].mean() > _SWAY_SHARE)
