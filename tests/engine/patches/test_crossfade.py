import numpy as np

from engine.contrast import crossfade
from tests.media import texture
from tests.seams import detail


def test_a_small_hole_keeps_its_detail_half_way_between_two_fills():
    plate, hole = texture(64, 64) / np.float32(255), np.pad(np.ones((24, 24), bool), 20)
    fills = np.stack(
        [np.where(hole[..., None], texture(64, 64, seed=seed) / np.float32(255), plate) for seed in (1, 2)]
    )

    def kept(where):
        blend = crossfade(*fills, 0.5, False, where)[None]
        return detail(blend[:, 20:44, 20:44]).mean() / detail(fills[:, 20:44, 20:44]).mean()

    assert kept(hole) > 0.92 > kept(np.ones_like(hole))
