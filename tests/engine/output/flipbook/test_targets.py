import math
import re
import shutil
import subprocess
from itertools import pairwise, product

import cv2
import numpy as np
import pytest

from tests.engine.output.made import drifting, export, write

# What each engine declares around the exported code, reduced to what the code uses.
HOSTS = {
    "unity": """
        struct UnityTexture2D { Texture2D tex; SamplerState samplerstate; };
        #define SAMPLE_TEXTURE2D_GRAD(t, s, uv, x, y) t.SampleGrad(s, uv, x, y)
        float3 UnpackNormal(float4 packed) { return packed.xyz * 2 - 1; }
        CODE
        UnityTexture2D sheet;
        float4 main(float2 uv : TEXCOORD0) : SV_Target {
            float4 color; float3 normal;
            TideloomFlipbook_float(sheet, sheet, sheet, uv, 0.5, color, normal);
            TideloomSurface_float(sheet, sheet, sheet, uv, 0.5, color.r, color, normal);
            return color;
        }""",
    "unreal": """
        #define TIDELOOM_BREAK_UP 1.0
        #define Texture2DSampleGrad(t, s, uv, x, y) t.SampleGrad(s, uv, x, y)
        Texture2D color_sheet, normal_sheet, motion_sheet;
        SamplerState color_sheetSampler, normal_sheetSampler, motion_sheetSampler;
        float4 main(float2 uv : TEXCOORD0, float seconds : TEXCOORD1, out float3 Normal : SV_Target1) : SV_Target0 {
        CODE
        }""",
}


@pytest.fixture
def result(tmp_path):
    return write(tmp_path / "result", drifting(8, 4, 0, side=32), (True, False, True), fps=30)


@pytest.mark.skipif(not shutil.which("glslangValidator"), reason="needs glslangValidator")
@pytest.mark.parametrize("target", HOSTS)
def test_the_hlsl_compiles(tmp_path, result, target):
    export(result, target)
    source = tmp_path / "host.hlsl"
    source.write_text(HOSTS[target].replace("CODE", (tmp_path / "sheets" / "flipbook.hlsl").read_text()))
    command = ["glslangValidator", "-D", "-V", "-S", "frag", "-e", "main", "-o", tmp_path / "out.spv", source]
    compiled = subprocess.run(command, capture_output=True, text=True)
    assert compiled.returncode == 0, compiled.stdout


@pytest.mark.parametrize(("target", "shader"), [("godot", "flipbook.gdshader"), ("unreal", "flipbook.hlsl")])
def test_the_shader_and_the_steps_have_the_numbers_of_the_sidecar(tmp_path, result, target, shader):
    sidecar, _ = export(result, target, grid=(4, 2))
    code, strength = (tmp_path / "sheets" / shader).read_text(), sidecar["motion_strength"]
    pairs = {name: (float(x), float(y)) for name, x, y in re.findall(r"(\w+) = \w+2\(([\d.]+), (-?[\d.]+)\);", code)}
    assert pairs["strength"] == (strength, -strength)
    assert (pairs["grid"], pairs["wraps"], pairs["frame_size"]) == ((4, 2), (1, 0), (28, 28))
    assert "seconds * 30.0;" in code
    assert f"strength {strength} " in (tmp_path / "sheets" / "import.txt").read_text()


def test_sprite_frames_lists_every_cell_without_its_gutter(tmp_path, result):
    export(result, "godot", grid=(4, 2))
    text = (tmp_path / "sheets" / "sprite_frames.tres").read_text()
    regions = dict(re.findall(r'id="(\w+)"\]\natlas = .*\nregion = Rect2\((.*)\)', text))
    played = [tuple(map(float, regions[name].split(","))) for name in re.findall(r'SubResource\("(\w+)"\)', text)]
    assert played == [(32 * column + 2, 32 * row + 2, 28, 28) for row in range(2) for column in range(4)]
    assert '"loop": true' in text
    assert '"speed": 30.0' in text
    for path in re.findall(r'path="(.*?)"', text + (tmp_path / "sheets" / "material.tres").read_text()):
        assert (tmp_path / "sheets" / path).is_file()


@pytest.mark.parametrize("grid", [(4, 4), (3, 5)])
def test_a_particles_lookups_reach_no_other_cell_at_any_mip_level(tmp_path, result, grid):
    export(result, "godot", layout="particle", grid=grid, size=(512, 512))
    shader = (tmp_path / "sheets" / "flipbook.gdshader").read_text()
    widest = float(re.search(r"float widest = (.*);", shader)[1])
    coarse, fine = map(
        float, re.search(r"inset = \(texel_size > 1.0 \? (.*) \* texel_size : (.*)\) /", shader).groups()
    )
    assert widest >= 8
    for cells, texel in product(grid, (2**level for level in range(int(math.log2(widest)) + 1))):
        inset = coarse * texel if texel > 1 else fine
        for start, stop in pairwise(np.linspace(0, 512, cells + 1)):
            # A bilinear lookup reads the two texels whose centres are nearest, and each averages its pixels.
            first, last = math.floor((start + inset) / texel - 0.5), math.ceil((stop - inset) / texel - 0.5)
            # At full size, cells that are no whole number of pixels share the pixel on their edge.
            slack = 1 if texel == 1 and 512 % cells else 0
            assert round(start) - slack <= first * texel and (last + 1) * texel <= round(stop) + slack


def test_comments_are_not_translated(tmp_path, result):
    comments = {}
    for target, shader in (("godot", "flipbook.gdshader"), ("unreal", "flipbook.hlsl")):
        export(result, target, overwrite=True)
        comments[target] = set(re.findall("// .* mix.*", (tmp_path / "sheets" / shader).read_text()))
    assert comments["godot"] == comments["unreal"] and any("cells would mix" in line for line in comments["unreal"])


def test_godots_2d_blends_a_premultiplied_sheet_as_it_does_a_straight_one(result):
    blended = {}
    for alpha in ("straight", "premultiplied"):
        sidecar, _ = export(result, "godot", alpha=alpha, overwrite=True)
        sheet = cv2.imread(str(result.folder.parent / "sheets" / "color.png"), cv2.IMREAD_UNCHANGED) / 255
        colour, cover = sheet[..., :3], sheet[..., 3:]
        blended[alpha] = 255 * (colour * (cover if alpha == "straight" else 1) + (1 - cover) * 0.5)
    assert sidecar["premultiplied_in"] == "srgb" and 0.1 < cover.mean() < 0.9
    # Each sheet rounds its colour and its alpha.
    assert abs(blended["premultiplied"] - blended["straight"]).max() < 4
