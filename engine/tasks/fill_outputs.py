"""What a fill writes beside plain frames: its layer, further passes, and the plate in its own format."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from bridge.results import Map

from ..filling.plate import Plate
from ..footage.passes import Pass
from ..output.animation import Output
from ..output.passes import map_name
from ..output.plate import Patch, PlateWriter
from ..pixels import Array, Colorspace, from_premultiplied, to_colorspace, to_depth, to_premultiplied

# Each pass, with what renders each of its triples.
Rendered = list[tuple[Pass, list[Callable[[int], Array]]]]

# Differences under this are rounding.
_SLIGHT = 1e-3


def fill_layer(plate: Plate, colorspace: Colorspace, is_bounded: bool, time: int, frame: Array) -> Array:
    """Return the RGBA that gives the result when it is laid over the plate in `colorspace`, in the plate's own.

    Its alpha is the final mask, or more where no colour, of up to white if `is_bounded`, would do at that. Over a plate
    that is partly clear it gives the result's alpha too, unless it must be opaque to hide something.
    """
    cover = plate.cover(time)[..., None]
    result, under = (
        to_premultiplied(to_colorspace(image, plate.colorspace, colorspace), colorspace)
        for image in (plate.with_working_alpha(frame), plate.frame(time))
    )
    alpha = cover
    if plate.channels == 4:
        gained = result[..., 3:] - under[..., 3:]
        is_clear = np.abs(under).max(axis=2, keepdims=True) < _SLIGHT
        alpha = np.where(is_clear | (gained > _SLIGHT), gained / np.maximum(1 - under[..., 3:], _SLIGHT), cover)
    result, under = result[..., :3], under[..., :3]
    darkening = np.where(under > _SLIGHT, (under - result) / np.maximum(under, _SLIGHT), 0)
    brightening = np.where(under < 1 - _SLIGHT, (result - under) / np.maximum(1 - under, _SLIGHT), 0) * is_bounded
    needed = np.maximum(darkening, brightening).max(axis=2, keepdims=True)
    alpha = np.clip(np.where(needed > alpha + 0.02, needed, alpha), 0, 1) * (cover > 0)
    layer = np.dstack([(result - under * (1 - alpha)) * (cover > 0), alpha])
    return to_colorspace(from_premultiplied(layer, colorspace), colorspace, plate.colorspace)


def source_outputs(plate: Plate, passes: Rendered, *, with_layer: bool) -> dict[str, Output]:
    """Return the maps of --format source. Passes that are layers of the plate go back into its files."""
    writer, times = PlateWriter(plate.reader.source), plate.reader.times

    def patch_of(each: Pass, renderers: list[Callable[[int], Array]], time: int) -> Patch:
        return each.channels, each.joined([render(time) for render in renderers])

    def write_plate(path: Path, time: int, frame: Array) -> list[str]:
        def patches() -> Iterator[Patch]:
            yield writer.color_patch(times[time], frame)
            yield from (patch_of(each, renderers, time) for each, renderers in passes if each.is_layer)

        return writer.write(path, times[time], plate.cover(time) > 0, patches)

    def write_layer(path: Path, time: int, frame: Array) -> list[str]:
        layer = fill_layer(plate, plate.colorspace, plate.dtype.kind == "u", time, frame)
        is_float = plate.dtype.kind == "f"
        writer.write_like(path, to_premultiplied(layer, plate.colorspace) if is_float else to_depth(layer, plate.dtype))
        return []

    def write_pass(own: PlateWriter, index: int, path: Path, time: int, _: Array) -> list[str]:
        each, renderers = passes[index]
        return own.write(
            path, each.times[times[time]], plate.cover(time) > 0, lambda: [patch_of(each, renderers, time)]
        )

    outputs = {"color": Output(Map(f"color/{writer.pattern}", "source"), write_plate, writer.is_premultiplied)}
    if with_layer:
        outputs["fill"] = Output(Map(f"fill/fill_####{writer.plain_suffix}", "source"), write_layer)
    for index, (each, _) in enumerate(passes):
        if not each.is_layer:
            own, name = PlateWriter(each.source), map_name(each)
            outputs[name] = Output(Map(f"{name}/{own.pattern}", "data"), partial(write_pass, own, index))
    return outputs


def losses_note(losses: list[str], obstacle: str | None) -> list[str]:
    """Return the note, if one is due, on what of a plate the released formats convert, clip or drop."""
    if not losses:
        return []
    listed = " or ".join(filter(None, [", ".join(losses[:-1]), losses[-1]]))
    without = f", without {obstacle}" if obstacle else ""
    return [f"The frames do not keep the plate's {listed}: to get it back as it is, use --format source{without}."]
