"""The part of the footage that an artist chooses: a box or four corners, a range and a mask. Every tab shares it.

Each tab stores its own copy, as scripts and earlier files expect. Whatever the artist does is written to all of them.
"""

from contextlib import suppress
from typing import Any

import bpy

from ..bridge.errors import InputError
from . import fields
from .materials import tags
from .tasks import ANIMATE, LOOP, SOURCE, SYNTH, TABS, Task, task_of

SHARED = ("crop", "rectify", "frames")
PAINTED = "painted"
# A job takes one of these two.
_EXCLUDES = {"crop": "rectify", "rectify": "crop"}
# The option of a tab that says where in the footage the texture is.
_MASKS = {SYNTH.name: "sample_mask", LOOP.name: "mask"}


def footage_of(settings: Any, task: Task | None = None) -> Any:
    """Return the path or the datablock that a tab reads, by default the one that is shown, or None."""
    task = task or task_of(settings)
    with suppress(InputError):
        own = ANIMATE.pickers["motion"].chosen(settings.animate) if task is ANIMATE else None
        return own or (SOURCE.chosen(settings) if "crop" in task.options else None)
    return None


def read(settings: Any, name: str) -> Any:
    """Return the value of an option in the tab that is shown, or None if it has none."""
    task = task_of(settings)
    if name not in task.options:
        return None
    with suppress(InputError):
        holder = getattr(settings, task.name)
        return task.pickers[name].chosen(holder) if name in task.pickers else fields.read(holder, task.options[name])
    return None


def write(settings: Any, name: str, value: Any) -> None:
    """Set an option, or with None switch it off, in each tab that has it and reads the same footage."""
    for task in _sharing(settings):
        holder = getattr(settings, task.name)
        if name not in task.options:
            continue
        if value is None:
            setattr(holder, f"use_{name}", False)
        else:
            fields.write(holder, task.options[name], value)
            if name in _EXCLUDES:
                setattr(holder, f"use_{_EXCLUDES[name]}", False)
        if not holder.use_rectify:
            holder.property_unset("rectify_aspect")


def mask_option(settings: Any) -> str:
    return _MASKS.get(settings.task, "")


def write_mask(settings: Any, name: str, image: Any) -> None:
    """Give the shown tab's mask or guide an image, or None. Tabs that had the same mask, or none, follow."""
    before, own = read(settings, name), task_of(settings)
    followers = [(task, _MASKS[task.name]) for task in _sharing(settings) if task.name in _MASKS and name != "guide"]
    for task, option in ((own, name), *followers):
        holder = getattr(settings, task.name)
        with suppress(InputError), fields.quietly():
            if task is own or task.pickers[option].chosen(holder) in (None, before):
                setattr(holder, f"{option}_kind", "image")
                setattr(holder, f"{option}_image", image)
    if isinstance(before, bpy.types.Image) and tags.role_of(before) == PAINTED and before.users == 0:
        bpy.data.images.remove(before)


def clear(settings: Any) -> None:
    """Leave the whole choice to Automatic again."""
    for name in (*SHARED, "texture_at"):
        write(settings, name, None)
    if (name := mask_option(settings)) and read(settings, name):
        write_mask(settings, name, None)


def declare() -> dict[str, Any]:
    """Return properties for the panel that store nothing: they read the tab that is shown, and write every tab."""
    return {key: declared for name in SHARED for key, declared in _shared(name).items()}


def _shared(name: str) -> dict[str, Any]:
    def stored(holder: Any, key: str) -> Any:
        settings = holder.id_data.tideloom
        return getattr(getattr(settings, settings.task), key, getattr(settings.synth, key))

    def put(holder: Any, value: Any) -> None:
        write(holder.id_data.tideloom, name, value)

    def switch(holder: Any, is_on: bool) -> None:
        put(holder, stored(holder, name)[:] if is_on else None)

    declared, use = fields.declare_settings([SYNTH.options[name]]), f"use_{name}"
    return {
        name: fields.changed(declared[name], get=lambda holder: stored(holder, name)[:], set=put),
        use: fields.changed(declared[use], get=lambda holder: stored(holder, use), set=switch),
    }


def _sharing(settings: Any) -> list[Task]:
    shown = footage_of(settings)
    return [task for task in TABS.values() if "crop" in task.options and footage_of(settings, task) == shown]
