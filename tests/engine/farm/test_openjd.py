import json
import os
import subprocess
import sys

import pytest

import engine
from bridge.process import ROOT
from tests.engine.runner.running import alone, river, run, saved, synth
from tools.kill_trial import files_in


def openjd(*words):
    pytest.importorskip("openjd.cli", reason="openjd-cli is not installed")
    done = subprocess.run([sys.executable, "-m", "openjd", *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.skipif(os.name == "nt", reason="its stand-in for the tideloom command is a shell script")
def test_openjd_runs_a_template_whatever_the_job_is_called(tmp_path):
    job, template, command = synth(tmp_path), tmp_path / "template.json", tmp_path / "tideloom"
    command.write_text(f'#!/bin/sh\ncd "{ROOT}" && exec "{sys.executable}" -m engine "$@"\n')
    command.chmod(0o755)
    assert run(saved(job, "{{Param.ChunkSize}} $HOME's job.json"), "--save-template", template) == 0
    assert "passes validation" in openjd("check", template) and not job.output.exists()
    log = openjd("run", template, "-p", f"Tideloom={command}", "-p", "ChunkSize=3")
    assert "3 of the 6 frames" in log and "openjd_status: Wrote 6 frames" in log
    assert files_in(job.output) == alone(job)


def test_a_template_spreads_the_frames_that_its_job_has(tmp_path):
    def template(job):
        path = tmp_path / f"{job.task}.json"
        assert run(saved(job), "--save-template", path) == 0
        assert run(saved(job), "--save-template", path) == 2
        return json.loads(path.read_text())

    source = river(tmp_path, length=14)
    filling = template(engine.FillJob(source=source, output=tmp_path / "out", extend=(64, 64)))
    assert {each["name"]: each["default"] for each in filling["parameterDefinitions"]}["Frames"] == "1-14"
    assert [step["name"] for step in template(engine.LearnJob(source=source, output="model"))["steps"]] == ["Finish"]


def test_progress_and_failure_are_lines_that_openjd_reads(tmp_path, capsys):
    assert run(saved(synth(tmp_path)), "--progress", "openjd") == 0
    lines = capsys.readouterr().out.splitlines()
    percents = [float(line.removeprefix("openjd_progress: ")) for line in lines if line.startswith("openjd_progress")]
    assert percents == sorted(percents) and percents[-1] == 100 and "openjd_status: Solving" in lines
    job = engine.SynthJob(source=tmp_path / "gone\nopenjd_env: A=B", output=tmp_path / "other")
    assert run(saved(job), "--progress", "openjd") == 2
    printed, errors = capsys.readouterr()
    assert printed.startswith("openjd_fail: ") and printed.count("\n") == errors.count("\n") == 1
