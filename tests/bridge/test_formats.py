import json
import shutil
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.errors import InputError
from bridge.events import Event, event_from_line, event_to_line
from bridge.jobfile import job_from_document, load_job, save_job
from bridge.jobs import JOB_TYPES, FillJob, SynthJob
from bridge.options import options_of
from bridge.results import Map, Result, load_result, save_result

JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=12),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=4), inner, max_size=2),
    max_leaves=6,
)


def document(task="synth", **options):
    return {
        "format": "tideloom.job",
        "version": 1,
        "task": task,
        "options": {"source": "a.mp4", "output": "b", **options},
    }


def test_a_saved_job_follows_its_folder(tmp_path):
    before, after = tmp_path / "before", tmp_path / "after"
    before.mkdir()
    options = {"extend": "640x480", "source_fps": 29.97, "frames": "3..9", "maps": "normal"}
    save_job(
        FillJob(source=before / "été #1.mp4", mask=before / "m" / "1.png", output=before / "out", **options),
        before / "job.json",
    )
    shutil.move(before, after)
    job = load_job(after / "job.json")
    assert job == FillJob(source=after / "été #1.mp4", mask=after / "m" / "1.png", output=after / "out", **options)
    assert (job.extend, job.source_fps, job.frames) == ((640, 480), Fraction(30000, 1001), (3, 9))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_job_reads_as_editors_save_it(tmp_path, encoding):
    text = json.dumps(document(source="é.mp4", size=[64, 32]), indent=2, ensure_ascii=False).replace("\n", "\r\n")
    (tmp_path / "job.json").write_bytes(text.encode(encoding))
    assert load_job(tmp_path / "job.json") == SynthJob(source=tmp_path / "é.mp4", output=tmp_path / "b", size=(64, 32))


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (document(lenght=5), 'unknown option "lenght": did you mean "length"'),
        (document(width=5), 'unknown option "width": tideloom synth --help lists'),
        (document() | {"size": 5}, 'unknown key "size": options belong inside "options"'),
        (document(length=0), "length must be a whole number from 1"),
        (document(size="512"), "like 512x512"),
        (document(device="cpu"), "is for --method two-stream or wavelet-lds, not optimize"),
        (document("weave"), "task must be one of synth"),
        (document() | {"version": 2}, "update Tideloom"),
        (document() | {"options": {"source": "a"}}, 'no "output"'),
        ([], "not a Tideloom job"),
    ],
)
def test_a_mistake_in_a_job_is_named(tmp_path, broken, words):
    with pytest.raises(InputError, match=words):
        job_from_document(broken, tmp_path)


def written(folder, **options):
    (folder / "job.json").write_text(json.dumps(document(**options)))
    return folder / "job.json"


def test_a_backslash_separates_as_on_windows(tmp_path):
    job = load_job(written(tmp_path, source="..\\farm/day 1\\river.mp4", output=".\\renders\\o\\"))
    assert (job.source, job.output) == (tmp_path.parent / "farm" / "day 1" / "river.mp4", tmp_path / "renders" / "o")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such names")
@pytest.mark.parametrize(
    ("file", "source"),
    [
        ("a\\b.mp4", "a\\b.mp4"),
        ("a\\b/c.mp4", "a\\b/c.mp4"),
        ("a\\b/c_01.png", "a\\b/c_##.png"),
        ("a\\b_01.png", "a\\b_%02d.png"),
        ("a\tb.mp4", "a\tb.mp4"),
    ],
)
def test_an_odd_name_is_found_if_it_exists_and_is_saved_as_it_is_even_if_not(tmp_path, file, source):
    job = SynthJob(source=tmp_path / source, output=tmp_path / "new\\one\n")
    save_job(job, tmp_path / "saved.json")
    assert load_job(tmp_path / "saved.json") == job
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).touch()
    assert load_job(written(tmp_path, source=source)).source == job.source


@pytest.mark.parametrize("typed", [r"footage\river.mp4", r"C:\Users\a.mp4", r"C:\users\a.mp4", r"C:\temp\new.mp4"])
def test_a_lone_backslash_is_explained(tmp_path, typed):
    (tmp_path / "job.json").write_text(json.dumps(document()).replace("a.mp4", typed))
    with pytest.raises(InputError, match=r"job\.json.*write paths with /"):
        load_job(tmp_path / "job.json")


def test_saving_makes_the_folder_and_puts_each_option_on_a_line(tmp_path):
    save_job(SynthJob(source="a.mp4", output="b", size=(64, 32)), path := tmp_path / "new" / "er" / "job.json")
    lines = path.read_text().splitlines()
    assert '    "size": [64, 32],' in lines
    assert [line.split('"')[1] for line in lines if line.startswith("    ")] == list(options_of(SynthJob))


@settings(max_examples=400, deadline=None, derandomize=True)
@given(st.data(), st.sampled_from(sorted(JOB_TYPES)), JSON)
def test_any_value_gives_a_job_that_saves_or_an_input_error(tmp_path_factory, data, task, value):
    folder = tmp_path_factory.getbasetemp()
    name = data.draw(st.sampled_from(sorted(options_of(JOB_TYPES[task]))))
    try:
        job = job_from_document(
            document(task, **({"motion": "c"} if task == "animate" else {}) | {name: value}), folder
        )
    except InputError:
        return
    save_job(job, folder / "any.json")
    assert load_job(folder / "any.json") == job


def result_in(folder, **changes):
    fields = {"size": (8, 4), "length": 2, "fps": Fraction(30000, 1001), "tile": "x", "loop": True, "alpha": "none"}
    return Result(folder=folder, task="synth", maps={"color": Map("color/color_####.png", "srgb")}, **fields | changes)


def test_a_result_reads_back(tmp_path):
    save_result(result := result_in(tmp_path, files=("preview.html",), notes=("A note.",)))
    assert load_result(tmp_path) == result
    assert result.frames() == [tmp_path / "color" / f"color_000{number}.png" for number in (1, 2)]


@pytest.mark.parametrize("name", ["../a", "/etc/a", "C:\\a", "a\\..\\..\\b", ""])
def test_a_result_cannot_name_files_outside_its_folder(tmp_path, name):
    save_result(result_in(tmp_path, files=(name,)))
    with pytest.raises(InputError, match="damaged"):
        load_result(tmp_path)


def test_events_read_back():
    event = Event("progress", "Solving\n", 0.25, 3.5)
    assert event_to_line(event).count("\n") == 1 and event_from_line(event_to_line(event)) == event
    with pytest.raises(InputError):
        event_from_line('{"format": "tideloom.event", "version": 1, "kind": "dance"}')
