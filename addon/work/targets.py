"""Where a result is to go: the material slots of the selected objects, or their selected faces."""

from dataclasses import dataclass, field
from typing import Any

import bmesh
import bpy

from ...bridge.errors import InputError, TideloomError
from ...bridge.results import Result
from .. import materials, settings, takes, viewports
from ..materials import slots
from ..materials.atlas import Atlas
from ..presets import preset_for

_SURFACES = {"MESH", "CURVE", "SURFACE", "FONT", "META"}
_MAKE_LOCAL = "use Object > Relations > Make Local, or open that file."


def obstacle(target: Any) -> str:
    """Return why an object cannot take a material, or nothing."""
    parts = (
        {"": target, "The data of ": target.data, "The collection in ": target.instance_collection} if target else {}
    )
    for words, block in parts.items():
        if block and not block.is_editable:
            return f"{words}{target.name} is linked from {bpy.path.basename(block.library.filepath)}: {_MAKE_LOCAL}"
        if block and block.override_library and words:
            return f"{words}{target.name} overrides linked data, and would not keep a material: {_MAKE_LOCAL}"
    if not target or target.type not in _SURFACES:
        return "There is no surface to put the material on: select a mesh, curve or text."
    return ""


def find(blocks: Any, uid: int, result: Result) -> Any:
    """Return the datablock that a result was made for, whatever undo and renaming have done since."""
    for block in blocks:
        if block.session_uid == uid:
            return block
    raise TideloomError(f"What this was made for has been deleted: the frames are in {result.folder}.")


@dataclass
class Slot:
    """A material slot of an object.

    faces: those that are to get a slot of their own, out of `face_count`.
    others: the slots of other objects that get the same material. notes: about objects that cannot.
    """

    uid: int
    index: int
    faces: tuple[int, ...] = ()
    face_count: int = 0
    others: list["Slot"] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def active(cls, target: Any) -> "Slot":
        """Return an object's active slot, or in Edit Mode, its selected faces."""
        if reason := obstacle(target):
            raise InputError(reason)
        faces, slot = _selected_faces(target), cls(target.session_uid, target.active_material_index)
        if faces and len(faces) < (count := len(_faces(_mesh(target)))):
            if sum(item.data == target.data for item in bpy.data.objects) > 1:
                raise InputError(
                    f"Other objects share the faces of {target.name}: use Object > Relations > Make Single User."
                )
            slot.faces, slot.face_count = faces, count
        return slot

    @classmethod
    def selected(cls, context: Any) -> "Slot":
        """Return the active object's slot, with those of the other selected objects."""
        slot = cls.active(active := context.object)
        is_editing = active.mode == "EDIT"
        for item in context.selected_objects if active.select_get() else ():
            if item != active and item.type in _SURFACES and (not is_editing or _selected_faces(item)):
                try:
                    slot.others.append(cls.active(item))
                except InputError as error:
                    slot.notes.append(str(error))
        return slot

    def target(self, result: Result) -> Any:
        return find(bpy.data.objects, self.uid, result)

    def targets(self, result: Result) -> list[Any]:
        """Return the object, and those of the others that are still there."""
        uids = {each.uid for each in self.others}
        return [self.target(result), *(item for item in bpy.data.objects if item.session_uid in uids)]

    def show(self, result: Result, look: str, name: str, atlas: Atlas | None = None, tile_size: float = 0) -> Any:
        """Put a result in the slots, add it to their objects' takes, and return its material."""
        (target, *rest), known = self.targets(result), len(bpy.data.materials)
        others = [(item, each) for item in rest for each in self.others if each.uid == item.session_uid]
        for item, each in ((target, self), *others):
            _remember(item, slots.material_in(item, each.index))
            takes.add(item, takes.Take(result.folder, preset_for(look, target.tideloom.preset), bool(atlas)))
            each.claim_faces(item)
        places = [(item, each.index) for item, each in others]
        material = materials.show(
            target, self.index, result, look, name=name, atlas=atlas, tile_size=tile_size, others=places
        )
        for item, _ in others:
            settings.copy(target.tideloom, item.tideloom)
        if len(bpy.data.materials) > known:
            viewports.show_materials()
        return material

    def claim_faces(self, target: Any) -> None:
        """Give the faces their slot."""
        if not self.faces:
            return
        mesh = _mesh(target)
        if len(polygons := _faces(mesh)) != self.face_count:
            raise TideloomError(f"The faces of {target.name} have changed: select them, and pick the result in Takes.")
        self.index, self.faces = slots.add_for_faces(target, self.faces, polygons), ()
        if target.data.is_editmode:
            bmesh.update_edit_mesh(target.data)


def _remember(target: Any, material: Any) -> None:
    """Add the result that a material plays to an object's takes, if it is not among them, as when it was assigned."""
    folder = materials.result_folder(material)
    if folder and folder not in (take.folder for take in takes.of(target)):
        preset = preset_for(materials.look_of(material), target.tideloom.preset)
        takes.add(target, takes.Take(folder, preset, materials.is_packed(material)))


def _mesh(target: Any) -> Any:
    """Return an object's mesh, or in Edit Mode its BMesh, whose faces are valid only while it is held."""
    return bmesh.from_edit_mesh(target.data) if target.data.is_editmode else target.data


def _faces(mesh: Any) -> list[Any]:
    return list(mesh.polygons if isinstance(mesh, bpy.types.Mesh) else mesh.faces)


def _selected_faces(target: Any) -> tuple[int, ...]:
    if target.type != "MESH" or target.mode != "EDIT":
        return ()
    mesh = _mesh(target)
    return tuple(index for index, face in enumerate(_faces(mesh)) if face.select)
