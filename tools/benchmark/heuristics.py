"""The heuristics of the default `synth` and `loop`, each with what to replace to switch it off."""

from typing import Any

import numpy as np

_OPTIMIZE = "engine.methods.optimize"
_PIECES = f"{_OPTIMIZE}.pieces"


def _nothing(*_: Any) -> None:
    pass


HEURISTICS: dict[str, dict[str, dict[str, Any]]] = {
    "synth": {
        "matching": {f"{_PIECES}.search.Search._overlap_costs": lambda *_: 0},
        "statistics": {f"{_PIECES}.search._STATISTICS": np.zeros(6)},
        "landmarks": {f"{_PIECES}.search._REPEATS": 0, f"{_PIECES}.solving.hide_repeats": _nothing},
        "roughness": {f"{_PIECES}.summary._ROUGHNESS": 0},
        "finer": {f"{_PIECES}.solving._MOST_REFINED": 0},
        "cuts": {f"{_PIECES}.seams._RESOLUTION": 0},
        "mending": {f"{_PIECES}.solving.mend_seams": _nothing},
        "gains": {f"{_PIECES}.shading._LARGEST_GAIN": 1e-6},
        "exposure": {f"{_PIECES}.takes._exposure": lambda clip: np.ones(clip.shape[0], np.float32)},
        "sweep": {f"{_PIECES}.timing._slowness": lambda _: np.zeros(2)},
        "salience": {f"{_PIECES}.collage._SALIENCE_POWER": 0},
    },
    "loop": {
        "morph": {f"{_OPTIMIZE}.join._morph_field": lambda _, __, reach: np.zeros((*reach.shape, 2), np.float32)},
        "morph-gate": {f"{_OPTIMIZE}.join._WORTH_MORPHING": (0, 1e-6)},
        "morph-smoothing": {f"{_OPTIMIZE}.join._along_time": lambda volume: volume},
        "shortest-fade": {f"{_OPTIMIZE}.join._SHORTEST_FADES": (1, 1)},
        "cut": {f"{_OPTIMIZE}.join.crossing_times": lambda cost, *_: np.full(cost.shape[1:], len(cost) // 2)},
        "order": {f"{_OPTIMIZE}.join_rendering._DISSOLVE_SPREAD": 0},
        "light": {f"{_OPTIMIZE}.join._log_gain": lambda *_: np.zeros((2, 2, 3), np.float32)},
        "contrast": {f"{_OPTIMIZE}.join_rendering.restore_contrast": _nothing},
        "easing": {f"{_OPTIMIZE}.jumps._UNHURRIED": 0},
    },
}
