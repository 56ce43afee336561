"""The top of the panel: the footage with its picture, size and length, and the chooser's tools."""

from pathlib import Path
from typing import Any

from .. import choice, pictures, preview, sources, words
from ..chooser import region
from ..operators import choose
from ..shots import Shot
from ..tasks import SOURCE, SYNTH, Task
from . import widgets

# The side of the thumbnail in rows, its share of the panel's width, and its longer side in pixels.
_ROWS, _SHARE, _PIXELS = 6, 0.54, 320


def inputs(task: Task) -> list[str]:
    """Return the options of its own that a task reads from, which are always in view."""
    return [] if task.shares_footage else [name for name in task.shown if name in ("source", "mask", "motion")]


def invitation(layout: Any, *, is_new: bool) -> None:
    if not widgets.running(layout):
        widgets.sentence(layout, "Drop a clip on an object, or on empty space for a new one.", "FILE_MOVIE")
        row = layout.row()
        row.scale_y = 1.5
        row.operator("tideloom.drop", text="Open Footage", icon="FILEBROWSER").new_object = is_new


def draw(layout: Any, context: Any, settings: Any, task: Task) -> bool:
    """Draw what a task reads, and return whether it is worth offering its button."""
    if task.shares_footage:
        SOURCE.draw(layout, settings, is_labelled=False)
    widgets.options(layout, getattr(settings, task.name), task, inputs(task))
    if not (shot := region.shot_of(settings)):
        if is_empty := task is SYNTH and not settings.source:
            invitation(layout, is_new=False)
        return not is_empty
    if not shot.is_held:
        shot.ask(region.frames(settings, shot.count or 1)[0] - 1)
    if shot.error:
        if shot.error != widgets.last_error(settings.id_data):
            widgets.sentence(layout, words.in_panel_terms(shot.error), "ERROR", alert=True)
    else:
        _thumbnail(layout, context, settings, shot)
    if choose.session:
        _tools(layout, context.window_manager.tideloom_chooser, settings)
    return True


def _thumbnail(layout: Any, context: Any, settings: Any, shot: Shot) -> None:
    outline, mask = region.corners(settings), region.mask_of(settings)

    def picture() -> Any:
        small = pictures.shrunk(shot.picture, _PIXELS)
        return region.marked(small, shot.size, outline, region.whiteness(mask, small.shape))

    is_read = shot.picture is not None
    icon = preview.icon("footage", (shot, shot.time, outline, region.identity(mask)), picture) if is_read else 0
    split = layout.split(factor=_SHARE)
    split.template_icon(icon, scale=_ROWS)
    facts = split.column(align=True)
    facts.separator(factor=2)
    for line in _facts(shot, choice.footage_of(settings), context.scene) if is_read else ("Reading", "", ""):
        facts.label(text=line, translate=False)
    facts.operator("tideloom.choose", text="Done" if choose.session else "Choose", depress=bool(choose.session))


def _facts(shot: Shot, footage: Any, scene: Any) -> list[str]:
    size = "{} x {}".format(*shot.size)
    if shot.count == 1:
        return [size, "A still", ""]
    path = footage if isinstance(footage, Path) else Path(footage.filepath)
    # Pictures have no rate of their own.
    rate = scene.render.fps / scene.render.fps_base if path.is_dir() or sources.is_picture(path) else shot.fps
    return [size, f"{shot.count} frames", f"{shot.count / rate:.1f} s, {rate:.4g} fps"]


def _tools(layout: Any, tools: Any, settings: Any) -> None:
    box = layout.box()
    grid = box.grid_flow(row_major=True, columns=3, even_columns=True, align=True)
    for name in choose.tools_for(settings):
        grid.prop_enum(tools, "tool", name)
    grid.operator("tideloom.clear_choice", icon="X")
    if tools.tool in ("mask", "guide"):
        row = box.row(align=True)
        row.prop(tools, "radius")
        row.prop(tools, "erases", toggle=True)
