from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np

import engine
from engine import methods
from engine.pixels.clip import Animation, Clip
from engine.runtime.progress import Progress
from engine.scoring.measure import read_source
from engine.tasks.best_of import best_solution, ranking_cost, seeds_of, try_seed
from tests.media import job_for, texture, water, write_image


def test_the_best_seed_is_written_alone_and_can_be_made_again(tmp_path):
    job = engine.SynthJob(source=write_image(tmp_path / "moss.png", texture(48, 48)), output=tmp_path / "best", seed=5)
    alone = {seed: engine.run(replace(job, seed=seed, output=tmp_path / str(seed))) for seed in (5, 6, 7)}
    winner = min(alone, key=lambda seed: ranking_cost(engine.score(job.source, alone[seed])))
    best = engine.run(replace(job, best_of=3))
    assert f"--seed {winner} " in best.notes[-1]
    assert best.frames()[0].read_bytes() == alone[winner].frames()[0].read_bytes()
    assert {path for path in best.folder.rglob("*") if path.is_file()} == {*best.written(), best.folder / "result.json"}


def test_any_method_is_ranked_by_its_frames_and_only_the_winner_leaves_notes(monkeypatch):
    frames = water(12, 32, 32, seed=1)
    outcomes = [frames // 2, frames, frames[[0] * 12]]

    def synth(clip, shape, wrap, job, progress):
        progress.note(f"from {job.seed}")
        return SimpleNamespace(
            seed=job.seed, animation=lambda _: Animation(shape, wrap, outcomes[job.seed].__getitem__)
        )

    monkeypatch.setattr(methods, "named", lambda _: SimpleNamespace(synth=synth))
    clip, progress = Clip(water(12, 32, 32), Fraction(24), "srgb"), Progress()
    job, source = job_for("x", best_of=3, length=12, tile="none", loop=False), read_source(clip, Progress())
    assert best_solution((try_seed(clip, source, job, seed, progress) for seed in range(3)), progress).seed == 1
    assert [note for note in progress.notes if note.startswith("from")] == ["from 1"]


def test_a_seam_that_shows_outweighs_a_slightly_better_likeness():
    def scored(likeness, jump):
        terms = dict.fromkeys(("structure", "statistics", "space_time_structure", "space_time_statistics"), 0)
        seams = {"tile_x": {"jump": jump, "stall": 1, "worst": 1}}
        return ranking_cost(engine.Score(criterion=likeness, space_time_criterion=None, seams=seams, **terms))

    assert np.argsort([scored(0.10, 2.0), scored(0.10, 1.1), scored(0.12, 1.0)]).tolist() == [1, 2, 0]


def test_seeds_wrap_round_at_the_largest():
    assert seeds_of(job_for("x", seed=2**31 - 1, best_of=2)) == [2**31 - 1, 0]
