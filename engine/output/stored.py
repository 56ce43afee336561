"""A result read back from its folder, as light, and light made ready for a file again."""

from contextlib import ExitStack
from typing import Self

import numpy as np

from bridge.results import Result

from ..analysis.edges import resize
from ..footage import open_frames
from ..footage.key import key_black, light_of
from ..footage.opening import map_job
from ..pixels import Array, linear_to_srgb, to_depth, white
from ..pixels.clip import Tiling, wrap_of
from .images import Format
from .maps import bleed_color


class StoredResult:
    """The frames of a result, from any thread and at any size. Use it as a context manager.

    alpha: whether `light` has alpha. A result without any is then keyed from black.
    """

    def __init__(self, result: Result, *, alpha: bool) -> None:
        self.result, self.alpha = result, alpha
        self.tiling = wrap_of(result)[1:]
        with ExitStack() as stack:
            names = {"color", "normal"} & {*result.maps}
            self._readers = {name: stack.enter_context(open_frames(map_job(result, name))) for name in names}
            self._stack = stack.pop_all()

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
        frame = self._readers["color"].frame(time)
        light = light_of(frame, "linear" if self.result.maps["color"].colorspace == "linear" else "srgb")
        light = resize(light if self.alpha else light[..., :3], size, self.tiling)
        return key_black(light, "linear") if self.alpha and light.shape[2] == 3 else light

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
