"""Solve a plate: its key frames, and then the windows of what the flow leaves, each by itself."""

from collections.abc import Callable

import numpy as np

from bridge.jobs import FillJob

from .. import methods
from ..analysis.scales import STATIC_AUTOCORRELATION
from ..runtime.progress import Progress
from .cloning import lengths_of
from .flow.confidence import MOVING, motion_votes
from .flow.invention import invent
from .flow.keys import Keys
from .flow.propagation import Propagation
from .flow.reduced import reduction_of
from .flow.routes import Router
from .flow.unseen import Unseen
from .layout import Layout
from .plate import Plate
from .reading import gap_of, read_clips
from .remainder import Remainder
from .solution import Filler, Piece
from .survey import Surveys
from .tone import tone_of


def solve_keys(plate: Plate, surveys: Surveys, job: FillJob, progress: Progress) -> Keys:
    links = tuple(link.between_keys() for survey in surveys for link in survey.links)
    unseen = Unseen(Router(links, (), plate.canvas, reduction_of(plate)))
    votes = motion_votes(links, unseen)
    if all(each.min() > MOVING for each in votes):
        return Keys()
    return invent(Propagation(plate, Keys(links, votes), surveys.whole_link, job.seed), unseen, job, progress)


def solve_window(
    plate: Remainder,
    layout: Layout,
    index: int,
    filler: Filler,
    pieces_of: Callable[[int], tuple[Piece, ...]],
    job: FillJob,
    progress: Progress,
) -> tuple[Piece, ...]:
    """Return one window's pieces, and leave its footage with the filler.

    Where a texture has a structure that lasts, as a river bed does, a window takes the patches of the one that it is
    `like`, if any. They then stay in place for the whole plate. pieces_of: gives that window's pieces.
    """
    window, pieces = layout.windows[index], []
    clips = read_clips(plate, layout, window, progress.part(0, 0.25))
    for number, (part, clip) in enumerate(zip(window.parts, clips, strict=True)):
        gap = gap_of(plate, layout, window, part, clip)
        lasting, model = gap.scales.temporal_autocorrelation, None
        if window.like is not None and lasting > STATIC_AUTOCORRELATION:
            model = pieces_of(window.like)[number]
        if model and model.lasting > STATIC_AUTOCORRELATION:
            solution = model.solution
        else:
            seed = int(np.random.SeedSequence([job.seed, index, number]).generate_state(1)[0])
            stretch = progress.part(0.25 + 0.75 * number / len(clips), 0.25 + 0.75 * (number + 1) / len(clips))
            solution = methods.named(job.method).fill(gap, job, seed, stretch)
        reach, smoothness = lengths_of(gap.scales)
        pieces.append(Piece(solution, tone_of(gap, solution.animation(clip).render), reach, lasting, smoothness))
    filler.offer(index, clips)
    return tuple(pieces)
