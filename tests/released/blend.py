"""A .blend file with every setting off its default, and what the add-on reads from one. This runs in Blender."""

import itertools
import json

import bpy

BLEND_FILE, VALUES_FILE = "settings.blend", "settings.json"


def values():
    """Return the settings in the open file as JSON values, by their paths."""
    return {path: _value(holder, each) for path, holder, each in _all_settings()}


def record(release):
    """Save the file and its values into a release's folder. The current folder is for scratch."""
    bpy.ops.wm.read_homefile(use_empty=True)
    image = bpy.data.images.new("Picture", 8, 8)
    image.save(filepath="plate.png")
    # Loaded by a bare name, so that the file holds no path of the machine that wrote it.
    clip = bpy.data.movieclips.load("plate.png")
    blocks = {"Image": image, "MovieClip": clip, "Mask": bpy.data.masks.new("Shapes")}
    bpy.context.scene.render.filepath = "//render"
    bpy.context.scene.collection.objects.link(bpy.data.objects.new("Holder", None))
    defaults, numbers = values(), itertools.count(1)
    # The preset goes first, because choosing one sets others.
    for _, holder, each in sorted(_all_settings(), key=lambda setting: setting[2].identifier != "preset"):
        setattr(holder, each.identifier, _another(each, blocks, next(numbers)))
    chosen = values()
    assert not (unchanged := [path for path in chosen if chosen[path] == defaults[path]]), unchanged
    # Without the workspaces, whose file browser would name the home folder.
    bpy.data.libraries.write(str(release / BLEND_FILE), {bpy.context.scene, clip}, compress=True)
    lines = ",\n".join(f"  {json.dumps(path)}: {json.dumps(value)}" for path, value in chosen.items())
    (release / VALUES_FILE).write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def _all_settings():
    yield from _settings("Object.tideloom", bpy.data.objects["Holder"].tideloom)
    yield from _settings("MovieClip.tideloom", bpy.data.movieclips["plate.png"].tideloom)


def _settings(path, holder):
    for each in holder.bl_rna.properties:
        if not each.is_runtime or each.identifier == "name":
            continue
        if isinstance(value := getattr(holder, each.identifier), bpy.types.PropertyGroup):
            yield from _settings(f"{path}.{each.identifier}", value)
        else:
            yield f"{path}.{each.identifier}", holder, each


def _value(holder, each):
    value = getattr(holder, each.identifier)
    if each.type == "POINTER":
        return value and value.name
    if each.is_enum_flag:
        return sorted(value)
    return list(value) if getattr(each, "is_array", False) else value


def _another(each, blocks, number):
    """Return a value that is not the default. `number` makes it unlike its neighbours', so that a swap shows."""
    match each.type:
        case "POINTER":
            return blocks[each.fixed_type.identifier]
        case "BOOLEAN":
            return not each.default
        case "STRING":
            return f"//{each.identifier} \u00e9 {number}"
        case "ENUM" if each.is_enum_flag:
            return {item.identifier for item in each.enum_items[1:]}
        case "ENUM":
            others = [item.identifier for item in each.enum_items if item.identifier != each.default]
            return others[number % len(others)]
    if each.is_array:
        return [_moved(each, start, number + index) for index, start in enumerate(each.default_array)]
    return _moved(each, each.default, number)


def _moved(each, start, number):
    step = number if each.type == "INT" else number / 256
    return min(start + step, each.hard_max) if start < each.hard_max else max(start - step, each.hard_min)
