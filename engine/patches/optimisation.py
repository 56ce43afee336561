"""Texture optimisation: the coarse-to-fine search-and-vote loop of synthesis, completion and the representation.

This is algorithm 1 of Georgiadis, Chiuso and Soatto (2015), on the space-time neighbourhoods of their section 4.2. It
minimises the energy of equation 5, the sum over all neighbourhoods (patches) of the result of their distance from their
nearest neighbours in the source, to the power b, by expectation maximisation with iteratively reweighted least squares
(IRLS; Kwatra et al. 2005). A use supplies its `Stage`s, and a function that sets up the `Subproblem` of each.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import cv2
import numpy as np

from ..pixels import Array
from ..pixels.clip import Shape
from ..runtime.parallel import for_each
from ..runtime.progress import Progress
from .constraints import OriginTable, SearchConstraints
from .features import level_extent
from .nnf import NNF
from .patchmatch import patchmatch
from .vote import pieces_of, vote

# Added to squared distances, as a share of their mean, since a perfect match would otherwise have infinite weight.
_IRLS_EPSILON = 0.5


@dataclass(frozen=True)
class Stage:
    """The parameters of one neighbourhood size. Sizes go from large to small.

    size: (frames, height, width) of a patch, in full-size pixels. Larger keeps larger structure, with less variety.
    level: patches are compared on pictures 2**level times smaller. Each level is four times quicker, and less exact.
    frame_step: and on every so many frames. More is quicker, and blind to faster motion.
    iterations: of search and vote, at most. More gives better joins, at a proportional cost.
    random_candidates: origins that PatchMatch tries at random for each patch in an iteration. More finds rarer matches.
    coherence: the share of its distance that is forgiven a patch which continues all its neighbours in the source.
        More copies larger unbroken pieces. Less blends more, which looks like a double exposure.
    robust_power: the paper's b. Under 2, patches that match badly lose weight in the vote, and do not blur good ones.
        At 2 it is plain least squares.
    """

    size: Shape
    level: int
    frame_step: int
    iterations: int
    random_candidates: int
    coherence: float
    robust_power: float = 0.7


class Penalties(Protocol):
    """Factors on the distances of origins, which follow the NNF from one iteration to the next."""

    def table(self) -> OriginTable: ...
    def update(self, nnf: NNF) -> None: ...


@dataclass(frozen=True)
class Subproblem:
    """What one use of the optimisation supplies for one stage.

    nnf: the patches to solve for, with their first origins, all valid. Its grid may cover only a part of the volume.
    source: uint8 (time, y, x, 4), the features of the source at the stage's level.
    constraints: where patches may come from.
    condition: changes the estimate in place before each search: boundary conditions, a guide, histogram matching.
    confidence: uint8 (time, y, x) from 0 to 16, the weight of each pixel of the estimate. None weighs all alike.
    first_estimate: what the first search matches in place of the vote, when more is known than random origins show.
    penalties: take the place of those in `constraints`.
    """

    nnf: NNF
    source: Array
    constraints: SearchConstraints
    condition: Callable[[Array], None]
    confidence: Array | None = None
    first_estimate: Array | None = None
    penalties: Penalties | None = None


def optimise(
    stages: Sequence[Stage],
    set_up: Callable[[Stage, NNF | None], Subproblem],
    rng: np.random.Generator,
    progress: Progress,
) -> NNF:
    """Return the nearest-neighbour field of the last stage.

    set_up: is given a stage and the field of the stage before. For the first it gets None, and initialises the result
        to a random texture (line 1).
    """
    nnf = None
    for index, stage in enumerate(stages):
        share = progress.part(index / len(stages), (index + 1) / len(stages))
        nnf = _minimise_energy(set_up(stage, nnf), stage, rng, share)
    assert nnf is not None
    return nnf


def _minimise_energy(problem: Subproblem, stage: Stage, rng: np.random.Generator, progress: Progress) -> NNF:
    """Alternate between the picture and the nearest neighbours, at one neighbourhood size."""
    nnf, constraints = problem.nnf, problem.constraints
    for iteration in range(stage.iterations):
        if iteration == 0 and problem.first_estimate is not None:
            # The origins are still random, so there is nothing to cohere with.
            estimate, coherence = problem.first_estimate, 0.0
        else:
            # Line 6, the vote: the picture that minimises the energy is the weighted mean of the patches.
            estimate, coherence = reconstruct(nnf, problem.source, stage.level, stage.frame_step), stage.coherence
            problem.condition(estimate)
        # Line 5, the search: the nearest neighbour of each neighbourhood.
        origins, distances = patchmatch(
            nnf,
            estimate,
            problem.source,
            replace(constraints, penalties=problem.penalties.table()) if problem.penalties else constraints,
            level=stage.level,
            frame_step=stage.frame_step,
            random_candidates=stage.random_candidates,
            coherence=coherence,
            seed=int(rng.integers(2**62)),
            confidence=problem.confidence,
            progress=progress.part(iteration / stage.iterations, (iteration + 1) / stage.iterations),
        )
        # Lines 7 and 8: reweight, and stop when no nearest neighbour has changed.
        has_converged = np.array_equal(origins, nnf.origins)
        nnf = replace(nnf, origins=origins, weights=irls_weights(distances, stage.robust_power))
        if has_converged:
            break
        if problem.penalties:
            problem.penalties.update(nnf)
    return nnf


def reconstruct(nnf: NNF, features: Array, level: int, frame_step: int) -> Array:
    """Return uint8 (time, y, x, 4): the vote of a field's patches of `features`, on every `frame_step`th frame."""
    length, *size = nnf.grid.shape
    estimate = np.empty((-(-length // frame_step), *(level_extent(side, level) for side in size), 4), np.uint8)

    def fill(index: int) -> None:
        pieces = pieces_of(nnf, index * frame_step, level, features.shape)
        estimate[index] = cv2.convertScaleAbs(vote(features, pieces, estimate.shape[1:3]))

    for_each(fill, range(len(estimate)))
    return estimate


def irls_weights(squared_distances: Array, power: float) -> Array:
    """Return float32 (patch): the weights of reweighted least squares, distance ** (power - 2), with a mean of 1."""
    weights = (squared_distances + _IRLS_EPSILON * squared_distances.mean() + 1e-3) ** ((power - 2) / 2)
    return (weights / weights.mean()).astype(np.float32)
