"""From drags on the footage to settings. Points are in pixels of the footage, from its top left."""

from dataclasses import dataclass, field
from math import dist
from typing import Any

import numpy as np

from .. import choice, pictures
from ..materials import tags
from ..shots import Shot
from . import region
from .region import Point

# In pixels of the footage: the least that a job takes. A smaller drag was a slip.
_SMALLEST = 16
# A shape is painted on this grey, with this longer side in pixels.
_BLANK, _SHAPE_SIDE = 110, 512


@dataclass
class Canvas:
    """One drag at a time. Between drags the settings are all the state, so undo and the panel's fields act on it.

    outline, strokes, span: the corners, the 8-bit mask and the range while they are being dragged.
    """

    shot: Shot
    tool: str = "box"
    outline: list[Point] = field(default_factory=list)
    strokes: Any = None
    span: tuple[int, int] | None = None
    _anchor: Point = (0, 0)
    _held: int | None = None
    _brush: tuple[float, int] = (0, 0)

    def size(self, settings: Any) -> tuple[int, int]:
        """Return the width and height of what is shown: the footage, or for a shape, the result."""
        if self.tool != "guide":
            return self.shot.size
        sides = (settings.synth.width, settings.synth.height)
        width, height = sides if all(sides) else self.shot.size
        return max(1, _SHAPE_SIDE * width // max(width, height)), max(1, _SHAPE_SIDE * height // max(width, height))

    def picture(self, settings: Any) -> Any:
        """Return the frame with the choice marked on it."""
        backdrop = self._backdrop(settings)
        outline = [] if self.tool == "guide" else self.outline or region.corners(settings)
        mask = self.strokes
        if mask is None and not (self.outline and not choice.read(settings, self._option(settings))):
            mask = region.whiteness(self.mask(settings), backdrop.shape)
        return region.marked(backdrop, self.size(settings), outline, mask)

    def mask(self, settings: Any) -> Any:
        return choice.read(settings, "guide") if self.tool == "guide" else region.mask_of(settings)

    def handles(self, settings: Any) -> list[Point]:
        if self.tool == "point":
            return list(filter(None, [choice.read(settings, "texture_at")]))
        return (self.outline or region.corners(settings)) if self.tool in ("box", "corners") else []

    def press(self, settings: Any, at: Point, reach: float, *, erases: bool = False) -> None:
        """reach: how near a corner must be to be taken hold of, or the radius of the brush."""
        self._anchor, self._held = at, None
        if self.tool in ("mask", "guide"):
            # Erasing starts from what is shown, which may be the automatic region. Painting starts a mask afresh.
            earlier = self.mask(settings) if erases else choice.read(settings, self._option(settings))
            shape = self._backdrop(settings).shape[:2]
            self.strokes, self._brush = region.whiteness(earlier, shape), (reach, 0 if erases else 255)
            if self.strokes is None:
                self.strokes = np.full(shape, 255 * erases, np.uint8)
        elif self.tool != "point":
            known = region.corners(settings)
            near = [index for index, corner in enumerate(known) if dist(corner, at) <= reach]
            if near and self.tool == "corners":
                self.outline, self._held = known, near[0]
            elif near:
                self._anchor = known[(near[0] + 2) % 4]
        self.drag(settings, at)

    def drag(self, settings: Any, at: Point) -> None:
        if self.strokes is not None:
            self._stroke(at, self.strokes.shape[1] / self.size(settings)[0])
        elif self._held is not None:
            moved = [self._inside(at) if index == self._held else each for index, each in enumerate(self.outline)]
            self.outline = moved if _is_convex(moved) else self.outline
        elif self.tool != "point":
            self.outline = region.box(self._inside(self._anchor), self._inside(at))

    def release(self, settings: Any) -> None:
        if self.span:
            choice.write(settings, "frames", self.span)
        elif self.strokes is not None:
            self._keep_strokes(settings)
        elif self.tool == "point":
            choice.write(settings, "texture_at", tuple(max(0, int(part) - 1) for part in self._inside(self._anchor)))
            choice.write_mask(settings, "sample_mask", None)
            settings.synth.auto = True
        elif self.outline and np.ptp(self.outline, axis=0).min() >= _SMALLEST:
            flat = [round(part) for corner in self.outline for part in corner]
            crop = (flat[0], flat[1], flat[4] - flat[0], flat[5] - flat[1])
            choice.write(settings, *(("crop", crop) if self.tool == "box" else ("rectify", flat)))
        self.outline, self.strokes, self.span = [], None, None

    def scrub(self, settings: Any, frame: int, end: int | None = None) -> None:
        """Show a frame, counted from 1. With `end`, 0 or 1, that end of the range moves to it."""
        frame = max(1, min(frame, self.shot.count))
        if end is not None:
            first, last = self.span or region.frames(settings, self.shot.count)
            self.span = (first, max(first, frame)) if end else (min(frame, last), last)
        self.shot.ask(frame - 1)

    def _option(self, settings: Any) -> str:
        return "guide" if self.tool == "guide" else choice.mask_option(settings)

    def _backdrop(self, settings: Any) -> Any:
        return np.full((*self.size(settings)[::-1], 3), _BLANK, np.uint8) if self.tool == "guide" else self.shot.picture

    def _inside(self, at: Point) -> Point:
        return max(0, min(at[0], self.shot.size[0])), max(0, min(at[1], self.shot.size[1]))

    def _stroke(self, at: Point, scale: float) -> None:
        """Paint all that is within the brush's radius of the line from the last point to this one."""
        (x0, y0), (x1, y1) = np.multiply((self._anchor, at), scale).tolist()
        rows, columns = np.ogrid[: self.strokes.shape[0], : self.strokes.shape[1]]
        x, y = (columns + 0.5 - x0).astype(np.float32), (rows + 0.5 - y0).astype(np.float32)
        along = ((x * (x1 - x0) + y * (y1 - y0)) / max((x1 - x0) ** 2 + (y1 - y0) ** 2, 1e-6)).clip(0, 1)
        radius, value = self._brush
        self.strokes[(x - along * (x1 - x0)) ** 2 + (y - along * (y1 - y0)) ** 2 <= (radius * scale) ** 2] = value
        self._anchor = at

    def _keep_strokes(self, settings: Any) -> None:
        """Each stroke makes a new image, so that undo and other objects keep the earlier one."""
        image = None
        if self.strokes.any():
            name = f"{settings.id_data.name} {'shape' if self.tool == 'guide' else 'region'}"
            image = pictures.packed(name, pictures.resized(self.strokes, *self.size(settings)))
            tags.mark(image, "", choice.PAINTED)
        choice.write_mask(settings, self._option(settings), image)


def _is_convex(corners: list[Point]) -> bool:
    edges = np.roll(corners, -1, axis=0) - corners
    later = np.roll(edges, -1, axis=0)
    return bool((edges[:, 0] * later[:, 1] > edges[:, 1] * later[:, 0]).all())
