"""A linear dynamic system on wavelet coefficients, thresholded as in SPIHT, with an SVD for each band.

`learning` follows the paper's analysis step by step, and `model` its synthesis. synth and loop do one after the other.
"""

from bridge.jobs import LoopJob, SynthJob

from ...pixels import Array
from ...pixels.clip import Clip, Shape, Wrap
from ...runtime.progress import Progress
from .learning import learn
from .model import WaveletSolution
from .windows import check_cover

__all__ = ["learn", "loop", "synth"]


def synth(clip: Clip, shape: Shape, wrap: Wrap, job: SynthJob | LoopJob, progress: Progress) -> WaveletSolution:
    check_cover(clip.shape, shape, wrap)
    model = learn(clip, job, progress.part(0, 0.9))
    return WaveletSolution(model, model.play(shape, wrap, job, progress.part(0.9, 1)))


def loop(clip: Clip, region: Array | None, job: LoopJob, progress: Progress) -> WaveletSolution:
    """Return a loop of any length: the system is driven by periodic noise. `region` is not used."""
    length, height, width = clip.shape
    return synth(clip, (job.length or length, height, width), (True, False, False), job, progress)
