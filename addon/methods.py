"""The settings that Automatic or a task's method rules out. In Play, the method is the one that made the model."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from ..bridge.archives import model_type
from .presets import left_to_auto
from .storage import absolute

_PLAIN_MODEL = "motion.plain"
_UNWRAPPED = {"tile": "none", "loop": False}
_UNSIZED = {"width": 0, "height": 0}


def chosen(task: str, settings: Any) -> str:
    """Return the method that a task's settings will use, or nothing if that is not known."""
    return _model_type(settings).partition(".")[0] if task == "play" else getattr(settings, "method", "")


def fixed(task: str, settings: Any) -> dict[str, Any]:
    """Return the options that other settings leave no choice about, with the values that they must have."""
    return _fixed_by_method(task, settings) | _fixed_by_auto(task, settings)


def _fixed_by_auto(task: str, settings: Any) -> dict[str, Any]:
    if not hasattr(settings, "auto"):
        return {}
    if not settings.auto:
        return {"auto_except": None, "texture_at": None}
    kind = getattr(settings, "sample_mask_kind", "file")
    has_mask = getattr(settings, "sample_mask" if kind == "file" else f"sample_mask_{kind}", None)
    switches = left_to_auto(settings.id_data.tideloom.preset, task) - settings.auto_except
    return dict.fromkeys(switches, False) | (
        {"texture_at": None} if has_mask or "region" in settings.auto_except else {}
    )


def _fixed_by_method(task: str, settings: Any) -> dict[str, Any]:
    if task == "play" and settings.reconstruct:
        return _UNWRAPPED | _UNSIZED | {"length": None}
    if _is_plain(task, settings):
        # A picture is resized before it is moved.
        return _UNWRAPPED if task == "animate" else _UNWRAPPED | _UNSIZED
    is_causal = task == "play" and settings.causal and chosen(task, settings) == "optimize"
    return {"loop": False} if is_causal else {}


def caution(task: str, settings: Any) -> str:
    """Return what the artist should know before pressing the button, if anything."""
    if _is_plain(task, settings):
        return "The plain form cannot loop, tile or change size."
    if chosen(task, settings) == "two-stream":
        return "This takes minutes, and longer the larger it is."
    return ""


def needs_torch(settings: Any) -> bool:
    """Return whether a job, or a task's settings, would compute in PyTorch."""
    method, device = getattr(settings, "method", ""), getattr(settings, "device", None)
    return method == "two-stream" or (method == "wavelet-lds" and device not in (None, "default"))


def _is_plain(task: str, settings: Any) -> bool:
    if task == "play":
        return _model_type(settings).startswith(_PLAIN_MODEL)
    return chosen(task, settings) == "motion" and getattr(settings, "motion_form", "") == "plain"


def _model_type(settings: Any) -> str:
    """Return the type of the model that Play names."""
    path = absolute(settings.source)
    try:
        return _read_type(path, path.stat().st_mtime_ns) if path.is_file() else ""
    except OSError:
        return ""


# The panel asks at every redraw.
@lru_cache(maxsize=16)
def _read_type(path: Path, changed: int) -> str:
    """`changed`, the file's modification time, is only a part of the cache's key."""
    return model_type(path)
