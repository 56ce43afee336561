"""Asking the engine for single frames of footage, for a host that lets an artist choose a region and a range by eye."""

import json
from pathlib import Path
from typing import Any

from .process import Interpreter, failure, scratch_folder

# The longest side of a frame that is shown, in pixels.
SIDE = 960
# Starts each answer, which sets it apart from what libraries print.
SAID = "Footage: "


class Viewer:
    """A process that holds footage open. `reading`: the options layer and source_colorspace."""

    def __init__(self, interpreter: Interpreter, source: Path, reading: dict[str, Any]) -> None:
        self._scratch = scratch_folder()
        self._process = interpreter.start("-m", "engine.cli.viewer", source, self._scratch.name, json.dumps(reading))
        self._lines_read = 0

    def ask(self, time: int) -> None:
        self._process.tell(str(time))

    def poll(self) -> dict[str, Any]:
        """Return what has arrived: size, count and fps; a time and its file, an 8-bit RGB array; or an error."""
        has_ended, lines = self._process.code is not None, self._process.output
        answer: dict[str, Any] = {}
        for line in lines[self._lines_read :]:
            answer |= json.loads(line.removeprefix(SAID)) if line.startswith(SAID) else {}
        self._lines_read = len(lines)
        if has_ended and "error" not in answer:
            answer["error"] = str(failure(self._process))
        return answer | ({"file": Path(self._scratch.name) / f"{answer['time']}.npy"} if "time" in answer else {})

    def close(self) -> None:
        self._process.close()
        self._scratch.cleanup()
