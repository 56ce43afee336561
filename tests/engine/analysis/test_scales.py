from fractions import Fraction

import cv2
import numpy as np
import pytest

from engine.analysis.scales import STATIC_AUTOCORRELATION, measure
from engine.pixels.clip import Clip
from tests.media import texture, water


def scales(frames):
    return measure(Clip(np.ascontiguousarray(frames), Fraction(24), "srgb"))


def test_feature_sizes_follow_the_picture_on_each_axis():
    picture = texture(400, 400, grain=2)
    stretched = cv2.resize(picture[:, :100], (400, 400), interpolation=cv2.INTER_CUBIC)
    # Noise under a Gaussian of sigma has the correlation exp(-lag² / 4 sigma²), which is 0.2 at 2.54 sigma.
    assert scales(picture[None]).feature == pytest.approx((5.1, 5.1), abs=1)
    assert scales(stretched[None]).feature == pytest.approx((5.1, 20.3), rel=0.25)


def test_dynamic_and_static_structure_are_told_apart():
    river = water(60, 96, 96)
    assert abs(scales(river).temporal_autocorrelation) < STATIC_AUTOCORRELATION / 2
    assert (
        scales((0.7 * texture(96, 96, seed=8) + 0.3 * river).astype(np.uint8)).temporal_autocorrelation
        > 2 * STATIC_AUTOCORRELATION
    )
