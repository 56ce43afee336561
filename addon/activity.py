"""The one piece of work that runs at a time, stepped by a timer, and what it has to tell the artist."""

import time
import traceback
from dataclasses import dataclass, field, replace

import bpy

from ..bridge.errors import TideloomError
from ..bridge.events import Event
from ..bridge.work import Cancelled, Work, finish
from . import handlers

# Timers do not tick in a background script, so there an operator returns only when its work is done.
BLOCKING = bpy.app.background

# What work is about, and so where its report is shown: a datablock's session_uid, and a section of its panel.
Subject = tuple[int, str]
ENGINE, PROJECT = (0, "engine"), (0, "project")
CANCELLED = "Cancelled."

# Often enough that Cancel seems to act at once.
_TICK_SECONDS = 0.05
# Drawing more often would only take processor time from the engine.
_REDRAW_SECONDS = 0.25
# The most that one tick spends on a backlog of events.
_BUSY_SECONDS = 0.02


@dataclass
class Report:
    """What the last work on one subject said. Work that succeeds returns one, with the notes that still matter.

    lines: figures that belong to the outcome.
    """

    outcome: str = ""
    notes: list[str] = field(default_factory=list)
    error: str = ""
    lines: list[str] = field(default_factory=list)


@dataclass
class Activity:
    subject: Subject
    work: Work[Report]
    report: Report
    status: Event = field(default_factory=lambda: Event("progress", "Starting"))
    cancelling: bool = False
    stopping: bool = False
    has_new_events: bool = False
    drawn_at: float = 0.0

    def receive(self, event: Event) -> None:
        self.has_new_events = True
        if event.kind == "progress":
            self.status = replace(event, preview=event.preview or self.status.preview)
        elif event.message not in self.report.notes:
            self.report.notes.append(event.message)

    def conclude(self, last: Report) -> None:
        self.report.outcome, self.report.lines = last.outcome, last.lines
        self.report.notes = list(dict.fromkeys(last.notes))

    def step(self) -> bool:
        """Take one step, and return whether there may be more to do right away."""
        if self.cancelling and not self.stopping:
            self.stopping = True
            event = self.work.throw(Cancelled())
        else:
            event = next(self.work)
        if event:
            self.receive(event)
        return event is not None


current: Activity | None = None
reports: dict[Subject, Report] = {}


def subject(block: bpy.types.ID, section: str = "") -> Subject:
    """A session_uid outlives undo and renaming."""
    return block.session_uid, section


def start(about: Subject, work: Work[Report]) -> Report:
    """Begin work. When blocking, do all of it."""
    global current
    report = reports[about] = Report()
    activity = Activity(about, work, report)
    if BLOCKING:
        try:
            activity.conclude(finish(work, activity.receive))
        except (TideloomError, OSError) as error:
            report.error = explain(error)
    else:
        current = activity
        redraw()
        if not bpy.app.timers.is_registered(tick):
            bpy.app.timers.register(tick, persistent=True)
    return report


def tick() -> float | None:
    """Advance the current work. Returns the time until the next tick, as a timer does."""
    global current
    if (activity := current) is None:
        return None
    deadline = time.monotonic() + _BUSY_SECONDS
    try:
        while activity.step() and time.monotonic() < deadline:
            pass
    except StopIteration as stop:
        activity.conclude(stop.value)
        current = None
    except Cancelled:
        activity.conclude(Report(CANCELLED))
        current = None
    except Exception as error:  # Whatever it was, the panel must not wait for ever.
        activity.report.error, current = explain(error), None
    if current is None or (activity.has_new_events and time.monotonic() - activity.drawn_at > _REDRAW_SECONDS):
        activity.has_new_events, activity.drawn_at = False, time.monotonic()
        redraw()
    return _TICK_SECONDS if current else None


def explain(error: Exception) -> str:
    """Return an error as a sentence."""
    if isinstance(error, TideloomError):
        return str(error)
    if isinstance(error, OSError):
        return f"Cannot use {error.filename or 'the disk'} ({error.strerror}): check its free space and permissions."
    traceback.print_exception(error)
    return f"Tideloom failed ({error}): the system console has the details."


def announce(outcome: str) -> None:
    """Say what the current work has achieved so far."""
    if current:
        current.report.outcome = outcome
        redraw()


def cancel() -> None:
    if current:
        current.cancelling = True
        redraw()


def abandon() -> None:
    """Stop the current work at once."""
    global current
    if current:
        work, current = current.work, None
        work.close()


def windows() -> list[bpy.types.Window]:
    return [window for manager in bpy.data.window_managers for window in manager.windows]


def areas() -> list[bpy.types.Area]:
    return [area for window in windows() for area in window.screen.areas]


def redraw(*, everywhere: bool = False) -> None:
    """Redraw the sidebars and the preferences, or the whole of every editor."""
    for area in areas():
        for region in area.regions:
            if everywhere or region.type == "UI" or area.type == "PREFERENCES":
                region.tag_redraw()


def _leave_file(*_: object) -> None:
    if current and current.subject != ENGINE:
        cancel()
    for about in reports.keys() - {ENGINE}:
        del reports[about]


_HANDLERS: handlers.Handlers = {"load_pre": _leave_file}


def register() -> None:
    handlers.add(_HANDLERS)


def unregister() -> None:
    handlers.remove(_HANDLERS)
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
    reports.clear()
