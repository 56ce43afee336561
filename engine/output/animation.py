"""Render an animation frame by frame and write it as a result."""

import sysconfig
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bridge import documents
from bridge.jobs import FramesJob, Job
from bridge.results import Map, Result

from ..footage.key import brightest, key_black
from ..pixels import Array, to_depth
from ..pixels.clip import Animation, Footage
from ..runtime.parallel import each
from ..runtime.progress import Progress
from .images import FORMATS, Format, format_holding, half_precision, write_image
from .maps import ESTIMATE_NOTE, Relief, bleed_color, measured_times
from .preview import PREVIEW_FILE, pictures_of, write_preview

# Rounding and resampling carry light a little past white; that is not worth a note.
_CLIPPING_SLACK = 0.05
_CLIPPING_NOTE = "Some light is too bright for PNG and was clipped: use --format exr to keep it."
_MIXED_NOTE = "The frames come from {}, whose pixels can differ by a few codes: for a match, render on one kind alone."


@dataclass(frozen=True)
class Receipt:
    """What is left of a frame once it is written: the bytes in its files, notes on it, and its preview's pictures.

    platform: the system and processor that rendered it.
    """

    sizes: tuple[int, ...]
    notes: tuple[str, ...]
    pictures: tuple[str, ...]
    platform: str


@dataclass(frozen=True)
class Output:
    """A map that writes its own files. write: takes the path, the time and the rendered frame, and returns notes.

    is_premultiplied: of the colour map, where that differs from its format's.
    """

    map: Map
    write: Callable[[Path, int, Array], list[str]]
    is_premultiplied: bool | None = None


def format_of(job: FramesJob, source: Footage) -> Format:
    return FORMATS.get(job.format or "") or format_holding(source.dtype, source.colorspace)


def wants_relief(job: FramesJob) -> bool:
    return any(name != "alpha" for name in job.all_maps)


def measure_relief(animation: Animation, source: Footage, kind: str | None = None) -> Relief:
    samples = each(animation.render, measured_times(animation.shape[0]))
    return Relief.measure(samples, source.colorspace, animation.wrap[1:], kind)


def conclude(draft: Result, receipts: list[Receipt], job: Job, progress: Progress) -> Result:
    """Write the preview of a result whose frames are all written, and return it with their notes."""
    later = [
        note for note in dict.fromkeys(note for each in receipts for note in each.notes) if note not in draft.notes
    ]
    platforms = tuple(sorted({each.platform for each in receipts} - {""}))
    if len(platforms) > 1:
        later.append(_MIXED_NOTE.format(" and ".join(platforms)))
    for note in later:
        progress.note(note)
    write_preview(draft, job.source.name or job.source.resolve().name, [each.pictures for each in receipts])
    return replace(draft, notes=(*draft.notes, *later), platforms=platforms)


def write_atomically(path: Path, image: Array) -> int:
    """Write an image file that appears whole or not at all, and return its size in bytes."""
    with documents.replacing(path) as partial:
        write_image(partial, image)
        return partial.stat().st_size


class FrameWriter:
    """Writes every map of one frame at a time, from any thread, into what will be `result`.

    relief: from `measure_relief`, if the job wants one. notes: gives those on the source as far as it has been read.
    outputs: further maps by name. One called "color" takes the place of the plain frames.
    """

    def __init__(
        self,
        animation: Animation,
        source: Footage,
        job: FramesJob,
        folder: Path,
        relief: Relief | None,
        notes: Callable[[], list[str]],
        outputs: dict[str, Output] | None = None,
    ) -> None:
        self._outputs = outputs or {}
        self._animation, self._source, self._relief, self._notes = animation, source, relief, notes
        self._tiling = animation.wrap[1:]
        self.asked = job.all_maps
        self.format = format_of(job, source)
        self.result = self._describe(job, folder)
        for name in self.result.maps:
            (folder / name).mkdir(parents=True, exist_ok=True)

    def write(self, time: int, paths: list[Path] | None = None) -> Receipt:
        """Write a frame to its files in `result`, or to these `paths`, one for each map."""
        frame = self._animation.render(time)
        pictures = pictures_of(self._animation, self._source, time, frame)
        images, sizes, notes = self._images(time, frame), [], []
        for name, path in zip(self.result.maps, paths or self.result.files_of(time + 1), strict=True):
            if name not in self._outputs:
                sizes.append(write_atomically(path, next(images)))
                continue
            with documents.replacing(path) as partial:
                notes += self._outputs[name].write(partial, time, frame)
                sizes.append(partial.stat().st_size)
        notes += [_CLIPPING_NOTE] * self._clips(frame) + [ESTIMATE_NOTE] * bool(self._relief) + self._notes()
        return Receipt(tuple(sizes), tuple(notes), pictures, sysconfig.get_platform())

    def _describe(self, job: FramesJob, folder: Path) -> Result:
        (length, height, width), wrap = self._animation.shape, self._animation.wrap
        data = [name for name in self.asked if name != "alpha"]
        maps = {
            name: Map(f"{name}/{name}_####{self.format.suffix}", "data" if name in data else self.format.colorspace)
            for name in ("color", *self._animation.layers, *data)
        }
        maps |= {name: each.map for name, each in self._outputs.items()}
        own = self._outputs["color"].is_premultiplied if "color" in self._outputs else None
        alpha = "premultiplied" if (self.format.colorspace == "linear" if own is None else own) else "straight"
        return Result(
            folder=folder,
            task=job.task,
            size=(width, height),
            length=length,
            fps=self._source.fps,
            tile="x" * wrap[2] + "y" * wrap[1] or "none",
            loop=wrap[0],
            alpha=alpha if self._source.channels == 4 or "alpha" in self.asked else "none",
            maps=maps,
            files=(PREVIEW_FILE,),
        )

    def _images(self, time: int, frame: Array) -> Iterator[Array]:
        """Yield a frame's image for each of the result's maps that is no `Output`, in their order."""
        if "color" not in self._outputs:
            yield self._color(frame, keyed="alpha" in self.asked)
        for layer in self._animation.layers.values():
            yield self._color(layer(time, frame), keyed=False)
        if self._relief:
            height = self._relief.height(frame, self._source.colorspace)
            if "height" in self.asked:
                # Eight bits of height would show as terraces.
                yield self._data(height, np.uint16)
            if "normal" in self.asked:
                yield self._data(self._relief.normal(height), self.format.dtype)

    def _color(self, frame: Array, *, keyed: bool) -> Array:
        colorspace = self._source.colorspace
        if keyed and colorspace == "linear":
            # Before the conversion, which loses light that has no alpha.
            frame = key_black(frame, colorspace)
        stored = self.format.convert(frame, colorspace)
        if keyed and colorspace == "srgb":
            stored = key_black(stored, self.format.colorspace)
        if self.format.colorspace == "srgb":
            return bleed_color(stored, self._tiling) if keyed else stored
        # Half floats tell all 8-bit codes apart; deeper footage keeps every value.
        return half_precision(stored) if self._source.dtype == np.uint8 else stored

    def _data(self, image: Array, png_depth: type[np.generic]) -> Array:
        return half_precision(image) if self.format.suffix == ".exr" else to_depth(image, png_depth)

    def _clips(self, frame: Array) -> bool:
        if self._source.colorspace == "srgb" or self.format.colorspace == "linear":
            return False
        most = frame[..., 3] if frame.shape[2] == 4 and "alpha" not in self.asked else 1
        return bool((brightest(frame) > most + _CLIPPING_SLACK).any())
