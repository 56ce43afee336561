"""What users can type and call, as one fact a line. A later release may add facts, and must keep every one."""

import argparse
import inspect
from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/engine.txt"))


def lost(name, facts):
    """Return the facts in each release's file of this name that hold no longer."""
    pinned = {line for release in RELEASES for line in (release / name).read_text(encoding="utf-8").splitlines()}
    assert pinned
    return sorted(pinned - set(facts))


def engine_facts():
    # Imported late: Blender reads this file too, and has no engine.
    import engine
    from bridge.jobs import JOB_TYPES
    from bridge.options import options_of
    from engine.cli.arguments import parser

    yield from _command("tideloom", parser())
    for name in engine.__all__:
        yield from _python(f"engine.{name}", getattr(engine, name))
    for task, job_type in JOB_TYPES.items():
        for name, option in options_of(job_type).items():
            yield from (f"job {task} {name} takes {choice}" for choice in getattr(option.kind, "names", ()))
            yield f"job {task} {name} is {type(option.kind).__name__}"


def blender_facts(bpy, extension):
    for name in dir(bpy.ops.tideloom):
        yield f"bpy.ops.tideloom.{name}"
        yield from _properties(f"bpy.ops.tideloom.{name}", getattr(bpy.ops.tideloom, name).get_rna_type().properties)
    for owner in (bpy.types.Object, bpy.types.MovieClip, bpy.types.Material):
        yield from _properties(owner.__name__, [p for p in owner.bl_rna.properties if "tideloom" in p.identifier])
    yield from _properties("preferences", bpy.context.preferences.addons[extension].preferences.bl_rna.properties)


def _command(name, parser):
    positional = [action.dest for action in parser._actions if not action.option_strings]
    required = [action.option_strings[-1] for action in parser._actions if action.option_strings and action.required]
    yield " ".join([name, "needs", *positional, *sorted(required)]) if positional else name
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, command in action.choices.items():
                yield from _command(f"{name} {word}", command)
        for flag in action.option_strings:
            yield f"{name} {flag}{' VALUE' * (action.nargs != 0)}"
            yield from (f"{name} {flag} {choice}" for choice in action.choices or ())


def _python(name, value):
    yield name
    if inspect.isclass(value) and issubclass(value, Exception):
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-2])
        return
    if callable(value):
        parameters = inspect.signature(value).parameters.values()
        yield f"{name} needs ({', '.join(sorted(each.name for each in parameters if each.default is each.empty))})"
        for place, each in enumerate(parameters):
            default = "" if each.default is each.empty else f"={each.default!r}"
            yield f"{name}({each.name}{default})" + f" in place {place}" * (each.kind != each.KEYWORD_ONLY)
    if inspect.isclass(value):
        for member, method in inspect.getmembers(value, inspect.isfunction):
            if not member.startswith("_"):
                yield from _python(f"{name}.{member}", method)


def _properties(owner, properties):
    """A .blend stores a choice by its number, and nothing for a property at its default, so both count."""
    for each in properties:
        if not each.is_runtime:
            continue
        name = f"{owner}.{each.identifier}"
        if each.type == "POINTER":
            yield f"{name} is a group" if each.fixed_type.base.identifier == "PropertyGroup" else f"{name} is data"
            yield from _properties(name, each.fixed_type.properties if each.fixed_type.base.identifier != "ID" else ())
            continue
        default = tuple(each.default_array) if getattr(each, "is_array", False) else each.default
        yield f"{name} is {each.type} = {sorted(each.default_flag) if each.is_enum_flag else default!r}"
        yield from (f"{name} takes {item.identifier} = {item.value}" for item in getattr(each, "enum_items", ()))
