"""Export a result as flipbook sheets for a game engine."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import bpy

from ...bridge.errors import InputError
from ...bridge.work import Work
from .. import launcher, materials, storage
from ..activity import Report
from ..tasks import EXPORT


def export(target: Any, source: Path | None) -> Work[Report]:
    """Return the work that exports a result, by default the one on an object, with that object's settings."""
    material = target.active_material
    if source and not source.exists():
        raise InputError(f"{source} does not exist: check the path.")
    source = source or (material and materials.result_folder(material))
    if not source:
        raise InputError("There is nothing to export: make a texture or a loop on this object first.")
    if not source.exists():
        raise InputError(f"The frames are no longer in {source}: make the texture or loop again.")
    values = EXPORT.values(target.tideloom.export) | {"source": source}
    if not values["output"] and not bpy.data.filepath:
        raise InputError("There is no place for the sheets yet: choose a Folder, or save this file.")
    return _work(values, f"{source.name}_{values['target']}")


def _work(values: dict[str, Any], name: str) -> Work[Report]:
    with nullcontext(values["output"]) if values["output"] else storage.new_result(name) as folder:
        result = yield from launcher.run(EXPORT.job(values | {"output": folder}))
    return Report(f"Wrote the sheets and their import steps to {storage.stored(result.folder)}.", list(result.notes))
