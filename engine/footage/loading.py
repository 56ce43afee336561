"""A job's footage, in memory."""

from contextlib import closing

from bridge.jobs import PreparedJob

from ..pixels import Array
from ..pixels.clip import Clip
from ..runtime.progress import Progress
from .advice import advice
from .budget import Budget
from .excerpt import excerpt_length, find_excerpt
from .flatten import flatten
from .opening import open_source
from .reading import Reading, frame_size, read
from .reel import times_of
from .retime import drop_repeats, retime, stride
from .shots import repeats
from .source import Source


class _Reader:
    """Reads ranges of frames, and holds the last, since the first that an excerpt tries is usually the one."""

    def __init__(self, job: PreparedJob, source: Source, progress: Progress) -> None:
        self._job, self._source, self._progress = job, source, progress
        self._last: Reading | None = None

    def __call__(self, times: range) -> Reading:
        if self._last is None or self._last.times != times:
            self._last = None  # frees its memory first
            _check_memory(self._job, self._source, times)
            self._last = read(self._job, self._source, times, self._progress)
        return self._last


def load(job: PreparedJob, progress: Progress, *, alone: bool = False) -> Clip:
    """Return the footage that a job asks for: chosen, cropped, scaled and prepared.

    With `alone`, an image is a still even if it has numbered neighbours. Advice goes to `progress.note`. Raises
    InputError for a file that cannot be read, a crop or range outside it, or more than fits in memory.
    """
    share = 0.4 if job.flatten or job.fps or job.speed != 1 else 1.0
    with closing(open_source(job, alone=alone)) as source:
        reader = _Reader(job, source, progress.part(0, share))
        times = _asked_for(job, source) if job.frames else _excerpt(job, source, reader, progress)
        reading = reader(times)
        for note in dict.fromkeys([*source.notes, *reading.notes, *advice(job, reading)]):
            progress.note(note)
    return _prepare(job, reading.clip, reading.thumbs, progress.part(share, 1, "Preparing"))


def _prepare(job: PreparedJob, clip: Clip, thumbs: Array, progress: Progress) -> Clip:
    if job.drop_repeats and (repeated := repeats(thumbs)).any():
        clip = drop_repeats(clip, repeated)
        progress.note(f"Dropped {repeated.sum()} repeated frames: the rest play at {float(clip.fps):.5g} fps.")
    if job.flatten:
        flatten(clip, progress.part(0, 0.5))
    return retime(clip, stride(job, clip.fps), job.fps or clip.fps, progress.part(0.5 * job.flatten, 1))


def _budget(job: PreparedJob, source: Source) -> Budget:
    (width, height), layout = frame_size(job, source), source.layout
    return Budget(width * height * layout.channels * layout.dtype.itemsize, stride(job, job.source_fps or source.fps))


def _check_memory(job: PreparedJob, source: Source, times: range) -> None:
    # A sequence may turn out deeper than its first file.
    source.choose(times)
    if len(times) > (budget := _budget(job, source)).most_frames:
        raise budget.refusal(times, job.scale)


def _asked_for(job: PreparedJob, source: Source) -> range:
    """Return the job's frames. Too many are refused without scanning a long file to where they end."""
    first, last = job.frames or (1, 1)
    budget = _budget(job, source)
    if last - first + 1 > (most := budget.most_frames) and source.count(most + 1) > most:
        raise budget.refusal(range(first - 1, last), job.scale)
    return times_of(job, source)


def _excerpt(job: PreparedJob, source: Source, reader: _Reader, progress: Progress) -> range:
    """Return all of short footage, and of long footage a part, saying which."""
    fps = job.fps or job.source_fps or source.fps
    # A loop is cut from its footage, where a texture of any length is made from a few seconds.
    length = getattr(job, "length", None) if getattr(job, "task", None) == "loop" else None
    count = excerpt_length(_budget(job, source), float(fps), length)
    if (available := source.count(count + 1)) <= count:
        return range(available)
    times = find_excerpt(source, count, lambda times: reader(times).thumbs)
    progress.note(f"Using frames {times.start + 1}-{times.stop} of longer footage: choose others with --frames.")
    return times
