"""Inputs that may be a file or a datablock: footage, and masks."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
from bpy import props

from ..bridge.options import Option
from . import fields, launcher, words


@dataclass(frozen=True)
class _Kind:
    """blocks: the name of its collection in bpy.data. opener: the operator that loads another."""

    label: str
    tooltip: str
    icon: str
    type: Any = None
    blocks: str = ""
    opener: str = ""


# A .blend stores their places in this order, so add new ones at the end.
_KINDS = {
    "file": _Kind("File", "A file on disk", "FILE"),
    "image": _Kind(
        "Image", "An image, sequence or movie in this file", "IMAGE", bpy.types.Image, "images", "image.open"
    ),
    "clip": _Kind("Movie Clip", "A clip in this file", "TRACKER", bpy.types.MovieClip, "movieclips", "clip.open"),
    "mask": _Kind("Mask", "Shapes from Mask mode, with their animation", "MOD_MASK", bpy.types.Mask, "masks"),
}


@dataclass(frozen=True)
class Picker:
    """The properties NAME (a file), NAME_kind, and NAME_image and so on, for the option NAME."""

    option: Option
    # Keys of `_KINDS`, of which the first is the default.
    kinds: tuple[str, ...]

    def declare(self) -> dict[str, Any]:
        label, tooltip = words.of_option(self.option)
        items = [
            (name, kind.label, kind.tooltip, kind.icon, number)
            for number, (name, kind) in enumerate(_KINDS.items())
            if name in self.kinds
        ]
        chooser = props.EnumProperty(name=label, description=tooltip, items=items, default=self.kinds[0], options=set())
        return {self._name("kind"): chooser, self.option.name: fields.declare(self.option, update=_picked)} | {
            self._name(kind): props.PointerProperty(
                type=_KINDS[kind].type, name=label, description=tooltip, update=_picked
            )
            for kind in self.kinds
            if kind != "file"
        }

    def chosen(self, settings: Any) -> Path | bpy.types.ID | None:
        kind = getattr(settings, self._name("kind"))
        return fields.read(settings, self.option) if kind == "file" else getattr(settings, self._name(kind))

    def choose(self, settings: Any, text: str) -> None:
        """Pick the datablock of this name, or else the file at this path."""
        for kind in self.kinds:
            if kind != "file" and (block := getattr(bpy.data, _KINDS[kind].blocks).get(text)):
                setattr(settings, self._name("kind"), kind)
                setattr(settings, self._name(kind), block)
                return
        setattr(settings, self._name("kind"), "file")
        setattr(settings, self.option.name, text)

    def draw(self, layout: Any, settings: Any, *, is_labelled: bool = True) -> None:
        column = layout.column(align=True)
        column.use_property_split = False
        if is_labelled:
            column.label(text=words.of_option(self.option)[0])
        row, kind = column.row(align=True), getattr(settings, self._name("kind"))
        row.prop(settings, self._name("kind"), icon_only=True)
        if kind == "file":
            row.prop(
                settings, self.option.name, text="", placeholder=words.of_option(self.option)[0] * (not is_labelled)
            )
        elif _KINDS[kind].opener:
            row.template_ID(settings, self._name(kind), open=_KINDS[kind].opener)
        else:
            row.prop(settings, self._name(kind), text="")
        if is_labelled:
            layout.separator(factor=0.3)

    def _name(self, suffix: str) -> str:
        return f"{self.option.name}_{suffix}"


@fields.on_edit
def _picked(settings: Any) -> None:
    launcher.warm_up()
