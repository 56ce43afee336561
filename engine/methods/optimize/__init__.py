"""The default method: texture optimisation on space-time patches."""

import importlib
from typing import Any

# Each task's module is imported on first use, so that a job does not wait for the other three.
_MODULES = {"fill": "completion", "learn": "representation", "loop": "looping", "synth": "synthesis"}


def __getattr__(task: str) -> Any:
    if task not in _MODULES:
        raise AttributeError(task)
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[task]}"), task)
