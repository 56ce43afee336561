"""The best stretch of time in a surveyed shot, for a texture or for a loop."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ..analysis.smooth import grown
from ..footage.sample_region import largest_volume
from ..pixels import Array
from .activity import Stretch
from .outliers import occluders, typical
from .segmentation import Segment, find_textures, without_fragments
from .survey import RATE, Survey

# The camera moves if a corner of the picture travels this share of its longer side. Tracking is good to half of it.
_MOVES = 0.004
# Stretches that are compared in one shot, at most.
_CANDIDATES = 5
# A stretch is cut down to no fewer samples than this to leave something out.
_FEWEST = 2 * RATE
# Holding a loop's view costs about twice the camera's travel in area.
_TRAVEL_COST = 2
# A loop with a passer-by throughout is worth this share of a clean one.
_DISTURBED = 0.3
# A point chooses a texture that is within this many cells of it: regions keep a margin from their edges.
_NEAR = 6


@dataclass(frozen=True)
class Constraints:
    """What the job's own options leave open.

    within: boolean (row, column), the cells to choose from. point: the column and row of the texture to take.
    """

    within: Array
    point: tuple[int, int] | None = None
    may_steady: bool = True
    may_trim: bool = True
    finds_region: bool = True


@dataclass(frozen=True)
class Candidate:
    """A span of a survey's samples, with its score and the textures found in it.

    texture: the one chosen, with only the cells that can be used. others: the rest, as they were found.
    """

    survey: Survey
    span: range
    steady: bool
    stretch: Stretch
    score: float
    texture: Segment | None = None
    others: tuple[Segment, ...] = ()

    @property
    def times(self) -> range:
        return range(self.survey.samples[self.span[0]].time, self.survey.samples[self.span[-1]].time + 1)


def spans(survey: Survey, wanted: int) -> Iterator[range]:
    """Yield a few runs of samples that each cover about `wanted` frames, and together all."""
    times = np.array([one.time for one in survey.samples])
    length = max(2, int((times < times[0] + wanted).sum()))
    spare = len(times) - length
    for start in np.unique(np.linspace(0, spare, min(_CANDIDATES, 1 + spare // (RATE // 2))).astype(int)).tolist():
        yield range(start, start + length)


def for_texture(survey: Survey, span: range, constraints: Constraints) -> Candidate:
    """Return the texture that a span offers, scored by how much of it there is in space and time."""
    candidate = _aligned(survey, span, constraints)
    stretch = candidate.stretch
    found = find_textures(stretch, constraints.within & survey.picture)
    texture = next(iter(_at(found, constraints.point)), None)
    if not constraints.finds_region:
        texture = replace(texture or Segment(constraints.within, 1.0), region=constraints.within)
    if texture is None:
        return candidate
    if texture.drifts and candidate.steady:
        return for_texture(survey, span, replace(constraints, may_steady=False))
    is_whole = texture.on_black or not constraints.finds_region
    region = texture.region if is_whole else typical(stretch, texture.region)
    passing = np.zeros_like(stretch.seen) if is_whole else occluders(stretch, region)
    if not constraints.may_trim:
        passing = np.broadcast_to(passing.any(axis=0), passing.shape)
    usable = region & stretch.seen & ~passing
    best = largest_volume(usable, _FEWEST)
    if constraints.may_trim and len(best) < len(span):
        return for_texture(survey, span[best.start : best.stop], replace(constraints, may_trim=False))
    if constraints.finds_region:
        region = without_fragments(np.logical_and.reduce(usable[best.start : best.stop]))
    if not region.any():
        return candidate
    score = texture.weight * region.sum() / texture.region.sum() * len(best)
    others = tuple(other for other in found if other is not texture and constraints.finds_region)
    return replace(candidate, score=score, texture=replace(texture, region=region), others=others)


def for_loop(survey: Survey, span: range, constraints: Constraints, fewest: int) -> Candidate:
    """Return a span, cut down to `fewest` frames if that leaves out a passer-by, scored by its length and calm."""
    candidate = _aligned(survey, span, constraints)
    within = constraints.within & survey.picture & candidate.stretch.visible
    found = find_textures(candidate.stretch, within)
    is_calm = np.ones(len(span), bool)
    if within.any() and not (found and found[0].on_black):
        is_calm = np.array([not one.any() for one in occluders(candidate.stretch, within)])
    runs = [list(run) for calm, run in groupby(span, key=lambda index: is_calm[index - span.start]) if calm]
    if constraints.may_trim and runs and not is_calm.all():
        run = max(runs, key=len)
        if len(replace(candidate, span=(clean := range(run[0], run[-1] + 1))).times) >= fewest:
            candidate, is_calm = _aligned(survey, clean, constraints), is_calm[is_calm]
    score = len(candidate.span) * np.interp(is_calm.mean(), (0, 1), (_DISTURBED, 1)) * stillness(survey, candidate.span)
    steady = candidate.steady and not (found and found[0].drifts)
    return replace(
        candidate, steady=steady, score=score * (1 if found else _DISTURBED), texture=next(iter(found), None)
    )


def stillness(survey: Survey, span: range) -> float:
    """Return about the share of the picture that stays in view."""
    return float(np.exp(-_TRAVEL_COST * survey.travel(span)))


def _aligned(survey: Survey, span: range, constraints: Constraints) -> Candidate:
    steady = bool(constraints.may_steady and survey.is_anchored(span) and survey.travel(span) > _MOVES)
    return Candidate(survey, span, steady, survey.stretch(span, steady=steady), 0.0)


def _at(textures: list[Segment], point: tuple[int, int] | None) -> list[Segment]:
    if point is None:
        return textures
    return [each for reach in (0, _NEAR) for each in textures if grown(each.region, reach)[point[::-1]]]
