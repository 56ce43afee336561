import os
import subprocess
import sys
import zipfile

from tools.build_extension import ROOT
from tools.gather_wheels import PLATFORMS, wanted


def test_markers_are_judged_by_the_platform_that_is_asked_for():
    assert [name for name in PLATFORMS if "numba<0.63" in wanted(PLATFORMS[name], neural=False)] == ["macos-x64"]


def test_it_gathers_the_wheels_of_the_platform_and_python_that_are_asked_for(tmp_path):
    names = {}
    for requirement in wanted(PLATFORMS["windows-x64"], neural=False):
        name, _, version = requirement.split(",")[0].replace("-", "_").partition(">=")
        for tag in ("cp313-cp313-win_amd64", "cp311-cp311-win_amd64", "cp313-cp313-manylinux_2_28_x86_64"):
            names.setdefault(tag, set()).add(file := f"{name}-{version}-{tag}.whl")
            with zipfile.ZipFile(tmp_path / file, "w") as wheel:
                info = f"{name}-{version}.dist-info"
                wheel.writestr(f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
                wheel.writestr(f"{info}/WHEEL", f"Wheel-Version: 1.0\nTag: {tag}\n")
    command = [sys.executable, "-m", "tools.gather_wheels", "windows-x64", "--python", "3.13", "-o", tmp_path / "out"]
    local = {
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": tmp_path.as_uri(),
        "PIP_CONSTRAINT": "",
        "PIP_CONFIG_FILE": os.devnull,
    }
    subprocess.run(command, cwd=ROOT, env=os.environ | local, check=True)
    assert {path.name for path in (tmp_path / "out").iterdir()} == names["cp313-cp313-win_amd64"]
