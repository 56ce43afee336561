"""What the engine's sentences advise, such as "add --stabilize" or "use --frames 3-40", as changes to the settings."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..bridge.errors import InputError
from ..bridge.values import Choice, Location, Locations, Switch
from . import choice, fields, sources, words
from .tasks import EXPORT, FILL, Task

_OFFER = re.compile(r"\b(add|use|or|leave out) --([a-z][a-z-]*)(?: ([\w,-]*\w))?")
# Replacing files is never one click away.
_NEVER = {"overwrite"}
_ON = "on"


@dataclass(frozen=True)
class Advice:
    """value: as on the command line, "on" for a switch, or empty to leave the option out."""

    option: str
    value: str


def offered(sentence: str, task: Task) -> list[Advice]:
    """Return the changes that a sentence names in full, and that a task's settings can take."""
    found = []
    for verb, flag, value in _OFFER.findall(sentence):
        name = flag.replace("-", "_")
        if name in _NEVER or not (option := task.options.get(name)) or isinstance(option.kind, Location | Locations):
            continue
        if verb == "leave out" or isinstance(option.kind, Switch):
            found.append(Advice(name, "" if verb == "leave out" else _ON))
        else:
            with suppress(InputError):
                option.convert(value)
                found.append(Advice(name, value))
    return found


def label(advice: Advice, task: Task) -> str:
    name = words.of_option(task.options[advice.option])[0]
    if advice.value in ("", _ON):
        return f"Turn {'On' if advice.value else 'Off'} {name}"
    is_choice = isinstance(task.options[advice.option].kind, Choice)
    return f"Use {name} {words.of_choice(advice.option, advice.value)[0] if is_choice else advice.value}"


def apply(task: Task, owner: Any, advice: Advice) -> None:
    """Change the settings of an object, or for a fill, of its plate."""
    option, holder = task.options[advice.option], owner.tideloom if task is FILL else getattr(owner.tideloom, task.name)
    if isinstance(option.kind, Switch):
        value: Any = bool(advice.value)
        if value and option.name in ("flatten", "stabilize") and hasattr(holder, "auto_except"):
            # Otherwise a look that has this switch leaves it to Automatic.
            holder.auto_except |= {option.name}
    else:
        value = option.convert(advice.value) if advice.value else None
    if task is FILL and option.name == "frames" and value:
        value = tuple(frame - sources.frames_before(owner) for frame in value)
    if option.name in choice.SHARED and task not in (FILL, EXPORT):
        choice.write(owner.tideloom, option.name, value)
    elif value is None:
        holder.property_unset(fields.switch_of(option) or option.name)
    else:
        fields.write(holder, option, value)
