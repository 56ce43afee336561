"""Build the Blender extension's zip. It needs only Python, and packs what Blender's `extension build` packs.

python -m tools.build_extension [-o FOLDER]
"""

import argparse
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

try:
    import tomllib
except ImportError:
    sys.exit("This needs Python 3.11 or newer: use a newer one, or run `blender --command extension build` instead.")

ROOT = Path(__file__).resolve().parents[1]


def build(folder: Path) -> Path:
    """Write the zip into `folder` and return its path."""
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    patterns = manifest["build"]["paths_exclude_pattern"]
    packed = [ROOT / pattern.removeprefix("!/") for pattern in patterns if pattern.startswith("!/")]
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{manifest['id']}-{manifest['version']}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in _files(packed):
            archive.write(file, file.relative_to(ROOT).as_posix())
    return path


def _files(paths: list[Path]) -> Iterator[Path]:
    for path in sorted(paths):
        if path.name != "__pycache__" and not path.name.startswith("."):
            yield from _files(list(path.iterdir())) if path.is_dir() else [path]


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the Blender extension's zip.")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", metavar="FOLDER", help="default: dist")
    print(build(parser.parse_args().output))


if __name__ == "__main__":
    main()
