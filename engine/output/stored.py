"""A result read back from its folder, as light, and light made ready for a file again."""

from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from bridge.results import Result

from ..analysis.edges import resize
from ..footage import FrameReader, open_frames
from ..footage.key import key_black, light_of
from ..footage.opening import map_job
from ..pixels import Array, linear_to_srgb, to_depth, white
from ..pixels.clip import Tiling, wrap_of
from .images import Format
from .maps import bleed_color

# Light this far above white, in this share of a frame, is missed when it is clipped.
_HIGHLIGHT, _HIGHLIGHT_SHARE = 1.05, 1e-4


class StoredResult:
    """The frames of a result, from any thread and at any size. Use it as a context manager.

    alpha: whether `light` has alpha. A result without any is then keyed from black.
    aspect: of its pixels. is_hdr: whether it holds the light of HDR video.
    has_highlights: whether any frame so far has light well above white.
    """

    def __init__(self, result: Result, *, alpha: bool) -> None:
        self.result, self.alpha = result, alpha
        self.tiling = wrap_of(result)[1:]
        with ExitStack() as stack:
            names = {"color", "normal"} & {*result.maps}
            self._readers = {name: stack.enter_context(open_frames(map_job(result, name))) for name in names}
            self._stack = stack.pop_all()
        self._is_source = result.maps["color"].colorspace == "source"
        view = self._readers["color"].source.view
        self.aspect = (1 / view.aspect if view.transpose else view.aspect) if self._is_source else 1.0
        self.is_hdr = result.maps["color"].colorspace != "srgb" and result.origin.get("curve") in ("hlg", "pq")
        self.has_highlights = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    @property
    def is_keyed(self) -> bool:
        """Whether the alpha stands for brightness, and not for coverage."""
        keyed_before = "alpha" in (self.result.job.get("options", {}).get("maps") or ())
        return self.alpha and (keyed_before or self._readers["color"].channels == 3)

    def light(self, time: int, size: tuple[int, int]) -> Array:
        """Return a frame as linear, premultiplied float32."""
        reader, is_linear = self._readers["color"], self.result.maps["color"].colorspace == "linear"
        frame = reader.frame(time)
        light = light_of(frame, reader.colorspace if self._is_source else "linear" if is_linear else "srgb")
        if frame.dtype.kind == "f" and np.mean(light[..., :3] > _HIGHLIGHT) > _HIGHLIGHT_SHARE:
            self.has_highlights = True
        light = resize(light if self.alpha else light[..., :3], size, self.tiling)
        return key_black(light, "linear") if self.alpha and light.shape[2] == 3 else light

    @cached_property
    def signal(self) -> FrameReader | None:
        """The unconverted frames, if the result is a video's own signal."""
        if not self._is_source or "transfer" not in self.result.origin or self._readers["color"].channels == 4:
            return None
        return self._stack.enter_context(open_frames(replace(map_job(self.result, "color"), source_colorspace="srgb")))

    def normal(self, time: int, size: tuple[int, int]) -> Array:
        """Return a frame of the normal map as directions, which resizing may have shortened."""
        return resize(to_depth(self._readers["normal"].frame(time)[..., :3], np.float32), size, self.tiling) * 2 - 1


def encode_color(light: Array, format: Format, alpha: str, tiling: Tiling) -> Array:
    """Return linear premultiplied light as a file stores it, with "none", "straight" or "premultiplied" alpha."""
    color, cover = light[..., :3], light[..., 3:]
    if alpha == "straight":
        # Light that has too little alpha, such as rendered fire, can only be kept by giving it more.
        cover = np.maximum(cover, key_black(color, "linear")[..., 3:])
        if format.dtype != np.float32:
            cover = np.ceil(cover * white(format.dtype) - 0.1) / white(format.dtype)
        color = color / np.where(cover > 0, cover, np.float32(np.inf))
    color = linear_to_srgb(color) if format.colorspace == "srgb" else color
    image = to_depth(color if alpha == "none" else np.dstack([color, cover]), format.dtype)
    return bleed_color(image, tiling) if alpha == "straight" else image
