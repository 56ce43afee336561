"""From the result on an object to a few lines on how like its footage it is, and how well it joins up."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...bridge import client
from ...bridge.errors import InputError
from ...bridge.process import scratch_folder
from ...bridge.results import Result, load_result
from ...bridge.work import Work
from .. import activity, fields, launcher, materials, sources
from ..activity import Report
from ..tasks import ANIMATE, LEARN, PLAY, SOURCE
from .common import recorded_path

_SEAMS = {"loop": "Loop", "tile_x": "Tile X", "tile_y": "Tile Y"}
# Each figure of a seam: the way in which it strays from 1 for a fault, and that fault.
_FAULTS = {
    "jump": (1, "a jump at the join"),
    "stall": (-1, "a repeat at the join"),
    "worst": (1, "a jump inside"),
    "fade": (-1, "a dip in contrast"),
}
# Unbroken footage strays this far.
_TOLERANCE = 0.2


def subject(material: Any) -> activity.Subject:
    """A score belongs to one result, and is not shown beside the next."""
    return activity.subject(material, str(materials.result_folder(material)))


def score(target: Any, source: Path | None) -> Work[Report]:
    """Return the work that compares the result on an object with footage, by default its own."""
    folder = target and target.active_material and materials.result_folder(target.active_material)
    if not folder:
        raise InputError("There is nothing to score: make a texture or a loop on this object first.")
    if not folder.exists():
        raise InputError(f"The frames are no longer in {folder}: make the texture or loop again.")
    result, scratch, choice = load_result(folder), scratch_folder(), {}
    if result.task == PLAY.name and not source:
        # A model does not say what it was learned from, but the Learn tab does.
        choice = {name: fields.read(target.tideloom.learn, LEARN.options[name]) for name in ("crop", "scale", "frames")}
    footage = source or _own_footage(result, target.tideloom)
    if not (path := sources.as_file(footage, Path(scratch.name))):
        raise InputError("The footage of this result is not known: pick it in the Texture or Learn tab.")
    return _work(path, footage.name, result, choice, scratch)


def _own_footage(result: Result, settings: Any) -> Any:
    """Return the footage that a result records, or if that is not there, what the panel holds."""
    is_animated = result.task == ANIMATE.name
    recorded = result.task != PLAY.name and recorded_path(result, "motion" if is_animated else "source")
    return recorded or (ANIMATE.pickers["motion"].chosen(settings.animate) if is_animated else SOURCE.chosen(settings))


def _work(
    source: Path, name: str, result: Result, choice: dict[str, Any], scratch: TemporaryDirectory[str]
) -> Work[Report]:
    with scratch:
        found = yield from client.score(launcher.interpreter(), source, result.folder, **choice)
    # An animated picture is not meant to look like the footage that moves it.
    lines = _likeness(found) * (result.task != ANIMATE.name)
    lines += [f"{_SEAMS.get(axis, axis)}: {verdict(figures)}" for axis, figures in found["seams"].items()]
    return Report(f"Compared with {name}.", lines=lines or ["It has no joins to measure."])


def _likeness(found: dict[str, Any]) -> list[str]:
    figures = {"Look": found["criterion"], "Motion": found["space_time_criterion"]}
    return [f"{label}: {figure:.3f} (0 is alike)" for label, figure in figures.items() if figure is not None]


def verdict(figures: dict[str, float]) -> str:
    """Return the worst that the figures of one seam show."""
    stray, fault = max((way * (figures.get(name, 1) - 1), fault) for name, (way, fault) in _FAULTS.items())
    return f"{fault} ({stray:.0%})" if stray > _TOLERANCE else "no seam found"
