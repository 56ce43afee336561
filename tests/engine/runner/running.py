"""Job files, and ways to run them and compare what they leave."""

import subprocess
import sys
import time
from dataclasses import replace

import numpy as np

import engine
from bridge.jobs.methods import METHODS
from bridge.process import ROOT
from engine.cli import main
from tests.media import texture, water, write_image, write_video
from tools.kill_trial import files_in

WORK = ".tideloom-work"
PAIRS = [(task, method) for method, tasks in METHODS.items() for task in tasks]


def river(folder, length=12, seed=0):
    return write_video(folder / "river.mkv", water(length, 32, 48, seed=seed))


def synth(folder, **options):
    return engine.SynthJob(**{"source": river(folder), "output": folder / "out", "length": 6} | options)


def fill(folder, frames, **options):
    hole = np.zeros(frames.shape[1:3], np.uint8)
    hole[20:28, 26:38] = 255
    source, mask = write_video(folder / "plate.mkv", frames), write_image(folder / "hole.png", hole)
    return engine.FillJob(source=source, mask=mask, output=folder / "out", quality="draft", **options)


def job_of(task, method, folder):
    common = {"source": river(folder), "output": folder / "out", "quality": "draft"}
    if task == "fill":
        return fill(folder, water(10, 48, 64), method=method, fill_layer=True)
    if task == "learn":
        engine.run(engine.LearnJob(**common | {"output": folder / "model"}, method=method))
        return engine.PlayJob(**common | {"source": folder / "model"}, length=8)
    if task == "animate":
        common |= {"source": write_image(folder / "still.png", texture(32, 32)), "motion": common["source"]}
    job_type = {"synth": engine.SynthJob, "loop": engine.LoopJob, "animate": engine.AnimateJob}[task]
    return job_type(**common, method=method, length=8, maps=("alpha", "normal"))


def saved(job, name="job.json"):
    engine.save_job(job, path := job.source.with_name(name))
    return path


def alone(job):
    """Return the files that a job gives in a plain run, into a folder beside its own."""
    return files_in(engine.run(replace(job, output=job.output.with_name(f"{job.output.name}-alone"))).folder)


def run(path, *words):
    """Run a job file in this process, and return the exit code."""
    return main(["run", str(path), *map(str, words)])


def start(*words, **settings):
    command = [sys.executable, "-m", "engine", *map(str, words)]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **settings)


def output_of(process):
    """Return what a process printed, once it has succeeded."""
    printed, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    return printed


def wait_until(condition, process):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert process.poll() is None and time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)
    return found
