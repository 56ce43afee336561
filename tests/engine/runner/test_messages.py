"""Whatever arrives on a socket, or stands in a result.json, is understood or refused."""

import json
import socket
from contextlib import chdir, suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.errors import InputError
from bridge.events import Event, event_from_line, event_to_line
from bridge.results import load_result, save_result
from engine.cli.serve import _answer, _request
from tests.bridge.test_formats import JSON, document, result_in

FUZZ = settings(max_examples=150, deadline=None, derandomize=True)
TOKEN = "the token of this test"
NAMES = st.sampled_from([None, 7, [], "", "a", "\ud800", "a\0b", "a" * 5000])
ODD = JSON | NAMES | st.just(10**400)


@FUZZ
@given(st.binary(max_size=40) | st.fixed_dictionaries({"token": ODD}).map(json.dumps).map(str.encode))
def test_a_request_without_the_token_is_dropped(line):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.sendall(line + b"\n")
        assert _request(theirs, TOKEN) is None


@FUZZ
@given(NAMES, JSON | st.builds(document, st.sampled_from(["synth", "play"]), source=NAMES))
def test_any_request_with_the_token_ends_in_a_sentence(tmp_path_factory, folder, job):
    ours, theirs = socket.socketpair()
    with ours, theirs, chdir(tmp_path_factory.mktemp("empty")):
        _answer(theirs, {"folder": folder, "job": job})
        assert event_from_line(ours.recv(1 << 16)).kind == "error"


@FUZZ
@given(st.sampled_from(["format", "version", "kind", "message", "fraction", "seconds_left", "preview"]), ODD)
def test_any_event_is_refused_or_can_be_shown(key, value):
    with suppress(InputError):
        event = event_from_line(json.dumps(json.loads(event_to_line(Event("progress", "Solving"))) | {key: value}))
        assert 0 <= event.fraction <= 1 and round(event.seconds_left or 0) >= 0


@FUZZ
@given(st.data(), st.text("./\\: aC#\0", max_size=6))
def test_any_result_is_refused_or_lies_in_its_folder(tmp_path_factory, data, name):
    folder = tmp_path_factory.getbasetemp().resolve()
    save_result(result_in(folder))
    body = json.loads((folder / "result.json").read_text())
    paths = st.sampled_from([{"files": [name]}, {"maps": {"color": {"pattern": name, "colorspace": "srgb"}}}])
    change = data.draw(paths | st.dictionaries(st.sampled_from(sorted(body)), ODD, min_size=1, max_size=1))
    (folder / "result.json").write_text(json.dumps(body | change))
    with suppress(InputError):
        assert all(folder in path.resolve().parents for path in load_result(folder).written())
