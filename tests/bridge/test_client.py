import os
import sys
from pathlib import Path

import pytest

from bridge import client
from bridge.errors import TideloomError
from bridge.jobs import SynthJob
from bridge.process import Interpreter, failure
from bridge.results import load_result
from bridge.work import Cancelled, finish
from tests.addon.footage import drift, write_sequence


@pytest.fixture(scope="module")
def warm():
    engine = client.WarmEngine()
    yield engine
    engine.stop()


@pytest.fixture
def interpreter(monkeypatch):
    # Empty means beside the source, where the other tests have compiled the kernels already.
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR", ""))
    return Interpreter(Path(sys.executable), Path("unused"))


@pytest.fixture(params=["own process", "warm"])
def run(request, warm, interpreter, tmp_path):
    """Return the work for a small job, with any options changed."""
    perform = warm.perform if request.param == "warm" else client.perform
    source = write_sequence(tmp_path / "s\u00e9a [1]", drift(12))
    usual = {"source": source, "output": tmp_path / "result", "size": (32, 32), "length": 8, "quality": "draft"}

    def work(**options):
        job = SynthJob(**usual | options)
        yield from perform(interpreter, job)
        return load_result(job.output)

    return work


def test_a_job_reports_progress_and_returns_its_result(run, monkeypatch):
    # As some hosts set it, for their own Python.
    monkeypatch.setenv("PYTHONHOME", "nowhere")
    events = []
    result = finish(run(), events.append)
    assert [path.exists() for path in result.frames()] == [True] * 8
    fractions = [event.fraction for event in events]
    assert fractions == sorted(fractions) and fractions[-1] > 0.5


def test_a_mistake_is_the_engines_sentence(run, tmp_path):
    with pytest.raises(TideloomError, match=r"^[^\n]*gone\.mp4[^\n]*$"):
        finish(run(source=tmp_path / "gone.mp4"))


def test_a_cancelled_job_publishes_nothing(run, tmp_path):
    work = run(size=(512, 512), length=400)
    next(event for event in work if event and event.fraction > 0)
    with pytest.raises(Cancelled):
        work.throw(Cancelled())
        finish(work)
    assert not (tmp_path / "result" / "result.json").exists()


def test_the_warm_engine_is_reused_and_restarted_when_it_has_died(warm, interpreter):
    first = warm.start(interpreter)
    assert warm.start(interpreter) is first
    first.close()
    assert warm.start(interpreter).code is None


@pytest.mark.parametrize(
    ("program", "sentence"),
    [
        ("import numbo", "lacks numbo"),
        ("raise ValueError('odd\\nsecond line')", r"failed \(ValueError: odd\)"),
        ("raise SystemExit('The disk is full: clear it.')", r"^The disk is full: clear it\.$"),
        ("print('40% Solving'); raise SystemExit(1)", r"stopped unexpectedly \(code 1\)"),
    ],
)
def test_an_engine_that_ends_early_is_explained(interpreter, program, sentence):
    with interpreter.start("-c", program) as process, pytest.raises(TideloomError, match=sentence):
        finish(process.watch(list))
        raise failure(process)


def test_a_missing_interpreter_is_a_sentence(tmp_path):
    with pytest.raises(TideloomError, match=r"Cannot start .*gone"):
        Interpreter(tmp_path / "gone", tmp_path).start()
