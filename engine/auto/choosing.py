"""The steps of --auto in order: survey the shot, score its stretches, and choose the options for the best."""

from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from bridge.errors import InputError
from bridge.jobs import AutoJob, SynthJob

from ..analysis.thumbnails import resized
from ..footage.excerpt import LOOP_SPARE
from ..footage.frame_reader import region_of, times_of
from ..footage.framing import framing_of
from ..footage.loading import frames_wanted
from ..footage.masks import open_sample_mask
from ..footage.opening import open_source
from ..footage.shots import repeats
from ..footage.source import Source
from ..footage.stabilize import camera_shake
from ..pixels import Array
from ..runtime.parallel import each
from ..runtime.progress import Progress
from . import scouting
from .choices import Choices
from .preparation import prepare
from .stretches import Candidate, Constraints, for_loop, for_texture, spans, stillness
from .summary import NO_TEXTURE, other_textures, summary, too_little
from .survey import Survey, sample

# Shake and stutter are sought in this many frames in a row. It takes this many pixels of shake, or repeated frames.
_BURST, _SHAKE, _REPEATS = 13, 0.4, 2
# A loop whose length is open is cut from this many seconds at least.
_LOOP_SECONDS = 2.5
# Until its scale is chosen, a shot's memory is estimated as if its longer side were scaled to this many pixels.
_USUAL_SIDE = 1024


def choose(job: AutoJob, progress: Progress) -> Choices:
    """Survey a job's source, and return what --auto decides. It says so in one note."""
    with closing(open_source(job)) as source:
        size, fps = source.layout.size, float(job.source_fps or source.fps)
        if (point := getattr(job, "texture_at", None)) and (point[0] >= size[0] or point[1] >= size[1]):
            raise InputError("The point of --texture-at is outside the {}x{} picture: choose one in it.".format(*size))
        wanted = frames_wanted(_at_usual_scale(job, size), source)
        if job.frames:
            times = times_of(job, source)
        elif job.decides("frames"):
            times = range(source.count(2))
        else:
            times = range(source.count(wanted))
        if len(times) < 2:
            progress.note("A still has no motion to find its texture by, so it is used as it is.")
            return Choices("{}")
        given = _given_region(job, source, times)
        if job.decides("frames"):
            times = scouting.window(source, wanted, fps, lambda probe: _probe_score(job, probe, given, fps))
        is_open = job.decides("frames")
        stretches = [
            (survey, span)
            for survey in scouting.surveys(source, times, fps, progress.part(0, 0.8), whole=not is_open)
            for span in (spans(survey, wanted) if is_open else [range(len(survey.samples))])
        ]
        candidates = list(each(lambda stretch: _assess(job, *stretch, given, fps), stretches))
        best = candidates[scouting.first_of_best([candidate.score for candidate in candidates])]
        options: dict[str, Any] = {} if job.frames else {"frames": (best.times[0] + 1, best.times[-1] + 1)}
        burst = cache(partial(_burst, source, best.times))
        if job.decides("stabilize"):
            options["stabilize"] = best.steady or (
                _may_shake(best) and np.abs(camera_shake(burst())).max().item() > _SHAKE
            )
        if job.decides("drop-repeats"):
            options["drop_repeats"] = _stutters(burst(), best)
        if not isinstance(job, SynthJob):
            progress.note(summary(job, options, None) if best.texture else f"{NO_TEXTURE}: its loop may stand still.")
            return Choices.of(options)
        if best.texture is None:
            raise InputError(_nothing_found(job))
        prepared, region = prepare(job, best, size, given)
        progress.note(summary(job, options | prepared, region))
        for note in filter(None, (other_textures(best, size), too_little(replace(job, **prepared), region))):
            progress.note(note)
        return Choices.of(options | prepared, region, source, best.times[0])


def _at_usual_scale(job: AutoJob, size: tuple[int, int]) -> AutoJob:
    shrinks = isinstance(job, SynthJob) and job.decides("scale") and max(size) > _USUAL_SIDE
    return replace(job, scale=_USUAL_SIDE / max(size)) if shrinks else job


def _given_region(job: AutoJob, source: Source, times: range) -> Array:
    """Return the pixels of the source that the job's crop, corners and sample mask allow."""
    size = source.layout.size
    region = framing_of(replace(job, scale=1.0), size, region_of(job, source)).footprint(size)
    with open_sample_mask(job, source, times) as mask:
        if mask and not (region := region & mask.frame(0)).any():
            raise InputError("The sample mask is black wherever the footage is used: paint the texture white.")
    return region


def _assess(job: AutoJob, survey: Survey, span: range, given: Array, fps: float) -> Candidate:
    grid = survey.picture.shape
    cover = resized(given * np.uint8(255), grid)
    constraints = Constraints(
        cover >= max(1, cover.max() // 2),
        may_steady=job.stabilize or job.decides("stabilize"),
        may_trim=job.decides("frames"),
        finds_region=job.decides("region"),
    )
    if not isinstance(job, SynthJob):
        length = getattr(job, "length", None)
        return for_loop(
            survey, span, constraints, round(LOOP_SPARE * length * job.speed if length else _LOOP_SECONDS * fps)
        )
    if job.texture_at:
        column, row = np.multiply(job.texture_at, grid[::-1]) // given.shape[::-1]
        constraints = replace(constraints, point=(int(column), int(row)))
    return for_texture(survey, span, constraints)


def _probe_score(job: AutoJob, probe: Survey, given: Array, fps: float) -> float:
    """Return the score of a short probe, with its camera's travel extrapolated to a stretch a few times as long."""
    span = range(len(probe.samples))
    return _assess(job, probe, span, given, fps).score * stillness(probe, span) ** 4


def _burst(source: Source, times: range) -> list[Array]:
    """Return the first few of these frames, small and grey."""
    return list(each(lambda time: sample(source, time).coarse, times[:_BURST]))


def _stutters(burst: list[Array], candidate: Candidate) -> bool:
    """Return whether frames repeat. Change counts over the texture's area: a small fire hardly changes the picture."""
    share = candidate.texture.region.mean() if candidate.texture else 1
    return bool(repeats(np.array(burst, np.float32) / np.float32(share)).sum() >= _REPEATS)


def _may_shake(candidate: Candidate) -> bool:
    """Return whether the survey could have missed a camera's shake, for want of ground in view."""
    return not (candidate.stretch.anchored or (candidate.texture and candidate.texture.on_black))


def _nothing_found(job: SynthJob) -> str:
    if job.texture_at:
        return "No texture moves at {},{}: give --texture-at a point well inside one.".format(*job.texture_at)
    if job.crop or job.rectify:
        return "No texture moves in the chosen region: choose another, or leave out --auto to use it as it is."
    return f"{NO_TEXTURE}: choose other footage, or leave out --auto to use it as it is."
