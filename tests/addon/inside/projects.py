"""Takes, and the project's files: cleaning up, collecting, and assets."""

import shutil

import bpy

from tests.addon.inside import stage
from tests.addon.inside.keeping import load, results
from tests.addon.inside.pictures import nearest, render

takes = stage.module("addon.takes")


def test_variations_are_takes_to_switch_between(folder):
    material, target = stage.synth(seed=2), bpy.context.object
    first = stage.frames(material)
    bpy.ops.tideloom.variations()
    assert [takes.result_in(take.folder).job["options"]["seed"] for take in takes.of(target)] == [2, 3, 4, 5, 6]
    assert stage.sent()["seed"] == 2
    bpy.ops.tideloom.use_take(index=3)
    assert stage.sent()["seed"] == target.tideloom.synth.seed == 5 and target.active_material == material
    bpy.ops.tideloom.use_take(index=0)
    assert nearest(render(2), first) == 2 and len(takes.of(target)) == 5
    assert "no take 5" in stage.refusal(bpy.ops.tideloom.use_take, index=5)


def test_clean_up_deletes_only_what_no_file_uses_and_only_when_told(folder):
    made, _ = results()
    names = ("elsewhere_001", "unused_001", "take_001", "shown_001", "the artist's own")
    copies = [str(shutil.copytree(made, folder / "tideloom" / name)) for name in names]
    (folder / "tideloom" / "fire_model_001").mkdir()
    load(copies[0])
    stage.save(folder / "other.blend", compress=True)
    stage.reset()
    stage.save(folder / "scene.blend")
    for copy in copies[1:4]:
        load(copy)
    bpy.ops.wm.save_mainfile()
    bpy.ops.tideloom.forget_take(index=0)
    assert not stage.module("addon.unused").results()
    bpy.ops.wm.save_mainfile()
    bpy.ops.tideloom.clean_up()
    assert len(list((folder / "tideloom").iterdir())) == 6
    (folder / "damaged.blend").write_text("?")
    assert "Cannot read damaged.blend" in stage.refusal(bpy.ops.tideloom.clean_up, delete=True)
    (folder / "damaged.blend").unlink()
    bpy.ops.tideloom.clean_up(delete=True)
    assert {path.name for path in (folder / "tideloom").iterdir()} == {*names, "fire_model_001"} - {"unused_001"}


def test_a_collected_project_can_be_moved_and_a_packed_one_needs_no_folder(folder):
    outside = [shutil.copytree(each, folder / "outside" / str(index)) for index, each in enumerate(results())]
    footage = shutil.copytree(stage.FOOTAGE / "sea", folder / "outside" / "sea")
    load(str(outside[0]))
    files, settings = stage.frames(load(str(outside[1]))), bpy.context.object.tideloom
    settings.source, settings.animate.motion_clip = (
        str(footage / "sea_1001.png"),
        bpy.data.movieclips.load(stage.SEA_AT_30),
    )
    assert "save it first" in stage.refusal(bpy.ops.tideloom.collect)
    stage.save(folder / "project" / "scene.blend")
    bpy.ops.tideloom.collect()
    assert not settings.source.startswith("//")
    for _ in range(2):
        bpy.ops.tideloom.collect(footage=True)
    bpy.ops.wm.save_mainfile()
    stage.reset()
    shutil.rmtree(folder / "outside")
    moved = (folder / "project").rename(folder / "service")
    bpy.ops.wm.open_mainfile(filepath=str(moved / "scene.blend"))
    assert nearest(render(3), files) == 3 and len(list((moved / "tideloom").iterdir())) == 4
    for reference in stage.module("addon.references").everything(bpy.data):
        assert reference.is_relative and reference.path().exists() and moved in reference.path().parents, reference
    assert len(list(moved.glob("tideloom/footage_*/sea_*.png"))) == 24
    bpy.ops.tideloom.collect(pack=True)
    bpy.ops.wm.save_mainfile()
    shutil.rmtree(moved / "tideloom")
    bpy.ops.wm.revert_mainfile()
    assert nearest(render(5), files) == 5


def test_an_asset_has_a_preview_stays_as_it_is_and_plays_in_another_file(folder):
    first, second = results()
    stage.save(folder / "library" / "waters.blend")
    asset = load(first)
    files, name = stage.frames(asset), asset.name
    bpy.ops.tideloom.mark_asset()
    assert load(second) != asset and not bpy.context.object.active_material.asset_data
    bpy.ops.tideloom.collect()
    bpy.ops.wm.save_mainfile()
    (folder / "shots").mkdir()
    for link in (True, False):
        stage.reset()
        stage.save(folder / "shots" / "one" / "scene.blend")
        with bpy.data.libraries.load(str(folder / "library" / "waters.blend"), link=link, assets_only=True) as (
            stored,
            loaded,
        ):
            assert stored.materials == [name]
            loaded.materials = [name]
        bpy.context.object.data.materials.append(used := loaded.materials[0])
        assert nearest(render(4), files) == 4
        red, green = used.preview.image_pixels_float[:2]
        assert used.preview.image_size[:] == (stage.SIDE, stage.SIDE) and green > red
