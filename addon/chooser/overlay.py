"""Where the chooser's picture and its time line are in an editor, and drawing them."""

from dataclasses import dataclass
from math import cos, sin, tau
from typing import Any

import blf
import bpy
import gpu
from gpu_extras.batch import batch_for_shader

from ...bridge.results import REGION_OUTLINE
from .. import choice, pictures
from . import region
from .canvas import Canvas
from .region import Point

# In unscaled pixels: the margin, which also holds a line of text, the time line's height, and half a handle's side.
_MARGIN, _STRIP, HANDLE = 40, 24, 5
_ACCENT = (*(part / 255 for part in REGION_OUTLINE), 1.0)
_BACKDROP, _TRACK, _WHITE = (0.11, 0.11, 0.11, 1.0), (0.25, 0.25, 0.25, 1.0), (1.0, 1.0, 1.0, 1.0)


def ui_scale() -> float:
    context: Any = bpy.context
    return float(context.preferences.system.ui_scale or 1)


@dataclass(frozen=True)
class Layout:
    """The picture's place in pixels of the region, from its bottom left. zoom: those pixels to one of the picture's."""

    left: float
    bottom: float
    right: float
    top: float
    zoom: float

    @classmethod
    def of(cls, area: Any, size: tuple[int, int]) -> "Layout":
        """Fit a picture between the toolbar, the sidebar and the headers, which may lie over the main region."""
        main = next(each for each in area.regions if each.type == "WINDOW")
        margin, over = _MARGIN * ui_scale(), {each.type: each for each in area.regions if covers(each, main)}
        left = margin + (over["TOOLS"].width if "TOOLS" in over else 0)
        right = main.width - margin - (over["UI"].width if "UI" in over else 0)
        bottom = 2 * margin + _STRIP * ui_scale()
        top = main.height - 1.5 * margin - sum(each.height for kind, each in over.items() if kind.endswith("HEADER"))
        zoom = max(min((right - left) / size[0], (top - bottom) / size[1]), 1e-3)
        x, y = (left + right - size[0] * zoom) / 2, (bottom + top - size[1] * zoom) / 2
        return cls(x, y, x + size[0] * zoom, y + size[1] * zoom, zoom)

    @property
    def strip(self) -> tuple[float, float]:
        """The bottom and the top of the time line."""
        top = self.bottom - _MARGIN * ui_scale() / 2
        return top - _STRIP * ui_scale(), top

    def to_picture(self, mouse: Point) -> Point:
        return (mouse[0] - self.left) / self.zoom, (self.top - mouse[1]) / self.zoom

    def frame_at(self, x: float, count: int) -> int:
        return 1 + round((x - self.left) / (self.right - self.left) * (count - 1))

    def x_of(self, frame: int, count: int) -> float:
        return self.left + (self.right - self.left) * (frame - 1) / max(count - 1, 1)


def covers(other: Any, main: Any) -> bool:
    """Return whether another region of an editor lies over its main one."""
    is_within = main.x <= other.x < main.x + main.width and main.y <= other.y < main.y + main.height
    return other != main and is_within and min(other.width, other.height) > 1


class Overlay:
    def __init__(self) -> None:
        self._texture: Any = None
        self._version: object = None

    def draw(self, context: Any, canvas: Canvas, settings: Any, hint: str, brush: tuple[Point, float] | None) -> None:
        """brush: its middle and its radius, in pixels of the region."""
        _rectangle(0, 0, context.region.width, context.region.height, _BACKDROP)
        layout, half = Layout.of(context.area, canvas.size(settings)), HANDLE * ui_scale()
        self._picture(layout, canvas, settings)
        _text(layout.left, layout.top + 3 * half, hint)
        for column, row in canvas.handles(settings):
            x, y = layout.left + column * layout.zoom, layout.top - row * layout.zoom
            _rectangle(x - half, y - half, x + half, y + half, _WHITE)
        if canvas.tool != "guide" and canvas.shot.count > 1:
            _time_line(layout, canvas, settings)
        if brush:
            (x, y), radius = brush
            _shape(
                "LINE_STRIP",
                [(x + radius * cos(n * tau / 48), y + radius * sin(n * tau / 48)) for n in range(49)],
                _WHITE,
            )

    def _picture(self, layout: Layout, canvas: Canvas, settings: Any) -> None:
        strokes = None if canvas.strokes is None else int(canvas.strokes.sum())
        version = (canvas.shot.time, canvas.tool, canvas.size(settings), canvas.outline or region.corners(settings))
        if self._version != (key := (*version, strokes, region.identity(canvas.mask(settings)))):
            picture = canvas.picture(settings)
            floats = pictures.for_blender(picture)
            data = gpu.types.Buffer("FLOAT", len(floats), floats)
            self._texture, self._version = gpu.types.GPUTexture(picture.shape[1::-1], format="SRGB8_A8", data=data), key
        shader = gpu.shader.from_builtin("IMAGE")
        places: Any = {
            "pos": _strip(layout.left, layout.bottom, layout.right, layout.top),
            "texCoord": _strip(0, 0, 1, 1),
        }
        shader.uniform_sampler("image", self._texture)
        batch_for_shader(shader, "TRI_STRIP", places).draw(shader)


def _time_line(layout: Layout, canvas: Canvas, settings: Any) -> None:
    count, (bottom, top), half = canvas.shot.count, layout.strip, HANDLE * ui_scale()
    first, last = canvas.span or region.frames(settings, count)
    start, end, now = (layout.x_of(frame, count) for frame in (first, last, canvas.shot.time + 1))
    _rectangle(layout.left, bottom, layout.right, top, _TRACK)
    _rectangle(start, bottom + half, end, top - half, (*(part / 2 for part in _ACCENT[:3]), 1.0))
    for x in (start, end):
        _rectangle(x - half, bottom, x + half, top, _ACCENT)
    _rectangle(now - 1, bottom - half, now + 1, top + half, _WHITE)
    is_open = choice.read(settings, "auto") and not (canvas.span or choice.read(settings, "frames"))
    words = f"Frame {canvas.shot.time + 1} of {count}. Using {first}-{last}{', left to Automatic' * bool(is_open)}."
    _text(layout.left, bottom - 5 * half, f"{words} Drag to scrub, or drag an end to set the range.")


def _strip(left: float, bottom: float, right: float, top: float) -> list[Point]:
    return [(left, bottom), (right, bottom), (left, top), (right, top)]


def _rectangle(left: float, bottom: float, right: float, top: float, color: tuple[float, ...]) -> None:
    _shape("TRI_STRIP", _strip(left, bottom, right, top), color)


def _shape(kind: Any, points: list[Point], color: tuple[float, ...]) -> None:
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    shader.uniform_float("color", color)
    batch_for_shader(shader, kind, {"pos": points}).draw(shader)


def _text(x: float, y: float, text: str) -> None:
    blf.size(0, 13 * ui_scale())
    blf.color(0, 0.9, 0.9, 0.9, 1)
    blf.position(0, x, y, 0)
    blf.draw(0, text)
