import subprocess
import sys

import numpy as np
import pytest

import engine
from tests.engine.output.made import LOOP_ONLY, drifting, export, flame, write


@pytest.fixture
def result(tmp_path):
    return write(tmp_path / "result", flame(side=32), LOOP_ONLY)


def test_the_command_lists_all_it_writes_so_that_overwriting_is_clean(tmp_path, result):
    folder = tmp_path / "sheets"
    words = ["export", result.folder, "-o", folder, "--target", "godot", "--grid", "3x2", "--videos", "mp4,webm,gif"]
    done = subprocess.run([sys.executable, "-m", "engine", *words], capture_output=True, text=True)
    # macOS warns that the wheels of OpenCV and PyAV both hold FFmpeg's classes for cameras.
    assert (done.returncode, [line for line in done.stderr.splitlines() if not line.startswith("objc[")]) == (0, [])
    assert "4 frames were resampled to 6 cells: play them at 36 a second" in done.stdout
    assert set(folder.iterdir()) == {*engine.load_result(folder).written(), folder / "result.json"}
    export(result, "unity", overwrite=True)
    names = "color.png flipbook.hlsl flipbook.json import.txt motion.png normal.png result.json"
    assert " ".join(sorted(path.name for path in folder.iterdir())) == names


def test_one_cell_is_given_no_rate_to_play_at(tmp_path, result):
    job = engine.ExportJob(source=result.folder, output=tmp_path / "sheets", target="unity", grid=(1, 1))
    assert not any("resampled" in note for note in engine.run(job).notes)


def test_the_sidecar_keeps_its_keys(result):
    sidecar, _ = export(result, "unreal")
    strength = sidecar["motion_strength"]
    assert sidecar == {
        "format": "tideloom.flipbook",
        "version": 1,
        "target": "unreal",
        "sheets": {"color": "color.png", "normal": "normal.png", "motion": "motion.png"},
        "size": [64, 64],
        "grid": [2, 2],
        "layout": "particle",
        "gutter": 0,
        "fps": 24,
        "loop": True,
        "tile": "none",
        "aspect": 1,
        "colorspace": "srgb",
        "alpha": "none",
        "normal_green": "down",
        "motion_green": "up",
        "motion_strength": strength,
        "motion_strength_uv": [strength / 2] * 2,
    }


@pytest.mark.parametrize(
    ("shape", "grid", "size"), [((1, 3, 3000), [1, 1], [2048, 8]), ((20, 9, 16), [8, 8], [128, 64])]
)
def test_the_default_sheet_suits_the_result(tmp_path, shape, grid, size):
    sidecar, sheets = export(write(tmp_path / "result", np.zeros((*shape, 3), np.uint8), LOOP_ONLY))
    assert (sidecar["grid"], sidecar["size"]) == (grid, size)
    assert {sheet.shape for sheet in sheets.values()} == {(size[1], size[0], 3)}


def test_threads_do_not_change_the_sheets(tmp_path):
    result = write(tmp_path / "result", drifting(6, 3, 1))
    (_, one), (_, three) = (export(result, name=f"on {count}", threads=count) for count in (1, 3))
    for name, sheet in one.items():
        np.testing.assert_array_equal(sheet, three[name])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"size": "1000x1000"}, "powers of two"),
        ({"size": "64x64", "grid": "16x16"}, "cells under 8 pixels"),
        ({"grid": "0x4"}, "like 8x8"),
        ({"target": "cryengine"}, "unity, unreal, godot"),
        ({"videos": "avi"}, "mp4, webm, gif"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(tmp_path, result, options, cause):
    with pytest.raises(engine.InputError, match=cause):
        export(result, **options)
    assert not (tmp_path / "sheets").exists()


def test_only_a_whole_result_can_be_exported(tmp_path, result):
    def refused(source, cause, output=tmp_path / "other"):
        with pytest.raises(engine.InputError, match=cause):
            engine.run(engine.ExportJob(source=source, output=output, target="unity", overwrite=True))

    export(result)
    refused(tmp_path / "sheets", "holds no frames")
    refused(result.folder / "color", "has no result.json")
    refused(result.folder, "its own source", output=result.folder)
    result.frames()[1].write_bytes(b"not a picture")
    refused(result.folder, "color_0002.png")
    result.frames()[1].unlink()
    refused(result.folder, "lacks .*color_0002.png")
