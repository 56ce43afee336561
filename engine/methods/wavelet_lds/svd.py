"""Step 9: the singular value decomposition of one band, Y = U S V' (equation 1)."""

from dataclasses import dataclass

import numpy as np

from ...pixels import Array
from ...runtime.progress import Progress
from .device import Device, blocks


@dataclass(frozen=True)
class Decomposition:
    """A band with all its components, strongest first.

    mean: (height, width). significant: boolean, the same.
    pictures: (component, significant position), the columns of U S. right_vectors: (time, component), those of V.
    strengths: (component), the singular values.
    """

    mean: Array
    significant: Array
    pictures: Array
    right_vectors: Array
    strengths: Array


def decompose(
    coefficients: Array, mean: Array, significant: Array, device: Device, progress: Progress
) -> Decomposition:
    """coefficients: float32 (time, position). It is overwritten, so that no second copy of the footage is needed.

    There are far fewer frames than positions, so V comes from the small matrix Y'Y, and then U S is Y V.
    """
    length, kept = len(coefficients), np.flatnonzero(significant)
    changes = coefficients[:, : len(kept)]
    spans = list(blocks(changes))
    products = np.zeros((length, length))
    for span in progress.part(0, 0.5).track(spans, len(spans)):
        changes[:, span] = coefficients.take(kept[span], axis=1) - mean.flat[kept[span]]
        block = device.put(changes[:, span])
        products += device.get(block @ block.T)
    energies, vectors = np.linalg.eigh(products)
    right_vectors = vectors[:, ::-1].astype(np.float32)
    # Each vector's sign is arbitrary. Fixed, it does not depend on the device.
    right_vectors *= np.sign(right_vectors[np.abs(right_vectors).argmax(axis=0), np.arange(length)])
    projection = device.put(np.ascontiguousarray(right_vectors.T))
    for span in progress.part(0.5, 1).track(spans, len(spans)):
        changes[:, span] = device.get(projection @ device.put(changes[:, span]))
    return Decomposition(mean, significant, changes, right_vectors, np.sqrt(np.maximum(energies[::-1], 0)))
