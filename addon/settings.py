"""What the panels remember. It is kept on each object and movie clip, so each can be made again as it was."""

from typing import Any

import bpy
from bpy import props

from . import choice, fields, materials, presets, starting
from .tasks import EXPORT, FARM, FILL, PRESET, SOURCE, TABS, Task


@fields.on_edit
def _apply_preset(settings: Any) -> None:
    """Set the options that presets govern, but for those that the artist has set."""
    is_repeated = materials.is_repeated(settings.id_data.active_material)
    for task in TABS.values():
        holder, values = getattr(settings, task.name), presets.PRESETS[settings.preset].values.get(task.name, {})
        open_names = presets.governed(task.name) - presets.typed(task.name, holder)
        with fields.quietly():
            for name in open_names:
                holder.property_unset(name)
            task.write(holder, {name: values[name] for name in open_names & values.keys()})
        if is_repeated and "tile_size" in task.options and not starting.is_chosen(holder, "tile_size"):
            # A size in metres would take the place of the Repeat.
            holder.tile_size = 0


def _recording(name: str, declared: Any) -> Any:
    """Return a property that adds its name to `typed` when it is edited."""

    def record(holder: Any) -> None:
        holder.typed = " ".join(sorted({name, *holder.typed.split()}))

    return fields.changed(declared, update=fields.on_edit(record))


def _of_task(task: Task) -> dict[str, Any]:
    declared = task.declare()
    declared |= {name: _recording(name, declared[name]) for name in presets.governed(task.name)}
    return starting.declare(declared) | {"typed": props.StringProperty(options={"HIDDEN"})}


def copy(source: Any, target: Any) -> None:
    """Make one group of settings the same as another."""
    with fields.quietly():
        # The version comes last, since setting any other may change it.
        for name in reversed(starting.stored_names(source)):
            if isinstance(value := getattr(source, name), bpy.types.PropertyGroup):
                copy(value, getattr(target, name))
            elif source.is_property_set(name):
                setattr(target, name, value)
            else:
                target.property_unset(name)


def _group(name: str, properties: dict[str, Any]) -> Any:
    return fields.with_properties(properties)(type(f"Tideloom{name.title()}Settings", (bpy.types.PropertyGroup,), {}))


_TASKS = {task.name: _group(task.name, _of_task(task)) for task in (*TABS.values(), EXPORT)}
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
_CHOICE = _group("choice", choice.declare())
_PHASE = props.IntProperty(
    name="Phase",
    description="Play this many frames ahead, so that copies of a material do not move in step",
    get=materials.phase,
    set=materials.set_phase,
    options=set(),
)
_ATTACHED: list[tuple[type, str, Any]] = [
    (bpy.types.Object, "tideloom", props.PointerProperty(type=_OBJECT)),
    (bpy.types.Object, "tideloom_choice", props.PointerProperty(type=_CHOICE)),
    (bpy.types.MovieClip, "tideloom", props.PointerProperty(type=_CLIP)),
    (bpy.types.Material, "tideloom_phase", _PHASE),
]

CLASSES = (*_TASKS.values(), _FARM, _OBJECT, _CLIP, _CHOICE)


def register() -> None:
    for owner, name, declared in _ATTACHED:
        setattr(owner, name, declared)


def unregister() -> None:
    for owner, name, _ in _ATTACHED:
        delattr(owner, name)
