"""The text that goes with the sheets: the sidecar, the import steps, and each engine's shader and resources.

Only numbers and fixed words are written into them, never a user's text.
"""

import math
import re
import textwrap
from dataclasses import dataclass
from fractions import Fraction
from importlib import resources
from string import Template
from typing import Any

from bridge import documents
from bridge.results import Result

from . import STEPS_FILE
from .layout import Layout
from .sheets import Conventions, cell_step

# The playback code is written once, in Godot's language. These are its words in HLSL.
_HLSL = {"vec2": "float2", "vec3": "float3", "vec4": "float4", "fract": "frac", "mix": "lerp"}
_HLSL |= {"dFdx": "ddx", "dFdy": "ddy"}
# By target: how a sheet is sampled, and how a normal map's sample gives x and y.
_SAMPLING = {
    "godot": (r"textureGrad(\1_sheet, at, step_x, step_y)", "bump.rg * 2.0 - 1.0"),
    "unity": (
        r"SAMPLE_TEXTURE2D_GRAD(\1_sheet.tex, \1_sheet.samplerstate, float2(at.x, 1.0 - at.y), step_x, step_y)",
        "UnpackNormal(bump).xy",
    ),
    "unreal": (r"Texture2DSampleGrad(\1_sheet, \1_sheetSampler, at, step_x, step_y)", "bump.rg * 2.0 - 1.0"),
}
_GODOT_BLENDING = {"none": "blend_mix", "straight": "blend_mix", "premultiplied": "blend_premul_alpha"}
# Where the sheet has no gutters, mip levels stop when a frame is this few pixels across.
_SMALLEST_MIP = 8


@dataclass(frozen=True)
class Flipbook:
    """Everything that a player has to know about a set of sheets. `mean_root` is as in `Sheets`."""

    target: str
    result: Result
    layout: Layout
    conventions: Conventions
    strength: float
    mean_root: tuple[float, ...]

    @property
    def fps(self) -> Fraction:
        """Cells a second, such that motion keeps its speed."""
        return self.result.fps / cell_step(self.result.length, self.layout.count, self.result.loop)

    @property
    def sheet_files(self) -> dict[str, str]:
        return {"color": f"color{self.conventions.format.suffix}", "normal": "normal.png", "motion": "motion.png"}

    @property
    def sheet_strength(self) -> list[float]:
        """The strength in UVs of the whole sheet."""
        extents = self.layout.region(0)[2:]
        return [self.strength * extent / side for extent, side in zip(extents, self.layout.size, strict=True)]

    def sidecar(self) -> dict[str, Any]:
        layout, conventions = self.layout, self.conventions
        body = {
            "target": self.target,
            "sheets": self.sheet_files,
            "size": layout.size,
            "grid": layout.grid,
            "layout": layout.name,
            "gutter": layout.gutter,
            "fps": float(self.fps),
            "loop": self.result.loop,
            "tile": self.result.tile,
            "aspect": self.result.size[0] / self.result.size[1],
            "colorspace": conventions.format.colorspace,
            "alpha": conventions.alpha,
            "normal_green": "up" if conventions.normal_green_up else "down",
            "motion_green": "up" if conventions.motion_green_up else "down",
            "motion_strength": self.strength,
            "motion_strength_uv": self.sheet_strength,
        }
        if conventions.premultiplies_codes:
            body["premultiplied_in"] = "srgb"
        return documents.wrap("flipbook", body)

    def texts(self) -> dict[str, str]:
        """Return the text files for the target, by name."""
        values = self._values()
        values["playback"] = _playback(self.target, values)
        parts = ("steps", f"{self.target}/steps", f"{self.target}/steps_{self.layout.name}")
        files = {STEPS_FILE: "\n".join(_filled(f"{part}.txt", values) for part in parts)}
        if self.target != "godot":
            return files | {"flipbook.hlsl": _filled(f"{self.target}/flipbook.hlsl", values)}
        values |= self._godot_values()
        for name in ("flipbook.gdshader", "material.tres", "sprite_frames.tres"):
            files[name] = _filled(f"godot/{name}", values)
        return files | {f"{name}.import": _filled("godot/sheet.import", {}) for name in self.sheet_files.values()}

    def _values(self) -> dict[str, str]:
        layout, conventions = self.layout, self.conventions
        _, _, width, height = layout.region(0)
        is_srgb = conventions.format.colorspace == "srgb"
        widest = layout.gutter or 2 ** max(0, int(math.log2(min(width, height) / _SMALLEST_MIP)))
        words = {
            "columns": layout.grid[0],
            "rows": layout.grid[1],
            "count": layout.count,
            "gutter": layout.gutter,
            "longest_side": max(layout.size),
            "layout": layout.name,
            "alpha": conventions.alpha,
            "color_file": self.sheet_files["color"],
            "colorspace": "sRGB" if is_srgb else "linear",
            "srgb": "on" if is_srgb else "off",
            "normal_green": self.sidecar()["normal_green"],
            "motion_green": self.sidecar()["motion_green"],
            "repeats": "loops" if self.result.loop else "plays once",
            "loop": str(self.result.loop).lower(),
            "is_straight": str(conventions.alpha == "straight").lower(),
            "is_display_premultiplied": str(conventions.premultiplies_codes).lower(),
            "is_stationary": str(conventions.alpha == "none" and all(layout.tiling)).lower(),
        }
        numbers = {
            "mean_root": self.mean_root,
            "fps": [self.fps],
            "seconds": [layout.count / self.fps],
            "cycles": [self.fps / layout.count],
            "aspect": [self.sidecar()["aspect"]],
            "strength": [self.strength],
            "sheet_strength": self.sheet_strength,
            "signed_strength": [self.strength, -self.strength if conventions.motion_green_up else self.strength],
            "grid": layout.grid,
            "size": layout.size,
            "frame_size": [width, height],
            "gutters": [layout.gutter] * 2,
            "wraps": [wraps and layout.gutter > 0 for wraps in layout.tiling[::-1]],
            "widest_step": [widest],
            # Where a mip level's texels straddle the cells' edges, the nearest clean one is a texel further in.
            "margin": [1.5 if not layout.gutter and (width % widest or height % widest) else 0.5],
        }
        return {name: str(word) for name, word in words.items()} | {name: _floats(*n) for name, n in numbers.items()}

    def _godot_values(self) -> dict[str, str]:
        alpha, is_particle = self.conventions.alpha, not self.layout.gutter
        cells = range(self.layout.count)
        regions = (
            _filled("godot/region.tres", {"index": str(cell), "region": _floats(*self.layout.region(cell))})
            for cell in cells
        )
        return {
            "render_mode": _GODOT_BLENDING[alpha] + ", unshaded, cull_disabled" * is_particle,
            "color_hint": "" if self.conventions.premultiplies_codes else "source_color, ",
            "billboard": str(is_particle).lower(),
            "speed": _floats(self.result.loop),
            "write_alpha": "" if alpha == "none" else "\tALPHA = color.a * COLOR.a;\n",
            "tint": "COLOR.rgb * COLOR.a" if alpha == "premultiplied" else "COLOR.rgb",
            "regions": "\n".join(regions),
            "frames": ",\n".join(f'{{"duration": 1.0, "texture": SubResource("cell_{cell}")}}' for cell in cells),
        }


def _playback(target: str, values: dict[str, str]) -> str:
    """Return the statements that turn `uv` and `seconds` into `color` and `normal`, in the target's language."""
    sampling, unpacking = _SAMPLING[target]
    code = re.sub(r"SAMPLE\((\w+)\)", sampling, _filled("playback.glsl", values | {"bump_xy": unpacking})).rstrip()
    if target != "godot":
        code = re.sub(r"//.*|\w+", lambda word: _HLSL.get(word[0], word[0]), code)
    return code if target == "unreal" else textwrap.indent(code, "\t")


def _filled(name: str, values: dict[str, str]) -> str:
    template = resources.files("engine.output").joinpath("templates", *name.split("/"))
    return Template(template.read_text(encoding="utf-8")).substitute(values)


def _floats(*numbers: float | Fraction) -> str:
    """Return numbers as shader literals: with a point, and as many digits as a 32-bit float holds."""
    return ", ".join(repr(float(f"{float(number):.9g}")) for number in numbers)
