"""Pieces of interface that the panels and the preferences share."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import blf
import bpy

from ...bridge.options import Option
from ...bridge.values import Choice, Several, Subset
from .. import activity, advice, choice, fields, launcher, methods, pictures, preview, words
from ..tasks import SIDES, TABS, Task

# Of a region's width, in unscaled pixels: the tabs, the margins of a panel and a box, and an icon.
_MARGINS = 96
# Choices that fit side by side in a narrow panel.
_EXPANDED = {"tile", "quality", "into"}
_SIDES = {option.name for option in SIDES}
# The start of a note that comes with every result that has relief. The tooltips of the maps say it already.
_IN_TOOLTIPS = "Height and normal maps are estimates"
# More would not have room for their names in a narrow sidebar.
_TABS_A_ROW = 3
# The side of the engine's preview, in rows.
_PREVIEW_ROWS = 9
# The folded sections by the group of their options. Other groups go into the last.
_SECTIONS = {
    "method": "Method Options",
    "automatic": "Automatic",
    "preparing": "Prepare",
    "footage": "Reading",
    "": "More",
}


def sentence(layout: Any, text: str, icon: str = "INFO", *, alert: bool = False) -> None:
    """Draw text on as many lines as it needs."""
    column = layout.column(align=True)
    column.alert, column.scale_y = alert, 0.8
    for index, line in enumerate(_wrap(text)):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)


def _wrap(text: str) -> list[str]:
    context: Any = bpy.context
    scale = context.preferences.system.ui_scale
    blf.size(0, context.preferences.ui_styles[0].widget.points * scale)
    room = context.region.width - _MARGINS * scale
    lines = [""]
    for word in text.split():
        joined = f"{lines[-1]} {word}".strip()
        if blf.dimensions(0, joined)[0] <= room or not lines[-1]:
            lines[-1] = joined
        else:
            lines.append(word)
    return lines


def running(layout: Any) -> bool:
    """Draw the progress of the current work with its cancel button, and return whether there is any."""
    if (current := activity.current) is None:
        return False
    status = current.status
    text = "Stopping" if current.cancelling else status.message
    if status.seconds_left and not current.cancelling:
        text += ", {}:{:02} left".format(*divmod(round(status.seconds_left), 60))
    row = layout.row(align=True)
    row.scale_y = 1.5
    row.progress(factor=status.fraction, text=text)
    row.operator("tideloom.cancel", text="", icon="X")
    # The engine deletes its old pictures, so one may have gone.
    if (path := status.preview) and (icon := preview.icon("work", path, partial(pictures.read, path))):
        layout.template_icon(icon, scale=_PREVIEW_ROWS)
    return True


def report(layout: Any, subject: activity.Subject, task: Task | None = None) -> None:
    """Draw what the last work on a subject had to say. Advice that a task can follow gets a button."""
    said = activity.reports.get(subject, activity.Report())
    if said.error:
        _note(layout.box(), said.error, task, "ERROR")
    elif said.outcome:
        sentence(layout, said.outcome, "X" if said.outcome == activity.CANCELLED else "CHECKMARK")
    for line in said.lines:
        sentence(layout, line, "DOT")
    for note in said.notes:
        if not note.startswith(_IN_TOOLTIPS):
            _note(layout, note, task, "INFO")


def last_error(block: Any) -> str:
    return activity.reports.get(activity.subject(block), activity.Report()).error


def _note(layout: Any, text: str, task: Task | None, icon: str) -> None:
    sentence(layout, words.in_panel_terms(text), icon, alert=icon == "ERROR")
    if task:
        for each in advice.offered(text, task):
            follow = layout.operator("tideloom.apply_advice", text=advice.label(each, task), icon="CHECKMARK")
            follow.task, follow.option, follow.value = task.name, each.option, each.value


def set_up_button(layout: Any) -> None:
    column, is_possible = layout.column(), bool(bpy.app.online_access or launcher.wheels())
    column.scale_y, column.enabled = 1.5, is_possible
    column.operator("tideloom.set_up", icon="IMPORT")
    if not is_possible:
        sentence(layout, launcher.OFFLINE, "INTERNET_OFFLINE")
    layout.prop(launcher.preferences(), "wheels", placeholder="Download them")


def engine_first(layout: Any) -> bool:
    """Draw what stands between the artist and a working engine, and return whether anything does."""
    status = launcher.status()
    if activity.current and activity.current.subject == activity.ENGINE:
        running(layout)
    elif not status.ready:
        sentence(layout, status.sentence)
        if not launcher.named_python():
            set_up_button(layout)
        report(layout, activity.ENGINE)
        _preferences_button(layout)
    else:
        return False
    return True


def _preferences_button(layout: Any) -> None:
    layout.operator("preferences.addon_show", text="Preferences", icon="PREFERENCES").module = launcher.EXTENSION


def labelled(layout: Any) -> Any:
    """Return a column whose properties have their labels on the left."""
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    return column


def options(layout: Any, settings: Any, task: Task, names: Iterable[str]) -> None:
    column = labelled(layout)
    for name in names:
        if name in task.pickers:
            task.pickers[name].draw(column, settings)
        else:
            is_shared = name in choice.SHARED and task in TABS.values()
            _option(column, settings.id_data.tideloom_choice if is_shared else settings, task.options[name])


def task_panel(layout: Any, settings: Any, task: Task, subject: activity.Subject, icon: str = "PLAY") -> None:
    """Draw a task's main options, its button or the progress of what is running, its report, and its other options."""
    in_use = task.in_use(settings)
    options(layout, settings, task, [name for name in task.shown if name in in_use])
    button(layout, settings, task, icon)
    report(layout, subject, task)
    folded_options(layout, settings, task)


def tabs(layout: Any, settings: Any) -> None:
    grid = layout.grid_flow(row_major=True, columns=_TABS_A_ROW, even_columns=True, align=True)
    for task in TABS.values():
        grid.prop_enum(settings, "task", task.name)


def button(layout: Any, settings: Any, task: Task, icon: str = "PLAY") -> None:
    """Draw a task's button, or the progress of what is running."""
    if not running(layout):
        _caution(layout, settings, task)
        row = layout.row()
        row.scale_y = 1.5
        row.operator(f"tideloom.{task.name}", icon=icon).from_panel = True


def _caution(layout: Any, settings: Any, task: Task) -> None:
    if methods.needs_torch(settings) and launcher.lacks_torch():
        box = layout.box()
        sentence(box, launcher.NO_TORCH)
        _preferences_button(box)
    elif caution := methods.caution(task.name, settings):
        sentence(layout, caution)


def _section_of(option: Option) -> str:
    return "method" if option.methods else option.group if option.group in _SECTIONS else ""


def folded_options(layout: Any, settings: Any, task: Task) -> None:
    rest = [option for name, option in task.in_use(settings).items() if name not in task.shown]
    for group, title in _SECTIONS.items():
        members = [option.name for option in rest if _section_of(option) == group]
        if members and (body := section(layout, title)):
            options(body, settings, task, members)


def section(layout: Any, title: str, *, closed: bool = True) -> Any:
    """Draw a header that folds, and return the layout under it, or None while it is folded."""
    header, body = layout.panel(f"tideloom_{title.lower()}", default_closed=closed)
    header.label(text=title)
    return body


def _option(layout: Any, settings: Any, option: Option) -> None:
    if switch := fields.switch_of(option):
        layout.prop(settings, switch)
        if getattr(settings, switch) and not isinstance(option.kind, Several):
            layout.prop(settings, option.name, text=" ")
        elif getattr(settings, switch):
            column = layout.column(align=True)
            for index in range(len(getattr(settings, option.name))):
                column.prop(settings, option.name, index=index, text=words.part(option, index))
    elif isinstance(option.kind, Subset):
        layout.column().prop(settings, option.name, expand=True)
    elif isinstance(option.kind, Choice) and option.name in _EXPANDED:
        layout.row().prop(settings, option.name, expand=True)
    elif getattr(settings, option.name) == 0 and (option.default is None or option.name in _SIDES):
        layout.prop(settings, option.name, text=f"{words.of_option(option)[0]} (Auto)")
    else:
        layout.prop(settings, option.name)
