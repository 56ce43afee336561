"""The buttons that act on a look and need no engine: add its ready object, and update a released material."""

from typing import Any

from bpy import props

from ...bridge.errors import InputError
from ...bridge.results import Result
from .. import fields, materials, objects, settings, takes, viewports
from ..materials import atlas, released
from ..materials.inputs import SURFACE
from ..presets import PRESETS, preset_for
from ..tasks import FARM, PRESET, TILE_SIZE
from ..work import farm
from ..work.targets import Slot
from .base import Action

_ONCE = {"SKIP_SAVE"}


@fields.with_properties(
    {each.name: fields.declare(each, flags=_ONCE) for each in (FARM["source"], PRESET, TILE_SIZE)}
    | {"faces_camera": props.BoolProperty(name="Face Camera", description="One card that turns, not two crossed ones")}
)
class TIDELOOM_OT_add_object(Action):
    bl_idname = "tideloom.add_object"
    bl_label = "Add Object"
    bl_description = (
        "Add what suits the active material at the 3D cursor: a plane, cards for fire or smoke, "
        "a river along the selected curve, or a light for caustics"
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Objects are added in Object Mode")
        return context.mode == "OBJECT"

    def act(self, context: Any) -> None:
        arguments: Any = self
        active, source = context.object, fields.read(self, FARM["source"])
        material = None if source or not active else active.active_material
        if not (source or materials.look_of(material)):
            raise InputError("There is nothing to show yet: make a texture or a loop on the active object first.")
        result, sheets = (farm.complete(source), None) if source else _played(material)
        is_chosen = self.properties.is_property_set("preset")
        look = PRESETS[arguments.preset].look if source or is_chosen else _look(active)
        added = objects.add(
            context,
            result,
            look,
            name=look.title(),
            size=arguments.tile_size or materials.tile_size(material),
            atlas=sheets,
            faces_camera=arguments.faces_camera,
            curve=next((item for item in context.selected_objects if item.type == "CURVE"), None),
        )
        _inherit(added, active if material else None, look)
        takes.add(added, takes.Take(result.folder, added.tideloom.preset, bool(sheets)))
        viewports.show_materials()


class TIDELOOM_OT_update_material(Action):
    bl_idname = "tideloom.update_material"
    bl_label = "Update Material"
    bl_description = "Give this object the current look, with live controls. The earlier material stays in the file"

    def act(self, context: Any) -> None:
        target = context.object
        slot = Slot.active(target)
        if not materials.is_outdated(earlier := target.active_material):
            raise InputError("There is nothing to update: select an object with a material of an earlier release.")
        result, sheets = _played(earlier)
        material = materials.replace(target, slot.index, result, _look(target), name=earlier.name, atlas=sheets)
        if materials.look_of(material) == "water":
            target.tideloom.synth.relief = target.tideloom.loop.relief = "water"


def _played(material: Any) -> tuple[Result, atlas.Atlas | None]:
    result = farm.complete(materials.result_folder(material))
    return result, atlas.load(atlas.job_for(result), result) if materials.is_packed(material) else None


def _look(target: Any) -> str:
    """Return the look of an object's material. In 0.1.0 smoke and clouds shared one, so the preset tells them apart."""
    chosen = PRESETS[target.tideloom.preset].look
    return chosen if released.has_look(target.active_material, chosen) else materials.look_of(target.active_material)


def _inherit(added: Any, original: Any, look: str) -> None:
    """Give a new object the settings and the live values of the one that it was added from."""
    own = added.tideloom
    if original:
        settings.copy(original.tideloom, own)
    if PRESETS[own.preset].look != look:
        own.preset = preset_for(look)
    for task in ("synth", "loop", "animate", "play"):
        getattr(own, task).tile_size = materials.tile_size(added.active_material)
    if original and materials.look_of(original.active_material) == look:
        for each in materials.controls(original.active_material).get(SURFACE, ()):
            if same := materials.control(added.active_material, each.name):
                same.set(each.value)


CLASSES = (TIDELOOM_OT_add_object, TIDELOOM_OT_update_material)
