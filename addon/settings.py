"""What the panels remember. It is kept on each object and movie clip, so each can be made again as it was."""

from typing import Any

import bpy
from bpy import props

from . import fields, materials, presets, starting
from .tasks import EXPORT, FARM, FILL, PRESET, SOURCE, TABS


def _apply_preset(settings: Any, context: object) -> None:
    for task in TABS.values():
        holder = getattr(settings, task.name)
        for name in presets.governed(task.name):
            holder.property_unset(name)
        task.write(holder, presets.PRESETS[settings.preset].values.get(task.name, {}))


def _group(name: str, properties: dict[str, Any]) -> Any:
    return fields.with_properties(properties)(type(f"Tideloom{name.title()}Settings", (bpy.types.PropertyGroup,), {}))


_TASKS = {task.name: _group(task.name, starting.declare(task.declare())) for task in (*TABS.values(), EXPORT)}
_FARM = _group("farm", starting.declare(fields.declare_settings(FARM.values())))
_TAB_ITEMS = [(task.name, tab, task.tooltip, index) for index, (tab, task) in enumerate(TABS.items())]
_OBJECT = _group(
    "object",
    starting.VERSION
    | starting.declare(
        {
            "task": props.EnumProperty(name="Task", items=_TAB_ITEMS, options=set()),
            "preset": fields.declare(PRESET, update=_apply_preset),
            "farm": props.PointerProperty(type=_FARM),
            **SOURCE.declare(),
            **{name: props.PointerProperty(type=group) for name, group in _TASKS.items()},
        }
    ),
)
_CLIP = _group(FILL.name, FILL.declare() | {"farm": props.PointerProperty(type=_FARM)})
_PHASE = props.IntProperty(
    name="Phase",
    description="Play this many frames ahead, so that copies of a material do not move in step",
    get=materials.phase,
    set=materials.set_phase,
    options=set(),
)
_ATTACHED: list[tuple[type, str, Any]] = [
    (bpy.types.Object, "tideloom", props.PointerProperty(type=_OBJECT)),
    (bpy.types.MovieClip, "tideloom", props.PointerProperty(type=_CLIP)),
    (bpy.types.Material, "tideloom_phase", _PHASE),
]

CLASSES = (*_TASKS.values(), _FARM, _OBJECT, _CLIP)


def register() -> None:
    for owner, name, declared in _ATTACHED:
        setattr(owner, name, declared)


def unregister() -> None:
    for owner, name, _ in _ATTACHED:
        delattr(owner, name)
