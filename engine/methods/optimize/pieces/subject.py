"""One thing on an empty ground, such as a campfire at night: it is shown whole, as often as it fits, out of step."""

import numpy as np

from ....analysis.smooth import distance_to
from ....pixels import LUMA, Array
from ....pixels.clip import Clip
from .blending import MASK_POWER
from .collage import Piece
from .layout import Layout, window
from .summary import Summary
from .tessellation import lattice
from .timing import Timing

# A side of the picture is empty with under this share of the energy of the fullest line, and a ground of the mean.
_EMPTY = 0.25


def ground_of(summary: Summary, layout: Layout) -> tuple[int, int] | None:
    """Return a pixel (y, x) of the empty ground, or None if the footage is not one subject on a ground.

    The sides that would meet other pieces have to be empty, but for one on which the subject may stand.
    """
    energy, axes = _energy(summary), np.flatnonzero(~layout.pinned)
    profiles = [energy.mean(axis=1 - axis) for axis in axes]
    full = sum((profile[[0, -1]] > _EMPTY * profile.max()).sum() for profile in profiles)
    is_kept = np.equal(layout.extent, layout.valid.shape)[layout.pinned].all()
    if full >= len(axes) or not is_kept or np.median(energy) >= _EMPTY * energy.mean():
        return None
    unlike = np.square(summary.colour - _ground(summary)).sum(axis=-1) + summary.variance
    y, x = (layout.cell * np.unravel_index(unlike.argmin(), unlike.shape)).astype(int).tolist()
    return y, x


def whole_subjects(clip: Clip, summary: Summary, layout: Layout, timing: Timing, seed: int) -> list[Piece]:
    """Return pieces that are each all of the footage, as many as it takes to have the result's area."""
    energy, source = _energy(summary), np.array(clip.shape[1:])
    size = np.minimum(source, layout.size)
    middle = np.array([np.average(places, weights=energy) for places in np.indices(energy.shape)]) * layout.cell
    origin = np.clip(middle - size / 2, 0, source - size).astype(int)
    scale = np.divide(layout.valid.shape, source)
    valid, body = (
        window(cells, (origin * scale).astype(int), tuple(np.ceil(size * scale).astype(int)))
        for cells in (layout.valid, (energy > energy.mean()) | (summary.variance > _EMPTY * summary.variance.mean()))
    )
    # Its own ground fades from its body to the sides that are not the result's, and it does so just before them.
    edged = np.pad(~valid, 1, constant_values=np.repeat(~layout.pinned, 2).reshape(2, 2))
    inside = np.clip(distance_to(edged)[1:-1, 1:-1] - 1, 0, max(valid.shape))
    fading = inside / (inside + distance_to(body) + 1e-6) * np.minimum(inside / layout.feather.min(), 1)
    mask = (fading ** (2 / MASK_POWER)).astype(np.float32)
    across = layout.size / size
    points, rng = lattice([max(1, round(across.prod()))], across), np.random.default_rng(seed)
    # At even distances they would be a wallpaper.
    shifts = rng.permutation(np.arange(len(points)) / len(points))
    points += (shifts - shifts.mean())[:, None] * layout.reach / layout.extent
    # Each is in the middle of its share of a strip, so that a card which shows it once cuts none in two.
    corners = np.rint((points + 0.5 / len(points)) * layout.size - size / 2).astype(int) % layout.size * ~layout.pinned
    gains, origins = np.ones((timing.takes, 1, 1, 3), np.float32), np.tile(origin, (timing.takes, 1))
    return [
        Piece(tuple(corner), tuple(size.tolist()), mask, np.column_stack([table, origins]).astype(np.int32), gains)
        for corner, table in zip(corners.tolist(), timing.timetables(len(corners), seed), strict=True)
    ]


def _energy(summary: Summary) -> Array:
    """Return float32 (y, x): the mean squared difference of luma from that of the ground."""
    return np.square((summary.colour - _ground(summary)) @ LUMA) + summary.variance


def _ground(summary: Summary) -> Array:
    """Return the median colour of the picture's sides."""
    return np.asarray(np.median(np.concatenate([*summary.colour[[0, -1]], *summary.colour.swapaxes(0, 1)[[0, -1]]]), 0))
