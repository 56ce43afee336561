"""Dask, as real processes that listen on loopback alone."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial

import pytest

import engine
from bridge.jobfile import job_to_document
from bridge.process import ROOT
from tests.engine.runner.running import WORK, alone, fill, output_of, run, saved, start, synth, wait_until
from tests.media import water
from tools.kill_trial import files_in

pytest.importorskip("distributed", reason="the farm extra is not installed")
psutil = pytest.importorskip("psutil")
actions = pytest.importorskip("engine.farm.worker")

# Frames in a window, so that a short fill has four.
WINDOW = 36
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def dask(log, *words):
    command = [sys.executable, "-m", "dask", *map(str, words), *LOOPBACK]
    variables = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONFAULTHANDLER": "1"}
    with subprocess.Popen(command, env=variables, stderr=log) as process:
        try:
            yield process
        finally:
            process.kill()


def address_in(file):
    try:
        return json.loads(file.read_text())["address"]
    except (OSError, ValueError):
        return None


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("dask")


@pytest.fixture(scope="module")
def cluster(folder):
    """The address of a scheduler, and its two workers. All three write to the folder's log."""
    with ExitStack() as stack:
        log = stack.enter_context((folder / "log").open("ab"))
        scheduler = stack.enter_context(dask(log, "scheduler", "--port", 0, "--scheduler-file", folder / "file"))
        address = wait_until(lambda: address_in(folder / "file"), scheduler)
        (short := folder / "short.py").write_text(
            f"from engine.filling import layout\nlayout._MOST_FRAMES = {WINDOW}\n"
        )
        # The flags are those that the manual gives.
        flags = re.search(r"^dask worker \S+ (.*)$", (ROOT / "docs" / "farm.md").read_text("utf-8"), re.MULTILINE)[1]
        words = ("worker", address, *flags.split(), "--no-nanny", "--local-directory", folder, "--preload", short)
        yield address, [stack.enter_context(dask(log, *words)) for _ in range(2)]


def test_many_jobs_with_seeds_and_windows_give_a_single_run_s_files(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("engine.filling.layout._MOST_FRAMES", WINDOW)
    seeds = synth(tmp_path, output=tmp_path / "seeds", best_of=3, maps=("normal",))
    windows = fill(tmp_path, water(96, 48, 64))
    model = engine.LearnJob(source=seeds.source, output=tmp_path / "model", method="wavelet-lds")
    played = engine.PlayJob(source=model.output, output=tmp_path / "played", length=5)
    broken = replace(seeds, output=tmp_path / "broken", crop=(0, 0, 99, 99))
    paths = [saved(job, f"{job.output.name}.json") for job in (broken, seeds, windows, model, played)]
    process = start("run", *paths, "--scheduler", cluster[0])
    printed, errors = process.communicate(timeout=300)
    assert process.returncode == 2 and errors.startswith("1 of 5 jobs failed") and "outside the 48x32" in errors
    assert "was the best of 3" in printed and not list(tmp_path.rglob(".*"))
    for job in (seeds, windows, played):
        assert files_in(job.output) == alone(job)


def test_the_manuals_workers_do_one_task_at_a_time_with_no_limit_on_memory(cluster):
    with pytest.importorskip("distributed").Client(cluster[0]) as client:
        client.wait_for_workers(2, timeout=60)
        workers = client.scheduler_info()["workers"].values()
    assert [(each["nthreads"], each["memory_limit"] or 0) for each in workers] == [(1, 0)] * 2


@pytest.mark.skipif(sys.version_info >= (3, 11, 9), reason="sampling stacks is safe in this Python")
def test_a_worker_that_does_a_job_stops_sampling_its_stacks(cluster, tmp_path):
    with pytest.importorskip("distributed").Client(cluster[0]) as client:
        order = actions.Order(job_to_document(synth(tmp_path), tmp_path), str(tmp_path))
        client.wait_for_workers(2, timeout=60)
        chosen = [min(client.nthreads())]
        client.submit(actions.advance, order, workers=chosen).result(timeout=120)
        sampled = partial(client.run, lambda dask_worker: dask_worker.digests_total["profile-duration"], workers=chosen)
        before = sampled()
        client.submit(time.sleep, 0.3, workers=chosen).result(timeout=120)
        assert sampled() == before


def test_a_chunk_can_be_spread_too(cluster, tmp_path):
    path = saved(job := synth(tmp_path))
    assert run(path, "--scheduler", cluster[0], "--chunk", "2-5") == 0
    assert len(list((job.output / "color").iterdir())) == 4
    assert run(path) == 0 and files_in(job.output) == alone(job)


@pytest.mark.skipif(os.name == "nt", reason="it needs SIGTERM")
def test_stopping_the_run_stops_its_worker(cluster, tmp_path):
    job = synth(tmp_path, size=(1024, 1024), length=400)
    process = start("run", saved(job), "--scheduler", cluster[0])
    wait_until(lambda: any(job.output.glob(f"{WORK}/*/plan/*.lock")), process)
    process.terminate()
    assert process.communicate(timeout=2)[1] == "Stopped.\n" and process.returncode == 143
    # A worker that went on would leave its plan.
    wait_until(lambda: not job.output.exists(), cluster[1][0])


@pytest.mark.skipif(os.name == "nt", reason="there the process that it starts is only a launcher of the worker")
def test_killing_the_worker_that_is_solving_changes_nothing(cluster, folder, tmp_path):
    """The last to use the cluster."""
    address, workers = cluster
    job = synth(tmp_path, size=(96, 96), length=96, quality="draft")
    process = start("run", saved(job), "--scheduler", address)

    def solver():
        for worker in (psutil.Process(each.pid) for each in workers):
            if any(file.path.endswith("solution.lock") for file in worker.open_files()):
                return worker

    wait_until(solver, process).kill()
    try:
        process.wait(timeout=120)
    except subprocess.TimeoutExpired:
        # A worker that is aborted logs the stacks of its threads.
        for worker in workers:
            worker.send_signal(signal.SIGABRT)
            worker.wait()
        process.kill()
        pytest.fail(f"The other worker did not finish the job:\n{(folder / 'log').read_text()[-8000:]}")
    assert "Wrote 96 frames" in output_of(process) and files_in(job.output) == alone(job)


def test_a_local_cluster_listens_on_loopback_alone_and_replaces_a_worker_killed_while_writing(tmp_path):
    job = synth(tmp_path, size=(48, 48), length=240, quality="draft")
    process = start("run", saved(job), "--workers", 2)
    wait_until(lambda: any(job.output.glob(f"{WORK}/*/receipts/*.json")), process)
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    workers = [each for each in family[1:] if each.net_connections()]
    addresses = {link.laddr.ip for each in family for link in each.net_connections() if link.status == "LISTEN"}
    for worker in workers:
        worker.kill()
    assert len(workers) == 2 and addresses == {"127.0.0.1"} and not (job.output / "result.json").exists()
    assert "Wrote 240 frames" in output_of(process) and files_in(job.output) == alone(job)


def test_a_scheduler_that_is_not_there_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("engine.farm.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert run(saved(synth(tmp_path)), "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}") == 1
    assert "Cannot reach a Dask scheduler" in capsys.readouterr().err
