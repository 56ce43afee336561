"""One job's synthesis: its networks, its device and its work folder."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch

from bridge.errors import TideloomError
from bridge.jobs import AnimateJob, SynthJob

from ...pixels import Array
from ...runtime.neural import fast_dtype
from ...runtime.parallel import thread_count
from ...runtime.progress import Progress
from ...store.work_folder import work_folder
from . import vgg_file
from .appearance import EfficientNet, Vgg19
from .checkpoints import Checkpoints, key_of
from .dynamics import DynamicsStream
from .loss import Streams
from .problem import Problem
from .synthesis import Piece, schedule, synthesise

# For estimating the time before a job starts: the `Piece.cost` that one core does in a second in bfloat16, and how
# many times as long it takes in float32, and with VGG-19.
_COST_PER_SECOND = 300_000
_FLOAT32_FACTOR, _VGG_FACTOR = 1.8, 3.0
# A piece has no more frames than this to share among the cores.
_USEFUL_THREADS = 8


def solve(problem: Problem, job: SynthJob | AnimateJob, device: torch.device, progress: Progress) -> Array:
    """Return the frames, encoded, as uint16. An earlier run of the same job is resumed."""
    path = vgg_file.downloaded(job.vgg19, progress.part(0, 0.04, "Downloading")) if job.download_vgg19 else job.vgg19
    network = vgg_file.load(path) if path else EfficientNet()
    weights = [buffer.numpy() for buffer in network.buffers()]
    inputs = problem.look, problem.motion, problem.guide, problem.region, problem.start
    pictures = [each for each in inputs if each is not None]
    work = Checkpoints(work_folder(job) / f"two-stream-{key_of(job, [*weights, *pictures])}")
    pieces = schedule(problem, job.quality)
    if finished := work.finished(len(pieces)):
        progress.announce(f"Resuming an earlier run, which finished {finished} of {len(pieces)} pieces.")
    progress.announce(_forecast(problem, pieces[finished:], device, is_vgg=bool(path)))
    with computing():
        return synthesise(problem, streams_on(device, network), pieces, job.seed, work, progress)


def streams_on(device: torch.device, appearance: EfficientNet | Vgg19) -> Streams:
    dtype = fast_dtype(device)
    return Streams(appearance.to(device, dtype), DynamicsStream.trained().to(device, dtype), device)


@contextmanager
def computing() -> Iterator[None]:
    """The engine's threads take a frame each, so torch gets one: the pixels are then the same on any number."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    except torch.OutOfMemoryError as error:
        raise TideloomError("The GPU ran out of memory: use a smaller --size, or --device cpu.") from error
    finally:
        torch.set_num_threads(before)


def _forecast(problem: Problem, pieces: list[Piece], device: torch.device, *, is_vgg: bool) -> str:
    length, height, width = problem.shape
    plan = f"Solving {length} frame{'s' * (length > 1)} of {width}x{height} on {device.type}"
    seconds = sum(piece.cost for piece in pieces) / _COST_PER_SECOND / min(thread_count(), _USEFUL_THREADS)
    seconds *= (_VGG_FACTOR if is_vgg else 1) * (_FLOAT32_FACTOR if fast_dtype(device) == torch.float32 else 1)
    if device.type != "cpu" or seconds < 90:
        return f"{plan}."
    wait = f"{seconds / 60:.0f} minutes" if seconds < 2 * 3600 else f"{seconds / 3600:.0f} hours"
    return f"{plan} will take roughly {wait}. Fewer frames or --quality draft is quicker, and a stopped job resumes."
