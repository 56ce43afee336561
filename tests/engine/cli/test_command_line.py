import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import engine
from bridge.events import Event, event_from_line
from bridge.jobs import JOB_TYPES
from engine.cli import doctor, main
from engine.cli.arguments import job_from, parser
from engine.cli.display import Display
from tests.media import water, write_video
from tests.seams import frames_of

ROOT = Path(__file__).parents[3]


def tideloom(*words, **environment):
    command = [sys.executable, "-m", "engine", *map(str, words)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, env=os.environ | environment)


@pytest.fixture
def source(tmp_path):
    return write_video(tmp_path / "river.mkv", water(12, 40, 48))


def test_the_command_line_a_job_file_and_the_api_give_the_same_result(source, tmp_path):
    flags = ["--size", "32x24", "--length", "6", "--seed", "3", "--tile", "x"]
    direct = tideloom("synth", source, "-o", tmp_path / "direct", *flags)
    assert direct.returncode == 0 and "\r" not in direct.stdout and "Wrote 6 frames of 32x24" in direct.stdout
    assert (
        main(["synth", str(source), "-o", str(tmp_path / "filed"), *flags, "--save-job", str(tmp_path / "job.json")])
        == 0
    )
    assert not (tmp_path / "filed").exists()
    assert main(["run", str(tmp_path / "job.json"), "--events", str(tmp_path / "events")]) == 0
    called = engine.run(
        engine.SynthJob(source=source, output=tmp_path / "api", size=(32, 24), length=6, seed=3, tile="x")
    )
    for name in ("direct", "filed"):
        assert np.array_equal(frames_of(engine.load_result(tmp_path / name)), frames_of(called))
    events = [event_from_line(line) for line in (tmp_path / "events").read_text().splitlines()]
    fractions = [event.fraction for event in events]
    assert events[-1].kind == "done" and fractions == sorted(fractions) and fractions[-1] == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nothing.mp4"], "nothing.mp4"),
        ([__file__], Path(__file__).name),
        (["SOURCE", "--crop", "40,0,20,20"], "outside the 48x40"),
        (["SOURCE", "--frames", "5-50"], "within 1-12"),
        (["SOURCE", "--frames", "1-3"], "at least 8 frames and the footage has 3"),
        (["SOURCE", "--size", "big"], "like 512x512"),
        (["SOURCE", "--size", "16000x16000"], "over the limit"),
        (["SOURCE", "--wobble"], "--wobble"),
    ],
)
def test_a_mistake_exits_2_with_one_sentence_and_writes_nothing(source, tmp_path, capsys, words, message):
    words = [str(source) if word == "SOURCE" else word for word in words]
    assert main(["synth", *words, "-o", str(tmp_path / "new" / "out")]) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("words", "sentence"),
    [
        (["synth", "a.mp4", "--lenght", "5"], "Unknown flag --lenght (did you mean --length?): see tideloom synth"),
        (["synth", "--sead=5", "a.mp4"], "Unknown flag --sead (did you mean --seed?): see tideloom synth"),
        (["loop", "a.mp4", "--size", "64x64"], "Unknown flag --size: see tideloom loop --help."),
        (["synth", "a.mp4", "--size", "64", "64"], "Too many arguments (64): see tideloom synth --help."),
        (["synth", *[__file__] * 9], f"Too many files ({__file__} and 7 more): name one file, or the folder"),
        (["export", __file__, "--target", "unity"], f"{__file__} is not a result: make a loop or texture of it first"),
    ],
)
def test_a_slip_points_to_what_was_meant(tmp_path, capsys, words, sentence):
    assert main([*words, "-o", str(tmp_path / "out")]) == 2
    assert capsys.readouterr().err.startswith(sentence)


def test_run_names_the_file_that_is_no_job(source, tmp_path, capsys):
    engine.save_job(engine.SynthJob(source=source, output=tmp_path / "out"), tmp_path / "job.json")
    (tmp_path / "other.json").write_text("{}")
    assert main(["run", str(tmp_path / "job.json"), str(tmp_path / "other.json")]) == 2
    assert capsys.readouterr().err.startswith(f"{tmp_path / 'other.json'}: This is not a Tideloom job")


@pytest.mark.parametrize(("task", "output"), [("synth", "used"), ("learn", "used/mine")])
def test_the_advice_on_overwriting_suits_the_command(source, tmp_path, capsys, task, output):
    (tmp_path / "used").mkdir()
    (tmp_path / "used" / "mine").touch()
    words, job = [task, str(source), "-o", str(tmp_path / output)], str(tmp_path / "job.json")
    assert main(words) == 2 and capsys.readouterr().err.endswith("or add --overwrite.\n")
    assert main([*words, "--save-job", job]) == 0
    assert main(["run", job]) == 2 and capsys.readouterr().err.endswith('or set "overwrite": true in the job file.\n')


def test_an_output_named_like_a_video_points_to_export_which_describes_its_sheets(source, tmp_path, capsys):
    out = str(tmp_path / "out.MP4")
    assert main(["synth", str(source), "-o", out, "--length", "4", "--quality", "draft"]) == 0
    assert "export --videos" in capsys.readouterr().out
    sheets = ["--target", "unity", "--grid", "2x4", "--size", "128x64"]
    assert main(["export", out, "-o", str(tmp_path / "sheets"), *sheets]) == 0
    said = capsys.readouterr().out
    assert "Wrote 8 frames in a grid of 2x4 on sheets of 128x64" in said and "--videos" not in said
    assert "import.txt" in said and (tmp_path / "sheets" / "import.txt").is_file()


def test_a_folder_in_use_is_kept_and_overwrite_removes_only_the_engine_s_files(source, tmp_path, capsys):
    out = tmp_path / "out"
    words = ["synth", str(source), "-o", str(out)]
    assert main([*words, "--length", "5", "--maps", "normal"]) == 0
    (out / "color" / "mine.txt").write_text("mine")
    before = {path: path.read_bytes() for path in out.rglob("*.*")}
    assert main([*words, "--length", "3"]) == 2
    assert "already in use" in capsys.readouterr().err
    assert main([*words, "--overwrite", "--frames", "1-2"]) == 2
    assert main(["synth", str(out / "color"), "-o", str(out), "--overwrite"]) == 2
    assert {path: path.read_bytes() for path in out.rglob("*.*")} == before
    assert main([*words, "--length", "2", "--overwrite"]) == 0
    names = {path.name for path in out.rglob("*")}
    assert names == {"color", "color_0001.png", "color_0002.png", "mine.txt", "preview.html", "result.json"}


@pytest.mark.parametrize("task", JOB_TYPES)
def test_every_example_in_the_help_is_a_valid_job(task, capsys):
    with pytest.raises(SystemExit):
        main([task, "--help"])
    examples = re.findall(r"^  tideloom (.*)$", capsys.readouterr().out, re.MULTILINE)
    assert {type(job_from(parser().parse_args(shlex.split(example)))) for example in examples} == {JOB_TYPES[task]}


def test_a_path_that_the_logs_code_page_lacks_is_printed_in_escapes(source, tmp_path):
    words = ("synth", source, "-o", tmp_path / "out", "--save-job", tmp_path / "\u6c34.json")
    saved = tideloom(*words, PYTHONIOENCODING="cp1252")
    assert saved.returncode == 0 and saved.stdout.endswith("\\u6c34.json\n")


def test_a_terminal_gets_one_bar_with_time_left():
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    with Display(terminal := Terminal()) as display:
        display(Event("progress", "Reading", 0.1))
        display(Event("progress", "Solving", 0.5, 75))
    assert "\n" not in terminal.getvalue()
    assert "\r[############------------]  50% Solving, 1:15 left" in terminal.getvalue()


def test_doctor_shows_deflate_and_does_without_it(monkeypatch, capsys):
    pytest.importorskip("deflate")
    monkeypatch.setattr(doctor, "run", lambda job, on_event: None)
    assert main(["doctor"]) == 0 and "ok      deflate" in capsys.readouterr().out
    monkeypatch.setitem(sys.modules, "deflate", None)
    assert main(["doctor"]) == 0 and "absent  deflate" in capsys.readouterr().out


def test_doctor_compiles_and_says_so_and_then_nothing_needs_compiling(source, tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first = tideloom("doctor", **cache)
    assert first.returncode == 0 and first.stdout.count("Compiling") == 1 and "ready" in first.stdout
    warm = tideloom("synth", source, "-o", tmp_path / "out", "--length", "4", **cache)
    assert warm.returncode == 0 and "Compiling" not in warm.stdout
