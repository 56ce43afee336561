"""Solve a plate window by window, each continuing those beside it."""

import numpy as np

from bridge.jobs import FillJob

from .. import methods
from ..runtime.parallel import for_each
from ..runtime.progress import Progress
from .cloning import reach_of
from .layout import Layout
from .plate import Plate
from .reading import gap_of, read_clips, read_frame
from .solution import Filler, Piece
from .tone import tone_of


def solve_window(plate: Plate, layout: Layout, index: int, filler: Filler, job: FillJob, progress: Progress) -> None:
    """Add one window's pieces to the filler. Where it overlaps a window that is solved, that one's fill is given."""
    window = layout.windows[index]
    solved = [range(*layout.windows[other].filled) for other in (index - 1, index + 1) if other in filler.pieces]
    shared = [time for time in range(*window.filled) if any(time in each for each in solved)]
    filled = [time for time in shared if window.parts and not layout.bridge_over(time)]
    clips = read_clips(plate, layout, window, progress.part(0, 0.25))
    for_each(lambda time: read_frame(plate, layout, window, clips, time, filler.frame(time)), filled)
    pieces = []
    for number, (part, clip) in enumerate(zip(window.parts, clips, strict=True)):
        gap = gap_of(plate, layout, window, part, clip, filled)
        seed = int(np.random.SeedSequence([job.seed, index, number]).generate_state(1)[0])
        stretch = progress.part(0.25 + 0.75 * number / len(clips), 0.25 + 0.75 * (number + 1) / len(clips))
        solution = methods.named(job.method).fill(gap, job, seed, stretch)
        tone = tone_of(gap, solution.animation(clip).render)
        pieces.append(Piece(solution, tone, reach_of(gap.scales), gap.scales.temporal_autocorrelation))
    filler.pieces[index] = tuple(pieces)
    # Rendering uses the plate alone, so that it does not depend on which windows were solved first.
    for_each(lambda time: read_frame(plate, layout, window, clips, time), filled)
    filler.keep(index, clips)
