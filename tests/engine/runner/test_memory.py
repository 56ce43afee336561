import gc
import tracemalloc
from dataclasses import replace

import pytest

import engine
from tests.engine.runner.running import fill, synth
from tests.media import water, write_video

FRAMES = water(24, 128, 192)


@pytest.mark.parametrize("task", ["synth", "fill"])
def test_a_finished_job_s_footage_is_freed_without_waiting_for_the_collector(task, tmp_path):
    source = write_video(tmp_path / "wide.mkv", FRAMES)
    job = synth(tmp_path, source=source, overwrite=True) if task == "synth" else fill(tmp_path, FRAMES, overwrite=True)
    engine.run(replace(job, seed=1))
    gc.disable()
    tracemalloc.start()
    try:
        engine.run(job)
        held = tracemalloc.get_traced_memory()[0]
        gc.collect()
        assert held - tracemalloc.get_traced_memory()[0] < FRAMES.nbytes / 4
    finally:
        tracemalloc.stop()
        gc.enable()
