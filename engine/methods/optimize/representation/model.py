"""The model that `learn` writes and `play` reads."""

from dataclasses import dataclass

from bridge.jobs import PlayJob

from ....pixels.clip import Shape, Wrap
from ....runtime.progress import Progress
from ....store import stored
from .playing import Replay, play
from .rebuilding import Scene, rebuild
from .samples import SampledFootage


@stored("optimize.representation")
@dataclass(frozen=True)
class Representation(SampledFootage):
    """The paper's representation as a `Model`: it synthesises new frames, or reconstructs its own."""

    def play(self, shape: Shape, wrap: Wrap, job: PlayJob, progress: Progress) -> Replay:
        return play(self.footage(), shape, wrap, job, progress)

    def rebuild(self, job: PlayJob, progress: Progress) -> Scene:
        return rebuild(self.footage(), job, progress)
