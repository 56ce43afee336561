"""fill: replace masked regions of a video, or extend its frame."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from bridge.errors import InputError
from bridge.jobs import FillJob

from ..analysis.scales import STATIC_AUTOCORRELATION
from ..filling.layout import Layout, lay_out
from ..filling.plate import Plate, open_plate
from ..filling.solution import Filler, Piece
from ..filling.solving import solve_window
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

# How far the bar has come when the holes are laid out, the windows are solved, and a loop's frames are rendered.
_LAID_OUT, _FILLED, _GATHERED = 0.1, 0.55, 0.69

Pieces = tuple[Piece, ...]


class Fill(Task[FillJob]):
    """Each window continues its neighbours of earlier rounds, so their order is the same however the job is run."""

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
        yield [self._laying_out()]
        if self._holed:
            yield [self._first_window()]
        yield from (list(steps.values()) for steps in self._later_windows)
        if self.job.loop:
            yield [self._looping()]

    def animation(self) -> Animation:
        if self.job.loop:
            return self.plan.value(self._looping()).animation(self._filled_clip)
        plate, filler, written = self.footage, self._whole_filler(), format_of(self.job, self.footage)
        layer: Callable[[int, Array], Array] = partial(fill_layer, plate, written.colorspace, written.suffix == ".png")
        layers = {"fill": layer} if self.job.fill_layer and self.job.format != "source" else {}
        still = (False, False, False)
        return Animation(plate.shape, still, lambda time: plate.with_own_alpha(time, filler.frame(time)), layers)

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
        return self.footage.reader.notes + self._losses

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
        filler = Filler(plate, self._layout, self._whole_filler().pieces)
        if not self.job.loop:
            return filler.frame
        frames = np.stack(list(each(filler.frame, range(plate.shape[0]))))
        return (
            self.plan.value(self._looping()).animation(Clip(frames, plate.fps, "linear", main=self._filled_clip)).render
        )

    def _laying_out(self) -> Step[Layout]:
        def solve(progress: Progress) -> Layout:
            layout = lay_out(self.footage, progress)
            if not layout.windows and not layout.bridges:
                progress.note("The mask is empty, so there was nothing to fill.")
            return layout

        return Step("layout", Layout, solve, self.progress.part(0.0, _LAID_OUT, "Reading"))

    @cached_property
    def _layout(self) -> Layout:
        layout = self.plan.value(self._laying_out())
        layout.check(self.footage)
        return layout

    @cached_property
    def _filler(self) -> Filler:
        return Filler(self.footage, self._layout, {})

    @cached_property
    def _holed(self) -> list[int]:
        """The windows that have something to solve."""
        return [index for index, window in enumerate(self._layout.windows) if window.parts]

    def _first_window(self) -> Step[Pieces]:
        return self._window(self._holed[0], 0, {})

    @cached_property
    def _later_windows(self) -> list[dict[int, Step[Pieces]]]:
        """The rounds after the first window's, each by its windows' indices."""
        if len(self._holed) < 2:
            return []
        steps = {self._holed[0]: self._first_window()}
        rounds: list[dict[int, Step[Pieces]]] = []
        is_static = any(piece.lasting > STATIC_AUTOCORRELATION for piece in self.plan.value(self._first_window()))
        for indices in later_rounds(self._holed, is_static=is_static):
            rounds.append({})
            for index in indices:
                beside = {other: steps[other] for other in (index - 1, index + 1) if other in steps}
                rounds[-1][index] = steps[index] = self._window(index, len(steps), beside)
        return rounds

    def _window(self, index: int, turn: int, beside: dict[int, Step[Pieces]]) -> Step[Pieces]:
        count, solving = len(self._holed), self.progress.part(_LAID_OUT, _FILLED, "Solving")
        solve = partial(self._solve_window, index, beside)
        return Step(f"window-{index + 1:04}", Pieces, solve, solving.part(turn / count, (turn + 1) / count))

    def _solve_window(self, index: int, beside: dict[int, Step[Pieces]], progress: Progress) -> Pieces:
        self._filler.pieces = {other: self._pieces(other, step) for other, step in beside.items()}
        solve_window(self.footage, self._layout, index, self._filler, self.job, progress)
        return self._filler.pieces[index]

    def _pieces(self, index: int, step: Step[Pieces]) -> Pieces:
        pieces = self.plan.value(step)
        require(len(pieces) == len(self._layout.windows[index].parts))
        return pieces

    def _whole_filler(self) -> Filler:
        steps = {index: step for each_round in self._later_windows for index, step in each_round.items()}
        steps |= {index: self._first_window() for index in self._holed[:1]}
        solved = {index: self._pieces(index, step) for index, step in steps.items()}
        self._filler.pieces = {index: solved.get(index, ()) for index in range(len(self._layout.windows))}
        return self._filler

    @cached_property
    def _filled_clip(self) -> Clip:
        plate, length = self.footage, self.footage.shape[0]
        frames = np.empty((*plate.shape, plate.channels), plate.dtype)
        rendered = each(self._whole_filler().frame, range(length))
        for time, frame in enumerate(self.progress.part(_FILLED, _GATHERED, "Looping").track(rendered, length)):
            frames[time] = frame
        return Clip(frames, plate.fps, plate.colorspace)

    def _looping(self) -> Step[Solution]:
        def solve(progress: Progress) -> Solution:
            return close_loop(self._filled_clip, self.job.length, None, self.job, progress)

        return Step("loop", Solution, solve, self.progress.part(_GATHERED, self.solved, "Looping"))


TASK = Fill


def later_rounds(windows: list[int], *, is_static: bool) -> list[list[int]]:
    """Return the windows after the first in groups that can be solved side by side: every second one, then the rest.

    In footage whose look lasts they go in turn, or what is invented for a hole would change with every window.
    """
    first, *later = windows
    if is_static:
        return [[index] for index in later]
    return [[index for index in later if (index - first) % 2 == parity] for parity in (0, 1)]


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
