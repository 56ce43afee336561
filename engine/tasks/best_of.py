"""synth --best-of: solve with several seeds, and keep the one that scores best. Nothing here writes a file."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from bridge.jobs import SynthJob
from bridge.jobs.base import SEED

from .. import methods
from ..methods import Solution
from ..pixels.clip import Clip, wrap_of
from ..runtime.progress import Progress
from ..scoring.score import Score
from ..store import stored
from .base import shape_for

if TYPE_CHECKING:
    from ..scoring.measure import Reading

# Unbroken footage strays this far from 1 in each figure of a seam.
_SEAM_TOLERANCE = 0.2
# A seam that is plain to see then costs about what separates a good result from a poor one.
_SEAM_WEIGHT = 0.1


@stored("trial")
@dataclass(frozen=True)
class Trial:
    """One seed's solution, its `ranking_cost`, and the notes that solving gave."""

    seed: int
    solution: Solution
    fault: float
    notes: tuple[str, ...]


def try_seed(clip: Clip, source: "Reading", job: SynthJob, seed: int, progress: Progress) -> Trial:
    """Solve and score one seed, given the clip as `read_source` sees it."""
    # Imported late, so that a plain synth does not load it.
    from ..scoring.measure import score_animation

    # Only the winner's notes are about the result.
    solving = progress.part(0, 0.6).apart(quiet=True)
    solution = solve_seed(clip, job, seed, solving)
    score = score_animation(solution.animation(clip), clip, source, progress.part(0.6, 1))
    return Trial(seed, solution, ranking_cost(score), solving.notes)


def best_solution(trials: Iterable[Trial], progress: Progress) -> Solution:
    """Return the solution of the best trial, and say which that was. Only the best so far is held."""
    best, faults = None, []
    for trial in trials:
        faults.append(trial.fault)
        if best is None or trial.fault < best.fault:
            best = trial
    assert best is not None
    for note in best.notes:
        progress.note(note)
    progress.note(
        f"Seed {best.seed} was the best of {len(faults)}, at {best.fault:.4f} against up to "
        f"{max(faults):.4f}: --seed {best.seed} alone makes it again."
    )
    return best.solution


def seeds_of(job: SynthJob) -> list[int]:
    """Return the job's seed and those after it."""
    return [(job.seed + index) % (SEED.high + 1) for index in range(job.best_of)]


def solve_seed(clip: Clip, job: SynthJob, seed: int, progress: Progress) -> Solution:
    """Return what the job would solve with this seed alone."""
    alone = replace(job, seed=seed, best_of=1)
    return methods.named(job.method).synth(clip, shape_for(job, clip.shape), wrap_of(job), alone, progress)


def ranking_cost(score: Score) -> float:
    """Return the one figure that seeds are ranked by: both criteria, and any seam that stands out. Lower is better."""
    strays = [
        stray
        for seam in score.seams.values()
        for stray in (seam["jump"] - 1, 1 - seam["stall"], seam["worst"] - 1, 1 - seam.get("fade", 1))
    ]
    seams = sum(max(0.0, stray - _SEAM_TOLERANCE) for stray in strays)
    return score.criterion + (score.space_time_criterion or 0.0) + _SEAM_WEIGHT * seams
