import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

import engine
from bridge.process import ROOT
from tests.engine.runner.running import WORK, alone, run, saved, start, synth, wait_until
from tests.media import water, write_sequence
from tools.kill_trial import files_in

posix = pytest.mark.skipif(os.name == "nt", reason="it needs POSIX signals, limits or links")


def in_sight(folder):
    return {name: data for name, data in files_in(folder).items() if not name.startswith(WORK)}


def test_processes_killed_at_random_moments_are_finished_by_a_rerun():
    command = [sys.executable, "-m", "tools.kill_trial", "--trials", "10", "--seed", "1"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.endswith("0 faults in 10 trials\n") and done.returncode == 0, done.stdout + done.stderr


def test_a_death_before_any_change_to_the_folder_loses_nothing(tmp_path, monkeypatch):
    """The folder is copied before every rename and removal, which is what a kill at that moment would leave."""
    engine.run(old := synth(tmp_path, length=3, maps=("height",), threads=1))
    earlier, job = files_in(old.output), replace(old, length=2, maps=None, overwrite=True)
    wanted, deaths = alone(job), []

    def watched(change):
        def call(*arguments, **options):
            if job.output.exists() and (not deaths or files_in(deaths[-1]) != files_in(job.output)):
                deaths.append(shutil.copytree(job.output, tmp_path / f"death-{len(deaths)}"))
            return change(*arguments, **options)

        return call

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "link"):
            patch.setattr(os, name, watched(getattr(os, name)))
        engine.run(job)
    assert len(deaths) > 20
    other = replace(job, length=1, format="png16")
    other_wanted = alone(replace(other, output=tmp_path / "other"))
    for folder in deaths:
        seen = in_sight(folder)
        assert seen in (earlier, wanted) or "result.json" not in seen
        assert seen == earlier or set(wanted.values()) <= set(files_in(folder).values())
        twin = shutil.copytree(folder, folder.with_suffix(".twin"))
        assert run(saved(replace(job, output=folder))) == 0 and files_in(folder) == wanted
        assert run(saved(replace(other, output=twin))) == 0 and files_in(twin) == other_wanted


@posix
@pytest.mark.parametrize(("number", "code", "is_compiling"), [(signal.SIGTERM, 143, True), (signal.SIGINT, 130, False)])
def test_a_signal_stops_a_job_within_two_seconds(tmp_path, number, code, is_compiling):
    job = synth(tmp_path, size=(1024, 1024), length=400)
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if is_compiling else {}
    process = start(
        "run", saved(job), env=os.environ | cache, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_until(lambda: ("Compiling" if is_compiling else "Solving") in process.stdout.readline(), process)
    process.send_signal(number)
    assert process.communicate(timeout=2)[1].endswith("Stopped.\n") and process.returncode == code
    assert not in_sight(job.output)


@posix
def test_a_signal_ends_even_work_that_does_not_return():
    code = (
        "import hashlib\nfrom engine.cli.stopping import stoppable\nwith stoppable():\n"
        "    print(flush=True); hashlib.pbkdf2_hmac('sha256', b'', b'', 10**9)"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            time.sleep(0.2)
            process.terminate()
            assert process.wait(timeout=2) == 143
        finally:
            process.kill()


@pytest.mark.parametrize("file", ["plan", "frame", "preview"])
def test_a_full_disk_is_named_and_keeps_the_earlier_result(tmp_path, monkeypatch, capsys, file):
    engine.run(job := synth(tmp_path))
    before, path = files_in(job.output), saved(job := replace(job, seed=1, overwrite=True))

    def fill_up(partial, *_):
        Path(partial).write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        target = {
            "plan": "store.save",
            "frame": "output.animation.write_image",
            "preview": "output.animation.write_preview",
        }
        patch.setattr(f"engine.{target[file]}", fill_up if file != "preview" else lambda *_: fill_up(tmp_path / "x"))
        assert run(path) == 1
    assert "(No space left on device): check its free space" in capsys.readouterr().err
    assert in_sight(job.output) == before and b"half" not in files_in(job.output).values()
    assert run(path) == 0 and files_in(job.output) == alone(job)


@posix
def test_a_write_that_the_system_cuts_short_leaves_no_file(tmp_path):
    import resource

    job = synth(tmp_path, size=(256, 256), length=2, format="exr", quality="draft")
    alone(job)
    process = start("run", saved(job), preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000,) * 2))
    errors = process.communicate(timeout=300)[1]
    assert process.returncode == 1 and errors.startswith("Cannot finish writing") and errors.count("\n") == 1
    assert not [path for path in job.output.rglob("*") if path.suffix in (".exr", ".partial")]


def test_a_read_only_folder_is_named(tmp_path, monkeypatch, capsys):
    path = saved(job := synth(tmp_path))
    job.output.mkdir(mode=0o555)
    if os.access(job.output, os.W_OK):
        # Permissions do not bind this user.
        monkeypatch.setattr(os, "mkdir", lambda *_: (_ for _ in ()).throw(OSError(errno.EROFS, "Read-only")))
    assert run(path) == 2 and f"Cannot write to {job.output}" in capsys.readouterr().err


def test_a_source_that_vanishes_is_named_and_the_job_resumes_when_it_is_back(tmp_path, monkeypatch):
    # As for a long plate, which is read again when it is written.
    monkeypatch.setattr("engine.filling.plate._KEPT_BYTES", 0)
    source = write_sequence(tmp_path / "plate", water(10, 32, 48))
    job, file = engine.FillJob(source=source, output=tmp_path / "out", extend=(56, 32)), source / "frame_0010.png"

    def take_away(event):
        if event.message == "Writing" and file.exists():
            file.rename(tmp_path / "away")

    with pytest.raises(engine.TideloomError, match=r"frame_0010\.png vanished"):
        engine.run(job, on_event=take_away)
    (tmp_path / "away").rename(file)
    events = []
    engine.run(job, on_event=events.append)
    assert "Solving" not in {event.message for event in events} and files_in(job.output) == alone(job)


@pytest.mark.parametrize("name", ["../precious/a.txt", pytest.param("link/a.txt", marks=posix)])
@pytest.mark.parametrize("listing", ["result.json", f"{WORK}/earlier/result.json", f"{WORK}/other/result.json"])
def test_no_listing_leads_the_engine_out_of_its_output(tmp_path, name, listing):
    engine.run(job := synth(tmp_path, length=1, overwrite=True))
    (precious := tmp_path / "precious").mkdir()
    (precious / "a.txt").write_text("mine")
    if name.startswith("link"):
        (job.output / "link").symlink_to(precious)
    document = json.loads((job.output / "result.json").read_text()) | {"files": [name]}
    (job.output / "result.json").unlink()
    (job.output / listing).parent.mkdir(parents=True, exist_ok=True)
    (job.output / listing).write_text(json.dumps(document))
    (job.output / listing).with_name("shown").touch()
    assert run(saved(replace(job, length=2)), "--chunk", "1") in (0, 2)
    assert run(saved(replace(job, length=2))) in (0, 2) and files_in(precious) == {"a.txt": b"mine"}


@posix
@pytest.mark.parametrize("name", [WORK, "color"])
def test_the_engine_does_not_write_through_a_link(tmp_path, capsys, name):
    job = synth(tmp_path, length=1, overwrite=True)
    (precious := tmp_path / "precious").mkdir()
    job.output.mkdir()
    (job.output / name).symlink_to(precious)
    assert run(saved(job)) == 2 and "link" in capsys.readouterr().err and not list(precious.iterdir())
