"""From the settings on an object to the values of a job."""

from pathlib import Path
from typing import Any

from ...bridge.errors import InputError
from .. import sources
from ..tasks import ANIMATE, PLAY, SOURCE, Task
from .common import scene_rate

_NOTHING_PICKED = {
    ANIMATE.name: "There is no picture yet: pick a file or an image.",
    PLAY.name: "There is no model yet: pick a file, or make one in the Learn tab.",
}


def gather(task: Task, target: Any, scene: Any, scratch: Path) -> tuple[dict[str, Any], str]:
    """Return a task's values, with a file for each datablock, and a name for what it makes."""
    values = task.values(getattr(target.tideloom, task.name))
    if task.shares_footage:
        values["source"] = SOURCE.chosen(target.tideloom)
    if task is ANIMATE:
        values["motion"] = values["motion"] or SOURCE.chosen(target.tideloom)
    if values["source"] is None:
        raise InputError(
            _NOTHING_PICKED.get(task.name, "There is no footage yet: pick a file, an image or a movie clip.")
        )
    name = Path(values["source"].name).stem
    values |= {option: sources.as_file(values[option], scratch) for option in values.keys() & {"source", *task.pickers}}
    if (footage := values.get("motion", values["source"])) is None:
        raise InputError("There is no Motion yet: pick the footage whose motion the picture should take.")
    values["fps"] = scene_rate(scene)
    if "source_fps" in values and (footage.is_dir() or sources.is_picture(footage)):
        # Pictures have no rate of their own, and Blender plays them one a frame.
        values["source_fps"] = values["source_fps"] or values["fps"]
    if "width" in values:
        values["size"] = _size(task, values)
    return values, name


def _size(task: Task, values: dict[str, Any]) -> tuple[int, int] | None:
    """Return the size to ask for, where a side of 0 stands for that side of the footage."""
    width, height = values["width"], values["height"]
    if bool(width) == bool(height):
        return (width, height) if width else None
    if values.get("auto"):
        # Only the engine knows the size of the region that it chooses, and it takes both sides from there or neither.
        return None
    own = (0, 0)
    if task is ANIMATE:
        own = sources.frame_size(values["source"])
    elif task.shares_footage and not values["rectify"]:
        own = values["crop"][2:] if values["crop"] else sources.frame_size(values["source"])
    if not all(own):
        raise InputError("The footage's size is not known yet: give both Width and Height, or set both to 0.")
    # A picture is resized, and keeps its shape.
    scale = width / own[0] + height / own[1] if task is ANIMATE else values["scale"]
    return width or round(own[0] * scale), height or round(own[1] * scale)
