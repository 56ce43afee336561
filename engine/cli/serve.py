"""The warm engine: it keeps its libraries and kernels loaded, and runs one job after another for its parent.

This is the other half of `bridge.client.WarmEngine`, and no public command. The parent writes a token to its standard
input and holds that open; when it closes, the engine exits. A request is one line of JSON on a loopback socket:
{"token": ..., "folder": what the job's paths are relative to, "job": a job document}. The reply is the job's events.
"""

import hmac
import importlib
import json
import os
import select
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from bridge.client import LISTENING, LOOPBACK
from bridge.documents import LARGEST_BYTES
from bridge.errors import TideloomError
from bridge.events import Event, event_to_line
from bridge.jobfile import job_from_document
from bridge.jobs import Job
from bridge.options import options_of
from bridge.process import GRACE_SECONDS
from bridge.work import Cancelled

from ..runner import run

# The parent sends its request as it connects, so a caller that dawdles only keeps the parent waiting.
_REQUEST_SECONDS = 2.0
# How soon the engine notices that its parent has gone, where it has to ask.
_PARENT_SECONDS = 0.2
# What a first draft would otherwise wait for.
_FOR_DRAFTS = ("runner.batch", "tasks.synth", "footage.video", "auto.choosing", "methods.optimize.synthesis")


def serve() -> None:
    token = sys.stdin.readline().strip()
    if not token:
        sys.exit("The warm engine is started by the Blender add-on: use python -m engine instead.")
    for module in _FOR_DRAFTS:
        importlib.import_module(f"engine.{module}")
    busy = threading.Lock()
    threading.Thread(target=_exit_with_parent, args=(busy,), daemon=True).start()
    with socket.create_server((LOOPBACK, 0)) as server:
        print(f"{LISTENING}{server.getsockname()[1]}", flush=True)
        while True:
            connection, _ = server.accept()
            with connection, suppress(Cancelled, ConnectionError, TimeoutError):
                if request := _request(connection, token):
                    with busy:
                        _answer(connection, request)


def _exit_with_parent(busy: threading.Lock) -> None:
    while _input_is_open():
        time.sleep(_PARENT_SECONDS)
    # A running job has lost its connection too, and removes its unfinished files.
    busy.acquire(timeout=GRACE_SECONDS)
    os._exit(0)


def _input_is_open() -> bool:
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        # A read would block every later import of a compiled library until it returned.
        with suppress(OSError):
            _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
            return True
        return False
    return bool(os.read(0, 1))


def _request(connection: socket.socket, token: str) -> dict[str, Any] | None:
    """Return the request, or None unless it is JSON and carries the token."""
    data, deadline = b"", time.monotonic() + _REQUEST_SECONDS
    connection.settimeout(_REQUEST_SECONDS)
    while b"\n" not in data:
        piece = connection.recv(1 << 16)
        if not piece or len(data) > LARGEST_BYTES or time.monotonic() > deadline:
            return None
        data += piece
    connection.settimeout(None)
    try:
        request = json.loads(data)
        return request if hmac.compare_digest(request["token"], token) else None
    except (KeyError, RecursionError, TypeError, ValueError):
        return None


def _answer(connection: socket.socket, request: dict[str, Any]) -> None:
    def send(event: Event) -> None:
        # The client says nothing after its request, so anything to read is the end of its half.
        if select.select([connection], [], [], 0)[0]:
            raise Cancelled
        if event.kind != "error":
            connection.sendall(event_to_line(event).encode())

    try:
        folder = options_of(Job)["output"].convert(str(request.get("folder")))
        run(job_from_document(request.get("job"), folder), on_event=send)
    except TideloomError as error:
        connection.sendall(event_to_line(Event("error", str(error))).encode())


if __name__ == "__main__":
    serve()
