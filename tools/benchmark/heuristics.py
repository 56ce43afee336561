"""The heuristics of `synth` and `loop`, each with what to replace to switch it off."""

from typing import Any

import numpy as np

_OPTIMIZE = "engine.methods.optimize"
_PIECES = f"{_OPTIMIZE}.pieces"


def _nothing(*_: Any, **__: Any) -> None:
    pass


def _same(_: Any, picture: Any, *__: Any) -> Any:
    return picture


_HASTE = {f"{_OPTIMIZE}.looping.Loop.haste": lambda *_: 1.0}
_TINT = {"engine.analysis.ramp.Ramp.tinted": _same}

HEURISTICS: dict[str, dict[str, dict[str, Any]]] = {
    "synth": {
        "matching": {f"{_PIECES}.search._taper": lambda region: np.zeros_like(region.beyond)},
        "statistics": {f"{_PIECES}.search._STATISTICS": np.zeros(7)},
        "haste": _HASTE,
        "repeats": {f"{_PIECES}.search._REPEATS": 0},
        "finer": {f"{_PIECES}.solving._MOST_REFINED": 0},
        "least-feather": {f"{_PIECES}.layout._LEAST_FEATHER": 0},
        "cuts": {
            f"{_PIECES}.seams.Seams._cut": lambda _, piece, owners, free: free & (piece.region.core | (owners < 0))
        },
        "detail": {f"{_PIECES}.search.BLEND_LOSS": 1},
        "hiding": {f"{_PIECES}.solving.hide_repeats": _nothing},
        "gains": {f"{_PIECES}.shading._LARGEST_GAIN": 0},
        "tones": {f"{_PIECES}.shading._MATCHINGS": 0},
        "exposure": {f"{_PIECES}.shading.Shading.exposure": lambda _, length: np.ones(length, np.float32)},
        "sweep": {f"{_PIECES}.timing._slowness": lambda _: np.zeros(2)},
        "salience": {f"{_PIECES}.collage.local_contrast": lambda *_: np.zeros((1, 1), np.float32)},
        "tint": _TINT,
        "subject": {f"{_PIECES}.solving.ground_of": _nothing},
        "few-features": {f"{_PIECES}.layout._CRAMPED": np.inf},
        "too-dear": {f"{_PIECES}.solving._TOO_DEAR": np.inf},
    },
    "patches": {
        "histograms": {f"{_OPTIMIZE}.texture.match_histograms": _nothing},
        "statistics": {f"{_OPTIMIZE}.usage._MULTIPLIER_RATE": 0},
        "use": {f"{_OPTIMIZE}.usage._USE_RATE": 0},
        "haste": _HASTE,
        "detail": {f"{_OPTIMIZE}.texture.BLEND_LOSS": 1},
        "coherence": {f"{_OPTIMIZE}.stages._COHERENCE": 0.0},
        "sharpness": {f"{_OPTIMIZE}.texture._SHARPNESS": 1.0},
        "contrast": {"engine.patches.render.restore_contrast": _nothing},
        "tone": {f"{_OPTIMIZE}.texture.tone_curve": lambda *_: np.ones(2, np.float32)},
        "chroma": {"engine.analysis.ramp.Ramp.restore_chroma": _same},
    },
    "loop": {
        "pair": {f"{_OPTIMIZE}.jumps._WORTH_A_PAIR": 0},
        "easing": {f"{_OPTIMIZE}.jumps._MOST_EASED": 0},
        "morph": {f"{_OPTIMIZE}.join._morph_field": lambda _, __, reach: np.zeros((*reach.shape, 2), np.float32)},
        "morph-gate": {f"{_OPTIMIZE}.join._WORTH_MORPHING": (0, 1e-6)},
        "morph-reach": {f"{_OPTIMIZE}.join._SPEED_SHARE": 1e3},
        "own-fades": {f"{_OPTIMIZE}.join._FADE_GROWTH": 1e9},
        "order": {f"{_OPTIMIZE}.join_rendering._DISSOLVE_SPREAD": 0},
        "light": {f"{_OPTIMIZE}.join._log_gain": lambda *_: np.zeros((2, 2, 3), np.float32)},
        "contrast": {f"{_OPTIMIZE}.join_rendering.restore_contrast": lambda frame, *_: frame},
        "tint": _TINT,
    },
}
