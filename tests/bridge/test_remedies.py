"""Every message in the source, as each command that can meet it words it, names only options of that command."""

import ast
import re
from pathlib import Path

import pytest

import engine
from bridge.errors import InputError
from bridge.jobs import JOB_TYPES
from bridge.options import options_of
from bridge.remedies import flags_in, for_command
from engine.tasks.score import OPTIONS as SCORE_OPTIONS
from tests.media import texture, write_image
from tests.plates import fill, write_plate

ROOT = Path(__file__).parents[2]
OPTIONS = {task: set(options_of(job_type)) for task, job_type in JOB_TYPES.items()} | {"score": set(SCORE_OPTIONS)}
# Flags that belong to no job.
OTHER_FLAGS = {"help", "chunk", "workers", "scheduler", "save_job", "save_template", "progress", "events", "json"}
PIP_FLAGS = {"prefer_binary"}


def messages(*folders):
    """Yield the file and the text of each sentence that has a flag in it, with X for whatever is filled in."""
    for path in sorted(path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
        skipped |= {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
        for node in nodes:
            parts = node.values if isinstance(node, ast.JoinedStr) else [node] * isinstance(node, ast.Constant)
            text = "".join(str(part.value) if isinstance(part, ast.Constant) else "X" for part in parts)
            if node not in skipped and re.search(r" --[a-z]", text):
                yield path.relative_to(ROOT).as_posix(), text


def test_every_flag_in_a_message_exists():
    known = OTHER_FLAGS.union(PIP_FLAGS, *OPTIONS.values())
    for path, text in messages("engine", "bridge"):
        assert {name.replace("-", "_") for name in re.findall(r" --(?:no-)?([a-z][a-z0-9-]*)", text)} <= known, path


@pytest.mark.parametrize("command", OPTIONS)
def test_no_remedy_that_reaches_a_command_names_another_commands_option(command):
    refusals = [text for _, text in messages("engine") if ": " in text]
    assert len(refusals) > 50
    for text in refusals:
        worded = for_command(text, command, OPTIONS[command])
        assert flags_in(worded.rpartition(": ")[2]) <= OPTIONS[command], text
        assert worded.endswith(".") or worded == text


def test_what_one_command_alone_can_say_names_its_own_options():
    owners = {f"{folder}/{task}.py": task for task in OPTIONS for folder in ("engine/tasks", "bridge/jobs")}
    owners |= {"engine/filling/": "fill", "engine/output/flipbook/": "export", "engine/auto/": "synth"}
    for path, text in messages("engine", "bridge"):
        for task in (task for start, task in owners.items() if path.startswith(start)):
            worded = for_command(text, task, OPTIONS[task])
            assert "--help" not in worded and flags_in(worded.rpartition(": ")[2]) <= OPTIONS[task], text


@pytest.mark.parametrize(
    ("remedies", "kept"),
    [
        ("use a smaller --size, or --method optimize.", "use --method optimize."),
        ("use a smaller --size or --length.", "use a smaller --length."),
        ("use a smaller --length or --size.", "use a smaller --length."),
        ("export it again, or choose other --frames.", "export it again."),
        ("use a larger --size.", "see tideloom loop --help."),
        ("make a video with export --videos.", "make a video with export --videos."),
    ],
)
def test_a_remedy_that_a_command_lacks_is_left_out(remedies, kept):
    assert for_command(f"Bad: {remedies}", "loop", {"length", "method"}) == f"Bad: {kept}"


def test_refusals_from_shared_code_are_worded_for_their_command(tmp_path):
    plate = write_plate(tmp_path, length=2)
    with pytest.raises(InputError, match=r"use a smaller --extend\.$"):
        fill(plate, tmp_path / "wide", extend="16000x16000")
    result = fill(plate, tmp_path / "out", extend="64x48")
    write_image(result.frames()[1], texture(20, 20))
    with pytest.raises(InputError, match=r"make them alike\.$"):
        engine.run(engine.ExportJob(source=result.folder, output=tmp_path / "sheets", target="unity"))
