"""What every task that ends in frames is made of."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import cached_property
from typing import Any, Generic, TypeVar

from bridge.jobs import AnimateJob, FramesJob, PlayJob, SynthJob

from ..output.animation import Output
from ..pixels.clip import Animation, Footage, Shape
from ..pixels.limits import DEFAULT_LENGTH, check_result
from ..runtime.parallel import meanwhile
from ..runtime.progress import Progress
from .steps import Step, Steps, Value

AnyJob = TypeVar("AnyJob", bound=FramesJob)

# Neural synthesis takes minutes, beside seconds of reading and writing.
_NEURAL_SPAN = (0.01, 0.97)


class Task(ABC, Generic[AnyJob]):
    """A job in three stages: `footage` is opened, the steps of `rounds` are solved, and `animation` gives the frames.

    One process may do them all, or each step and each frame may fall to another, so nothing passes between the stages
    but the plan. What is opened goes on `stack`.
    """

    def __init__(self, job: AnyJob, plan: Steps, stack: ExitStack, progress: Progress) -> None:
        self.job, self.plan, self.stack, self.progress = job, plan, stack, progress
        self._advising = stack.enter_context(ExitStack())

    def advise(self, advice: Iterable[str]) -> None:
        """Note each sentence of a generator, on another thread, so that solving need not wait. Call it at most once."""

        def note_all() -> None:
            for sentence in filter(None, advice):
                self.progress.note(sentence)

        self._advising.enter_context(meanwhile(note_all))

    def notes(self) -> tuple[str, ...]:
        """Return the notes so far, with all that `advise` was given."""
        self._advising.close()
        return self.progress.notes

    @property
    @abstractmethod
    def solved(self) -> float:
        """How far the progress bar has come when writing starts."""

    @cached_property
    @abstractmethod
    def footage(self) -> Footage:
        """What the frames are made from, checked against the job."""

    @abstractmethod
    def rounds(self) -> Iterator[list[Step[Any]]]:
        """Yield the steps in groups that can be solved side by side. Each is solved before the next is asked for."""

    @abstractmethod
    def animation(self) -> Animation: ...

    def later_notes(self) -> list[str]:
        """Return what has come to light about the footage while frames were rendered."""
        return []

    def choices(self) -> dict[str, Any]:
        """Return the options that the engine chose itself, for result.json."""
        return {}

    def files(self) -> dict[str, bytes]:
        """Return what the result holds beside its frames and preview, by name."""
        return {}

    def outputs(self) -> dict[str, Output]:
        """Return the maps that the task writes in its own way, such as further passes."""
        return {}

    def facts(self) -> dict[str, Any]:
        """Return the fields of the `Result` that come from the footage."""
        return {}

    def solution_step(self, kind: Any, solve: Callable[[Progress], Value], start: float) -> Step[Value]:
        """Return the last step of solving, or the only one."""
        return Step("solution", kind, solve, self.progress.part(start, self.solved, "Solving"))


def shape_for(job: SynthJob | PlayJob, footage: Shape) -> Shape:
    """Return the shape of a new texture, having checked it against the limits."""
    length = job.length or (DEFAULT_LENGTH if footage[0] > 1 else 1)
    width, height = job.size or (footage[2], footage[1])
    check_result(length, (width, height))
    return length, height, width


def solving_span(job: SynthJob | AnimateJob, start: float, end: float) -> tuple[float, float]:
    """Return the stretch of the progress bar that solving takes. The time left is only as good as this."""
    return _NEURAL_SPAN if job.method == "two-stream" else (start, end)
