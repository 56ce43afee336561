"""What suits each kind of footage: a look for the material, and values for each task's options."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Preset:
    look: str
    values: dict[str, dict[str, Any]] = field(default_factory=dict)


_RELIEF = {"maps": {"height", "normal"}}
_WAVES = _RELIEF | {"relief": "water"}
_KEYED = {"maps": {"alpha"}}
# Tiled over a large surface, uneven light shows as a pattern.
_EVEN = {"flatten": True}
_STEADY = {"stabilize": True}
# Flames and smoke have a base and a top. Their black background gives nothing to steady by, and must stay black.
_RISING = {"tile": "x", "width": 0, "height": 0}
_TILED = {"tile": "xy"}
_SIDES = {"width", "height"}


def _preset(look: str, maps: dict[str, Any], prepared: dict[str, Any], layout: dict[str, Any], **loop: Any) -> Preset:
    """Learning prepares footage as a texture does, and playing lays it out as one. The other tasks keep their scene."""
    return Preset(
        look,
        {
            "synth": maps | prepared | layout,
            "loop": maps | loop,
            "animate": maps,
            "learn": prepared,
            "play": maps | layout,
        },
    )


PRESETS = {
    "plain": Preset("matte"),
    # Open water has little to steady by, and looking for it takes longer than the rest of a draft.
    "water": _preset("water", _WAVES, _EVEN, _TILED, **_STEADY),
    "fire": _preset("flame", _KEYED, {}, _RISING),
    "smoke": _preset("smoke", _KEYED, {}, _RISING),
    # Clouds drift as one, which steadying would take for the camera.
    "clouds": _preset("unlit", {}, _EVEN, _TILED),
    "foliage": _preset("matte", _RELIEF, _EVEN | _STEADY, _TILED, **_STEADY),
    "river": _preset("river", _WAVES, _EVEN, _TILED, **_STEADY),
    "caustics": _preset("caustics", {}, _EVEN, _TILED),
}


def preset_for(look: str, likely: str = "") -> str:
    """Return a preset that has a look: the likely one, if it does."""
    return next(name for name in (likely, *PRESETS) if name in PRESETS and PRESETS[name].look == look)


def left_to_auto(preset: str, task: str) -> set[str]:
    """Return the switches that a preset turns on for a task, and that Automatic decides from the footage itself."""
    return PRESETS[preset].values.get(task, {}).keys() & (_EVEN | _STEADY).keys()


def governed(task: str) -> set[str]:
    """Return the options of a task that any preset sets."""
    return {name for preset in PRESETS.values() for name in preset.values.get(task, ())}


def typed(task: str, settings: Any) -> set[str]:
    """Return the options that a preset leaves alone, since the artist set them. The maps belong to the look."""
    names = governed(task) - _WAVES.keys()
    kept = names & set(settings.typed.split())
    # Release 0.1.0 kept no such record. There, a value that no preset has must be the artist's.
    for name in names:
        usual = [preset.values.get(task, {}).get(name) for preset in PRESETS.values()]
        if getattr(settings, name) not in (settings.bl_rna.properties[name].default, *usual):
            kept.add(name)
    return kept | _SIDES if kept & _SIDES else kept
