"""A job's footage, in memory."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from typing import Any

from bridge.jobs import LoopJob, PreparedJob

from ..pixels import Array
from ..pixels.clip import Clip
from ..runtime.parallel import meanwhile
from ..runtime.progress import Progress
from .advice import advice
from .budget import Budget
from .excerpt import excerpt_length, find_excerpt
from .flatten import flatten
from .frame_reader import times_of
from .framing import Framing
from .masks import open_sample_mask
from .opening import open_source
from .passes import Pass, open_passes
from .reading import Reading, frame_size, read, read_pass
from .retime import drop_repeats, retime, stride
from .sample_region import pad_by_reflection
from .shots import repeats
from .source import Source


class _RangeReader:
    """Reads ranges of frames, and holds the last, since the first that an excerpt tries is usually the one."""

    def __init__(self, job: PreparedJob, source: Source, region: Array | None, progress: Progress) -> None:
        self._job, self._source, self._region, self._progress = job, source, region, progress
        self._last: Reading | None = None
        self._times = range(0)
        self.notes: list[str] = []

    def __call__(self, times: range) -> Reading:
        if self._last is None or self._times != times:
            self._last = None  # frees its memory first
            _check_memory(self._job, self._source, times)
            with open_sample_mask(self._job, self._source, times, self._region, self.notes.append) as mask:
                self._last = read(self._job, self._source, times, mask, self._progress)
            self._times = times
        return self._last


@dataclass(frozen=True)
class Shot:
    """Prepared footage, and the part of the source that it shows.

    passes: each further pass that the job names, with a clip for each of its triples. origin: as `Source.origin`.
    advice: on faults in the footage. It is worked out as it is read, which may be on another thread.
    """

    clip: Clip
    times: range
    framing: Framing
    passes: list[tuple[Pass, list[Clip]]]
    origin: dict[str, Any]
    advice: Iterator[str]


def load(job: PreparedJob, progress: Progress, *, alone: bool = False, region: Array | None = None) -> Clip:
    """Return the footage alone of `load_shot`, having noted its advice."""
    with ExitStack() as stack:
        shot = load_shot(job, progress, stack, alone=alone, region=region)
    for note in shot.advice:
        progress.note(note)
    return shot.clip


def load_shot(
    job: PreparedJob,
    progress: Progress,
    stack: ExitStack,
    *,
    alone: bool = False,
    region: Array | None = None,
    is_chosen: bool = False,
    while_decoding: Callable[[], object] = lambda: None,
) -> Shot:
    """Return the footage that a job asks for: chosen, cropped, scaled and prepared. Its passes' files go on `stack`.

    With `alone`, an image is a still even if it has numbered neighbours. `region` is a boolean mask of the source
    that stands for the job's sample mask. With `is_chosen`, the engine chose and reported the options that frame and
    prepare it, so nothing more is said of those. `while_decoding` is called on another thread.
    Raises InputError for a file that cannot be read, a crop or range outside it, or more than fits in memory.
    """
    share = 0.4 if job.flatten or job.fps or job.speed != 1 else 1.0
    with closing(open_source(job, alone=alone)) as source:
        reader = _RangeReader(job, source, region, progress.part(0, share))
        with meanwhile(while_decoding):
            times = _asked_for(job, source) if job.frames else _excerpt(job, source, reader, progress)
            reading = reader(times)
        passes = open_passes(job, source, reading.times, stack, reader.notes.append)
        triples = [each.triples(source) for each in passes]
        _check_memory(job, source, reading.times, sum(map(len, triples)))
        others = [read_pass(job, triple, reading) for group in triples for triple in group]
        if passes and (job.scale != 1 or job.rectify or stride(job, reading.clip.fps) != 1):
            reader.notes.append("Passes keep their values: vectors in them are not scaled or turned with the picture.")
        for note in dict.fromkeys([*source.notes, *reader.notes]):
            progress.note(note)
    found = advice(job, reading, is_chosen=is_chosen)
    # Flattening changes the frames in place.
    found = iter(list(found)) if job.flatten else found
    preparing = progress.part(share, 1, "Preparing")
    preparing = preparing.apart(quiet=True) if is_chosen else preparing
    clip, *others = _prepare(job, reading, others, preparing)
    prepared = iter(others)
    clips = [[next(prepared) for _ in group] for group in triples]
    return Shot(clip, reading.times, reading.framing, list(zip(passes, clips, strict=True)), source.origin, found)


def _prepare(job: PreparedJob, reading: Reading, passes: list[Clip], progress: Progress) -> list[Clip]:
    """Return the footage and the clips of its passes, which follow it in time and keep their light."""
    clips = [reading.clip, *passes]
    if job.drop_repeats and (repeated := repeats(reading.thumbs)).any():
        clips = [drop_repeats(clip, repeated) for clip in clips]
        progress.note(f"Dropped {repeated.sum()} repeated frames: the rest play at {float(clips[0].fps):.5g} fps.")
    clip, *others = clips
    if job.flatten:
        flatten(clip, progress.part(0, 0.5))
        if clip.sample_mask is not None:
            pad_by_reflection(clip.frames, clip.sample_mask)
    step, fps = stride(job, clip.fps), job.fps or clip.fps
    retimed = retime(clip, step, fps, progress.part(0.5 * job.flatten, 1))
    others = [retime(replace(other, main=clip), step, fps, Progress()) for other in others]
    return [retimed, *(replace(other, main=retimed) for other in others)]


def _budget(job: PreparedJob, source: Source, triples: int = 0) -> Budget:
    (width, height), layout = frame_size(job, source), source.layout
    pixel_bytes = layout.channels * layout.dtype.itemsize + 12 * triples
    return Budget(width * height * pixel_bytes, stride(job, job.source_fps or source.fps))


def _check_memory(job: PreparedJob, source: Source, times: range, triples: int = 0) -> None:
    # A sequence may turn out deeper than its first file.
    source.choose(times)
    if len(times) > (budget := _budget(job, source, triples)).most_frames:
        raise budget.refusal(times, job.scale)


def _asked_for(job: PreparedJob, source: Source) -> range:
    """Return the job's frames. Too many are refused without scanning a long file to where they end."""
    first, last = job.frames or (1, 1)
    budget = _budget(job, source)
    if last - first + 1 > (most := budget.most_frames) and source.count(most + 1) > most:
        raise budget.refusal(range(first - 1, last), job.scale)
    return times_of(job, source)


def frames_wanted(job: PreparedJob, source: Source) -> int:
    """Return how many frames to read for a job that names none."""
    fps = job.fps or job.source_fps or source.fps
    # A loop is cut from its footage, where a texture of any length is made from a few seconds.
    length = job.length if isinstance(job, LoopJob) else None
    return excerpt_length(_budget(job, source), float(fps), length)


def _excerpt(job: PreparedJob, source: Source, reader: _RangeReader, progress: Progress) -> range:
    """Return all of short footage, and of long footage a part, saying which."""
    count = frames_wanted(job, source)
    if (available := source.count(count + 1)) <= count:
        return range(available)
    # A sample mask may shorten what is read, so there is no telling where the cuts are.
    is_masked = getattr(job, "sample_mask", None)
    times = range(count) if is_masked else find_excerpt(source, count, lambda times: reader(times).thumbs)
    progress.note(f"Using frames {times.start + 1}-{times.stop} of longer footage: choose others with --frames.")
    return times
