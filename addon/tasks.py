"""The engine's tasks as the panels offer them.

A new option or method of a job appears by itself, folded away. A new task that gives a material needs one more entry
in TABS.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..bridge.jobs import AnimateJob, ExportJob, FillJob, Job, LearnJob, LoopJob, PlayJob, SynthJob
from ..bridge.jobs.base import LARGEST_SIDE
from ..bridge.options import Option, options_of
from ..bridge.values import Choice, Integer, Kind, Number, Switch
from . import fields, methods, starting, words
from .pickers import Picker
from .presets import PRESETS

# These come from the footage's picker, the .blend's folder and the scene.
_MANAGED = ("source", "output", "overwrite", "fps")
# Enough for most surfaces, where a clip's own size could take minutes.
_TEXTURE_SIDE = 512

_FOOTAGE_KINDS = ("file", "image", "clip")

SOURCE = Picker(options_of(Job)["source"], _FOOTAGE_KINDS)


def _own(name: str, kind: Kind, default: object) -> Option:
    """Return an option of the add-on alone."""
    return replace(SOURCE.option, name=name, kind=kind, default=default, group="result", metavar=None)


PRESET = _own("preset", Choice(tuple(PRESETS)), "plain")
SIDES = [_own(name, Integer(0, LARGEST_SIDE), _TEXTURE_SIDE) for name in ("width", "height")]
_OWN_SIDES = [replace(side, default=0) for side in SIDES]
TILE_SIZE = _own("tile_size", Number(0, 100_000), 0.0)
_MATERIAL = (TILE_SIZE, _own("atlas", Switch(), False))
WHEELS = replace(SOURCE.option, name="wheels", metavar="DIR")
# Where a farm job is saved, and where its result is loaded from.
FARM = {name: words.in_task(options_of(LearnJob)[name], "farm") for name in ("output", "overwrite", "source")}


@dataclass(frozen=True)
class Task:
    """label, tooltip: of its button.

    shown: the options that are always in view, in order.
    own: options of the add-on alone.
    hidden: the job's options that the add-on fills in, or does without.
    picked: the options that may be datablocks, with their kinds.
    """

    job_type: type[Job]
    label: str
    tooltip: str
    shown: tuple[str, ...]
    own: tuple[Option, ...] = ()
    hidden: tuple[str, ...] = _MANAGED
    picked: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.job_type.task

    @property
    def shares_footage(self) -> bool:
        """Whether its source is the object's footage, or else an option of its own."""
        return "source" in self.hidden

    @cached_property
    def options(self) -> dict[str, Option]:
        """What the artist can set, in the panel and as the operator's arguments."""
        offered = [option for name, option in options_of(self.job_type).items() if name not in self.hidden]
        return {option.name: words.in_task(option, self.name) for option in (*offered, *self.own)}

    @cached_property
    def pickers(self) -> dict[str, Picker]:
        return {name: Picker(self.options[name], kinds) for name, kinds in self.picked.items()}

    def declare(self) -> dict[str, Any]:
        """Return the properties that keep the options."""
        properties = fields.declare_settings(self.options.values())
        for picker in self.pickers.values():
            properties |= picker.declare()
        return properties

    def in_use(self, settings: Any) -> dict[str, Option]:
        """Return the options, without those of other methods and those whose value other settings dictate."""
        method, fixed = methods.chosen(self.name, settings), methods.fixed(self.name, settings)
        return {
            name: each
            for name, each in self.options.items()
            if name not in fixed and (not each.methods or method in each.methods)
        }

    def values(self, settings: Any) -> dict[str, Any]:
        """Return the values of the options in use. Those of pickers may be datablocks."""
        # A picker of another method's option has nothing in it.
        return (
            dict.fromkeys(self.pickers)
            | methods.fixed(self.name, settings)
            | {
                name: self.pickers[name].chosen(settings) if name in self.pickers else fields.read(settings, option)
                for name, option in self.in_use(settings).items()
            }
        )

    def write(self, settings: Any, values: dict[str, Any]) -> None:
        for name, value in values.items():
            if name in self.pickers:
                self.pickers[name].choose(settings, value)
            else:
                fields.write(settings, self.options[name], value)

    def reset(self, settings: Any) -> None:
        for name in self.declare():
            settings.property_unset(name)
        starting.forget(settings)

    def job(self, values: dict[str, Any]) -> Job:
        """Return the job for those of the values that it takes."""
        taken = options_of(self.job_type)
        # A job takes a scale of 1 that is passed to it as the user's own choice.
        given = {name: value for name, value in values.items() if name in taken and (name, value) != ("scale", 1)}
        return self.job_type(**given)


SYNTH = Task(
    SynthJob,
    "Make Texture",
    "Weave the footage into a new texture that tiles and loops, and put it on the active object",
    (
        "auto",
        "tile_size",
        "crop",
        "frames",
        "width",
        "height",
        "length",
        "tile",
        "method",
        "seed",
        "best_of",
        "quality",
    ),
    own=(*SIDES, *_MATERIAL),
    hidden=(*_MANAGED, "size"),
    picked=dict.fromkeys(("sample_mask", "guide"), ("file", "image")),
)
LOOP = Task(
    LoopJob,
    "Make Loop",
    "Make the whole shot loop, keeping its scene and framing, and put it on the active object",
    ("auto", "mask", "crop", "frames", "length", "method", "seed", "quality"),
    own=_MATERIAL,
    # The plain form cannot loop.
    hidden=(*_MANAGED, "motion_form"),
    picked={"mask": ("file", "image")},
)
ANIMATE = Task(
    AnimateJob,
    "Animate",
    "Give a picture the motion of a clip, as a loop, and put it on the active object",
    ("source", "mask", "motion", "crop", "frames", "length", "method", "seed", "quality"),
    own=(*_OWN_SIDES, *_MATERIAL),
    hidden=("output", "overwrite", "fps", "size"),
    picked={"source": _FOOTAGE_KINDS, "motion": _FOOTAGE_KINDS, "mask": ("file", "image")},
)
LEARN = Task(
    LearnJob,
    "Learn Model",
    "Learn a small file from the footage, which plays new frames of any length without it",
    ("crop", "frames", "method", "quality"),
    hidden=("source", "fps"),
)
PLAY = Task(
    PlayJob,
    "Play Model",
    "Make frames from a model alone, and put them on the active object",
    ("source", "reconstruct", "width", "height", "length", "tile", "seed", "quality"),
    own=(*_OWN_SIDES, *_MATERIAL),
    hidden=("output", "overwrite", "size"),
)
EXPORT = Task(
    ExportJob,
    "Export Flipbook",
    "Pack the active material's frames into sheets for a game engine, with the steps to import them",
    ("target", "output", "overwrite", "grid", "size", "layout", "alpha", "format", "flip_green", "videos"),
    hidden=("source", "threads"),
)
FILL = Task(
    FillJob,
    "Fill",
    "Replace what the mask covers with the background that other frames show, or with the texture around it",
    ("mask", "invert_mask", "grow", "feather", "frames", "into", "method", "seed", "quality"),
    own=(_own("into", Choice(("clip", "material")), "clip"),),
    # A fill lines up with its plate, in space and in time.
    hidden=(*_MANAGED, "crop", "scale", "source_fps"),
    picked=dict.fromkeys(("mask", "sample_mask"), ("mask", "image", "file")),
)

# By the label of their tab. A .blend stores their places in this order, so add new ones at the end.
TABS = {"Texture": SYNTH, "Loop": LOOP, "Animate": ANIMATE, "Learn": LEARN, "Play": PLAY}


def task_of(settings: Any) -> Task:
    """Return the task of the tab that an object shows."""
    return next(task for task in TABS.values() if task.name == settings.task)
