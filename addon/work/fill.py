"""From a movie clip and its mask to a filled clip or material."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy

from ...bridge.errors import InputError
from ...bridge.process import scratch_folder
from ...bridge.results import Result
from ...bridge.work import Work, part
from .. import clips, launcher, masks, materials, sources, storage
from ..activity import Report
from ..tasks import FILL
from .common import quiet_moment, recorded, recorded_path, scene_rate, settle, summary
from .targets import Slot, find

# Drawing a mask is quick beside filling its hole.
_MASK_SHARE = 0.1


@dataclass(frozen=True)
class Plate:
    """scene_frames: those at which the chosen frames of the clip show.

    drawn: the options that hold a snapshot of a Mask.
    """

    uid: int
    name: str
    size: tuple[int, int]
    scene_frames: range
    drawn: tuple[str, ...]


def fill(clip: Any, target: Any, scene: Any) -> Work[Report]:
    """Return the work that fills a clip with its own settings."""
    scratch = scratch_folder()
    values, plate = gather(clip, scene, Path(scratch.name))
    return _work(values, scratch, plate, _slot(clip, target))


def gather(clip: Any, scene: Any, scratch: Path) -> tuple[dict[str, Any], Plate]:
    """Return the values of a clip's fill, whose masks `draw_masks` has yet to draw."""
    values, source = FILL.values(clip.tideloom), sources.clip_path(clip)
    if not source.exists():
        raise InputError(f"The file of the clip {clip.name} is missing: mend its path, {source}.")
    # Blender counts a clip's frames once it has been asked for its size.
    size = (clip.size[0], clip.size[1])
    first, last = values["frames"] or (1, clip.frame_duration)
    if not first <= last <= clip.frame_duration:
        raise InputError(f"The Frame Range is {first}-{last}: choose one within 1-{clip.frame_duration}.")
    shift, skipped = _shift(clip), sources.frames_before(clip)
    values |= {"source": source, "frames": (first + skipped, last + skipped)}
    if clip.source == "SEQUENCE":
        values["source_fps"] = scene_rate(scene)
    drawn = tuple(name for name in FILL.pickers if isinstance(values[name], bpy.types.Mask))
    for name in FILL.pickers:
        to_file = masks.snapshot if name in drawn else sources.as_file
        values[name] = to_file(values[name], scratch)
    if values["format"] == "source" and values["into"] == "material":
        raise InputError("A material cannot play the plate's own format: choose another Format, or set Result to Clip.")
    if not values["format"] and values["into"] == "clip":
        job: Any = FILL.job(values | {"output": scratch})
        values["format"] = None if job.reshaping else "source"
    return values, Plate(clip.session_uid, Path(clip.name).stem, size, range(first + shift, last + shift + 1), drawn)


def draw_masks(values: dict[str, Any], plate: Plate, share: float) -> Work[dict[str, Any]]:
    """Return the values with images in place of each Mask. Drawing them fills this share of the progress bar."""
    images, count = {}, len(plate.drawn)
    for index, name in enumerate(plate.drawn):
        drawing = masks.rasterise(values[name], plate.size, plate.scene_frames)
        images[name] = yield from part(drawing, share * index / count, share * (index + 1) / count)
    # Drawn frames are numbered from 1, whatever the plate's numbers.
    is_all_drawn = images and not any(values[name] for name in FILL.pickers if name not in images)
    return values | images | ({"mask_pairing": "order"} if is_all_drawn else {})


def placing(result: Result, shown: Any, target: Any) -> Callable[[], None]:
    """Return what shows a fill from elsewhere. Its plate is the clip that it records, or else the one that is shown."""
    source = recorded_path(result, "source")
    known = [clip for clip in (shown, *bpy.data.movieclips) if clip and sources.clip_path(clip).resolve() == source]
    if not (clip := next(iter(known), shown or (source and source.is_file() and clips.load(source)))):
        raise InputError("This result is a fill, and its plate was not found: load it from the Movie Clip editor.")
    first, _ = FILL.options["frames"].convert(recorded(result).get("frames")) or (1, 1)
    start = first - sources.frames_before(clip) + _shift(clip)
    return partial(_show, result, clip.session_uid, Path(clip.name).stem, start, _slot(clip, target))


def _slot(clip: Any, target: Any) -> Slot | None:
    return Slot.active(target) if clip.tideloom.into == "material" else None


def _shift(clip: Any) -> int:
    """Return what to add to a frame of a clip to get the scene's frame at which it shows."""
    return clip.frame_start - 1 - clip.frame_offset


def _work(values: dict[str, Any], scratch: TemporaryDirectory[str], plate: Plate, slot: Slot | None) -> Work[Report]:
    with scratch, storage.new_result(f"{plate.name}_filled") as folder:
        share = len(plate.drawn) * _MASK_SHARE
        values = yield from draw_masks(values, plate, share)
        result = yield from part(launcher.run(FILL.job(values | {"output": folder})), share, 1)
        yield from quiet_moment()
    _show(result, plate.uid, plate.name, plate.scene_frames[0], slot)
    settle(FILL.label)
    return summary(result)


def _show(result: Result, uid: int, name: str, start: int, slot: Slot | None) -> None:
    is_like_plate = result.maps["color"].colorspace == "source"
    if slot and not is_like_plate:
        # One file for each frame of the scene, as the plate plays.
        in_step = replace(result, fps=scene_rate(bpy.context.scene))
        materials.set_phase(slot.show(in_step, "unlit", f"{name} filled"), 1 - start)
        return
    clip, options = find(bpy.data.movieclips, uid, result), recorded(result)
    # Pictures come back with the values that they had, so in whatever colour space the artist has given them.
    keeps_values = clip.source == "SEQUENCE" and not (options.get("format") or options.get("source_colorspace"))
    clips.show(clip, result, start, keeps_values=keeps_values or is_like_plate)
