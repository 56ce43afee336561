"""fill: replace masked regions of a video, or extend its frame."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from bridge.errors import InputError
from bridge.jobs import FillJob

from ..filling.flow.keys import Keys
from ..filling.flow.propagation import Propagation
from ..filling.layout import Layout, check_masks, lay_out
from ..filling.plate import Plate, open_plate
from ..filling.remainder import Remainder
from ..filling.solution import Filler, Piece
from ..filling.solving import solve_keys, solve_window
from ..filling.survey import Survey, Surveys, stretches_of, survey
from ..footage.budget import GIGABYTE, LIMIT
from ..footage.frame_reader import FrameReader
from ..footage.passes import Pass, open_passes
from ..footage.source import Source
from ..methods import Solution
from ..methods.optimize.looping import close_loop
from ..output.animation import Output, format_of
from ..output.passes import map_name, pass_output
from ..pixels import Array
from ..pixels.clip import Animation, Clip
from ..pixels.limits import check_footage, check_result
from ..runtime.parallel import each
from ..runtime.progress import Progress
from ..store import require
from .base import Task
from .fill_outputs import fill_layer, losses_note, source_outputs
from .steps import Step

# How far the bar has come when the plate is surveyed, its key frames and then its windows are solved, and a loop's
# frames are rendered.
_SURVEYED, _KEYED, _FILLED, _GATHERED = 0.25, 0.3, 0.55, 0.69

_TIGHT = "The mask seems to leave the thing's blurred edge behind as an outline: to remove it, use a larger --grow."

Pieces = tuple[Piece, ...]


class Fill(Task[FillJob]):
    """Stretches of the plate are surveyed side by side. Then come its key frames, and its windows side by side."""

    _passes: list[Pass]

    @property
    def solved(self) -> float:
        return 0.75 if self.job.loop else _FILLED

    @cached_property
    def footage(self) -> Plate:
        plate = self.stack.enter_context(open_plate(self.job, self.progress.note))
        _check(self.job, plate)
        self._passes = open_passes(self.job, plate.reader.source, plate.reader.times, self.stack, self.progress.note)
        return plate

    def rounds(self) -> Iterator[list[Step[Any]]]:
        # A plan may have a layout and no flow stage, which the layout then says.
        if self.plan.missing([self._laying_out()]) or self._layout.follows_flow:
            yield [self._surveying(index) for index in range(len(self._stretches))]
            yield [self._keying()]
        yield [self._laying_out()]
        yield [self._window(index) for index in self._holed]
        if self.job.loop:
            yield [self._looping()]

    def animation(self) -> Animation:
        if self.job.loop:
            return self.plan.value(self._looping()).animation(self._filled_clip)
        plate, filler, written = self.footage, self._filler, format_of(self.job, self.footage)
        layer: Callable[[int, Array], Array] = partial(fill_layer, plate, written.colorspace, written.suffix == ".png")
        layers = {"fill": layer} if self.job.fill_layer and self.job.format != "source" else {}

        def render(time: int) -> Array:
            return plate.with_own_alpha(time, filler.frame(time))

        def before(time: int) -> tuple[Array, Array]:
            return filler.plate.given(time), filler.plate.origins(time)

        return Animation(plate.shape, (False, False, False), render, layers, before)

    def outputs(self) -> dict[str, Output]:
        source = self.footage.reader.source
        passes = [(one, [self._renderer_of(triple) for triple in one.triples(source)]) for one in self._passes]
        if self.job.format == "source":
            return source_outputs(self.footage, passes, with_layer=self.job.fill_layer)
        return {map_name(one): pass_output(one, renderers) for one, renderers in passes}

    def facts(self) -> dict[str, Any]:
        source, times = self.footage.reader.source, self.footage.reader.times
        if self.job.format != "source":
            return {"origin": source.origin}
        numbers = source.numbers or range(1, times.stop + 1)
        return {"origin": source.origin, "first_frame": numbers[times.start], "frame_step": numbers.step}

    def later_notes(self) -> list[str]:
        has_mask = bool(self.job.mask or not self.job.extend)
        return self.footage.reader.notes + self._losses + [_TIGHT] * (has_mask and self._layout.is_tight)

    @cached_property
    def _losses(self) -> list[str]:
        if self.job.format == "source":
            return []
        reader, written = self.footage.reader, format_of(self.job, self.footage)
        is_shallower = np.dtype(written.dtype).itemsize < reader.dtype.itemsize
        losses = reader.source.losses(reader.times) + ["depth"] * is_shallower
        losses += ["transfer curve"] * (written.colorspace != reader.colorspace)
        return losses_note(losses, self.job.reshaping)

    def _renderer_of(self, triple: Source) -> Callable[[int], Array]:
        """Return what renders the solution from three channels of a pass."""
        plate = self.footage.of_pass(FrameReader(triple, self.footage.reader.times, self.job))
        filler = self._filler_of(plate)
        if not self.job.loop:
            return filler.frame
        frames = np.stack(list(each(filler.frame, range(plate.shape[0]))))
        return (
            self.plan.value(self._looping()).animation(Clip(frames, plate.fps, "linear", main=self._filled_clip)).render
        )

    @cached_property
    def _stretches(self) -> list[range]:
        return stretches_of(self.footage)

    def _surveying(self, index: int) -> Step[Survey]:
        count, reading = len(self._stretches), self.progress.part(0, _SURVEYED, "Reading")
        solve = partial(survey, self.footage, self._stretches[index], self.job.quality)
        return Step(f"survey-{index + 1:04}", Survey, solve, reading.part(index / count, (index + 1) / count))

    @cached_property
    def _surveys(self) -> Surveys:
        return Surveys(self.footage, lambda index: self.plan.value(self._surveying(index)))

    def _keying(self) -> Step[Keys]:
        def solve(progress: Progress) -> Keys:
            if not check_masks(self.footage, self._surveys):
                channel = self.job.mask_channel
                progress.note(
                    f"The mask is empty for --mask-channel {channel}, so there was nothing to fill: name another."
                    if channel
                    else "The mask is empty, so there was nothing to fill."
                )
            return solve_keys(self.footage, self._surveys, self.job, progress)

        return Step("keys", Keys, solve, self.progress.part(_SURVEYED, _KEYED, "Solving"))

    @cached_property
    def _keys(self) -> Keys:
        if not self.plan.missing([self._laying_out()]) and not self._layout.follows_flow:
            return Keys()
        (keys := self.plan.value(self._keying())).check(self.footage)
        return keys

    @cached_property
    def _remainder(self) -> Remainder:
        return Remainder(Propagation(self.footage, self._keys, self._surveys.whole_link, self.job.seed))

    def _laying_out(self) -> Step[Layout]:
        progress = self.progress.part(_KEYED, _KEYED, "Solving")
        return Step("layout", Layout, lambda _: lay_out(self._remainder, self._surveys), progress)

    @cached_property
    def _layout(self) -> Layout:
        layout = self.plan.value(self._laying_out())
        layout.check(self.footage)
        return layout

    @cached_property
    def _filler(self) -> Filler:
        return self._filler_of(self.footage)

    def _filler_of(self, plate: Plate) -> Filler:
        """Return what renders the footage, or a further pass of it."""
        remainder = self._remainder
        if plate.main:
            remainder = Remainder(Propagation(plate, self._keys, self._surveys.whole_link, self.job.seed), remainder)
        return Filler(remainder, self._layout, self._pieces)

    @cached_property
    def _holed(self) -> list[int]:
        """The windows that have something to solve."""
        return [index for index, window in enumerate(self._layout.windows) if window.parts]

    def _window(self, index: int) -> Step[Pieces]:
        def solve(progress: Progress) -> Pieces:
            return solve_window(self._remainder, self._layout, index, self._filler, self._pieces, self.job, progress)

        turn, count = self._holed.index(index), len(self._holed)
        solving = self.progress.part(_KEYED, _FILLED, "Solving")
        return Step(f"window-{index + 1:04}", Pieces, solve, solving.part(turn / count, (turn + 1) / count))

    def _pieces(self, index: int) -> Pieces:
        parts = self._layout.windows[index].parts
        pieces = self.plan.value(self._window(index)) if parts else ()
        require(len(pieces) == len(parts))
        return pieces

    @cached_property
    def _filled_clip(self) -> Clip:
        plate, length = self.footage, self.footage.shape[0]
        frames = np.empty((*plate.shape, plate.channels), plate.dtype)
        rendered = each(self._filler.frame, range(length))
        for time, frame in enumerate(self.progress.part(_FILLED, _GATHERED, "Looping").track(rendered, length)):
            frames[time] = frame
        return Clip(frames, plate.fps, plate.colorspace)

    def _looping(self) -> Step[Solution]:
        def solve(progress: Progress) -> Solution:
            return close_loop(self._filled_clip, self.job.length, None, self.job, progress)

        return Step("loop", Solution, solve, self.progress.part(_GATHERED, self.solved, "Looping"))


TASK = Fill


def _check(job: FillJob, plate: Plate) -> None:
    length, height, width = plate.shape
    check_footage(plate.reader.shape, moving=job.loop)
    check_result(1, (width, height), "--extend" if job.extend else "--scale")
    frame_bytes = height * width * plate.channels * plate.dtype.itemsize
    if job.loop and length * frame_bytes > LIMIT:
        raise InputError(
            f"A loop holds its {length} frames in memory and the limit is {LIMIT // GIGABYTE} GB: "
            f"choose at most {LIMIT // frame_bytes} --frames."
        )
