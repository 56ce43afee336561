"""A further pass as a map of a result: its values as they are, in PNG if its source held integers, or else in EXR."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from bridge.results import Map

from ..footage.passes import Pass, depth_of
from ..pixels import Array, to_depth
from .animation import Output
from .images import half_precision, write_image


def map_name(each: Pass) -> str:
    return f"pass_{each.name}"


def pass_output(each: Pass, renderers: Sequence[Callable[[int], Array]]) -> Output:
    """Return what writes a pass, given what renders each of its triples."""
    stored = each.source.values(next(iter(each.times.values())), each.channels).dtype
    dtype = stored if stored.kind == "f" or len(each.channels) > 4 else each.source.layout.dtype
    is_float = dtype.kind == "f" or len(each.channels) > 4
    is_half = all(depth_of(each.source, channel) == "half" for channel in each.channels)

    def write(path: Path, time: int, _: Array) -> list[str]:
        values = each.joined([render(time) for render in renderers])
        write_image(path, half_precision(values) if is_half else to_depth(values, np.float32 if is_float else dtype))
        return []

    name = map_name(each)
    return Output(Map(f"{name}/{name}_####.{'exr' if is_float else 'png'}", "data"), write)
