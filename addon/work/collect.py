"""From a project whose files are scattered to one folder, or one .blend, that renders anywhere."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import bpy

from ...bridge.errors import InputError
from ...bridge.work import Work, part
from .. import clips, launcher, materials, references, sources, storage, takes
from ..activity import Report
from ..copying import copy_folder
from . import farm, material
from .common import quiet_moment, settle

# Of the progress bar, when there is packing to do afterwards.
_COPYING_SHARE = 0.3


def collect(*, footage: bool, pack: bool) -> Work[Report]:
    """Return the work that copies results, and with `footage` their inputs, to beside the .blend."""
    if not bpy.data.filepath:
        raise InputError("This file is not saved, so it has no folder to collect into: save it first.")
    if pack:
        launcher.interpreter()
    shown = {each: folder for each in bpy.data.materials if (folder := materials.result_folder(each))}
    filled = [clip for clip in bpy.data.movieclips if clips.plate_of(clip) != clip and not clip.library]
    folders = {folder for each, folder in shown.items() if not each.library}
    folders |= {take.folder for item in bpy.data.objects if not item.library for take in takes.of(item)}
    folders |= {sources.clip_path(clip).parents[1] for clip in filled}
    notes = [
        f"{each.name} is linked, so its frames stay where they are: make it local." for each in shown if each.library
    ]
    notes += ["A filled clip cannot be packed: send its folder with the .blend."] * bool(pack and filled)
    loose = [each.session_uid for each in shown if pack and not each.library and not materials.is_packed(each)]
    return _work(folders, set(_inputs()) if footage else set(), loose, notes)


def _inputs() -> Iterator[Path]:
    """Yield the footage, masks and models that settings name, as files or by an image or a clip, and each plate."""
    owners: list[Any] = [each for each in (*bpy.data.objects, *bpy.data.movieclips) if not each.library]
    for owner in (each for each in owners if each.is_property_set("tideloom")):
        blocks = [each for each in (owner, *references.picked(owner.tideloom)) if not each.library]
        for block in (each for each in blocks if not getattr(each, "packed_file", None)):
            named = (each for each in references.of(block) if each.kind != "take")
            yield from (each.path() for each in named if each.holder != owner.tideloom.farm)


def _work(folders: set[Path], inputs: set[Path], loose: list[int], notes: list[str]) -> Work[Report]:
    home, places, copied = storage.home(), dict[Path, Path](), 0
    inputs = {path for path in inputs if not folders & {*path.parents}}
    wanted, share = [*sorted(folders), *sorted(inputs)], _COPYING_SHARE if loose else 1
    for index, path in enumerate(wanted):
        files = [each for each in path.rglob("*") if each.is_file()] if path in folders else sources.files_of(path)
        if not files:
            notes.append(f"{path} is missing: restore it, and collect again.")
        elif path.resolve().is_relative_to(home.parent.resolve()):
            places[path] = path
        else:
            root = path if path.is_dir() else path.parent
            copying = copy_folder(root, home, files, "" if path in folders else "footage")
            copy = yield from part(copying, share * index / len(wanted), share * (index + 1) / len(wanted))
            places[path], copied = copy / path.relative_to(root), copied + 1
    yield from quiet_moment()
    _point(places)
    packed = 0
    for index, uid in enumerate(loose):
        span = (share + (1 - share) * each / len(loose) for each in (index, index + 1))
        packed += yield from part(_pack(uid, set(places.values())), *span)
    settle("Collect")
    return Report(
        f"Copied {copied}{f' and packed {packed}' * bool(loose)}. Save the file to keep the new paths.", notes
    )


def _point(places: dict[Path, Path]) -> None:
    for reference in references.everything(bpy.data):
        path = reference.path()
        if old := next((each for each in (path, *path.parents) if each in places), None):
            reference.point(storage.stored(places[old] / path.relative_to(old)))


def _pack(uid: int, present: set[Path]) -> Work[bool]:
    """Pack a material, unless it or its frames have gone, and return whether it was."""
    find = partial(_material, uid)
    if (folder := materials.result_folder(find())) not in present:
        return False
    sheets = yield from material.pack(result := farm.complete(folder))
    yield from quiet_moment()
    if is_there := materials.result_folder(find()) == folder:
        materials.pack(find(), result, sheets)
    return is_there


def _material(uid: int) -> Any:
    return next((each for each in bpy.data.materials if each.session_uid == uid), None)
