"""Which frames of a shot to survey. However long it is, only a bounded number are decoded, and few of them kept."""

from collections.abc import Callable, Iterator

import numpy as np

from ..analysis.thumbnails import fitted
from ..footage.shots import shots
from ..footage.source import Source
from ..runtime.parallel import each
from ..runtime.progress import Progress
from .survey import RATE, Sample, Survey, sample, survey

# The frames that are surveyed in a row are between these multiples of those wanted, and hold about this many pixels.
_CHOICE, _PIXELS = (1.3, 3.0), 700e6
# Longer footage is first probed in this many places, for this many samples each, within this many seconds.
_PROBES, _PROBE_SAMPLES, _REACH = 6, 3, 180
# Even the shortest footage gives this many samples, if it has the frames.
_FEWEST_SAMPLES = 6
# However long a range the user gives, it has no more than this many, which bounds the memory.
_MOST_SAMPLES = 120
_CUT_SIDE = 64


def window(source: Source, wanted: int, fps: float, score: Callable[[Survey], float]) -> range:
    """Return the frames in which to look for a stretch of `wanted`. Long footage is probed for the highest `score`."""
    affordable = _PIXELS / np.prod(source.layout.size)
    count = round(np.clip(affordable, _CHOICE[0] * wanted, _CHOICE[1] * wanted))
    total = source.count(max(count + 1, round(_REACH * fps)))
    if total <= count:
        return range(total)
    step = max(1, round(fps / RATE))
    places = np.linspace(0, max(0, total - wanted), _PROBES).astype(int).tolist()
    # From a key frame, a probe costs only its own frames.
    starts = sorted({source.key_frame(place) for place in places})
    scores = []
    for start in starts:
        times = range(start, min(total, start + _PROBE_SAMPLES * step), step)
        source.choose(range(times[0], times[-1] + 1))
        scores.append(score(survey(list(each(lambda time: sample(source, time), times)))))
    start = starts[first_of_best(scores)]
    return range(start, min(total, start + count))


def surveys(source: Source, times: range, fps: float, progress: Progress, *, whole: bool) -> Iterator[Survey]:
    """Yield a survey of each shot among two or more frames, or with `whole`, one of them all."""
    source.choose(times)
    count = min(len(times), max(_FEWEST_SAMPLES, min(round(len(times) / fps * RATE) + 1, _MOST_SAMPLES)))
    chosen = np.linspace(times[0], times[-1], count).round().astype(int).tolist()
    samples: list[Sample] = list(progress.track(each(lambda time: sample(source, time), chosen), count))
    thumbs = np.array([fitted(one.coarse, _CUT_SIDE) for one in samples], np.float32)
    found = [shot for shot in shots(thumbs) if len(shot) >= min(count, _FEWEST_SAMPLES)]
    for shot in [range(count)] if whole or not found else found:
        yield survey(samples[shot.start : shot.stop])


def first_of_best(scores: list[float]) -> int:
    """Return the index of the first score that is about the highest, so that noise does not choose."""
    return int(np.argmax(np.array(scores) >= 0.95 * max(scores)))
