"""The model that `learn` writes and `play` reads."""

from dataclasses import dataclass

from bridge.jobs import PlayJob

from ....pixels.clip import Shape, Wrap
from ....runtime.progress import Progress
from ....store import stored
from .compression import CompressedFootage
from .playing import Replay, play
from .rebuilding import Scene, rebuild
from .samples import SampledFootage


@stored("optimize.representation")
@dataclass(frozen=True)
class Representation(SampledFootage):
    """The paper's representation as a `Model`, with its pixels as they were. Release 0.1.0 stored this."""

    def play(self, shape: Shape, wrap: Wrap, job: PlayJob, progress: Progress) -> Replay:
        return play(self.footage(), shape, wrap, job, progress)

    def rebuild(self, job: PlayJob, progress: Progress) -> Scene:
        return rebuild(self.footage(), job, progress)


@stored("optimize.model")
@dataclass(frozen=True)
class CompressedRepresentation:
    """The same, compressed: a `Model` that synthesises new frames, or reconstructs its own."""

    compressed: CompressedFootage

    def footage(self) -> SampledFootage:
        return self.compressed.footage()

    def play(self, shape: Shape, wrap: Wrap, job: PlayJob, progress: Progress) -> Replay:
        return play(self.footage(), shape, wrap, job, progress)

    def rebuild(self, job: PlayJob, progress: Progress) -> Scene:
        return rebuild(self.footage(), job, progress)
