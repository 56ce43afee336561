"""Set-up, with real venv and pip. The index is a folder with one wheel, which lends this environment's libraries."""

import os
import site
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from bridge.environment import Environment, requirements
from bridge.errors import TideloomError
from bridge.process import Interpreter
from bridge.work import Cancelled, finish

BASE = Interpreter(Path(sys.executable), Path("unused"))


@pytest.fixture
def index(tmp_path, monkeypatch):
    folder = tmp_path / "index"
    folder.mkdir()
    with zipfile.ZipFile(folder / "lender-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("lender.pth", "\n".join(site.getsitepackages()))
        wheel.writestr("lender-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: lender\nVersion: 1\n")
        wheel.writestr("lender-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr("lender-1.dist-info/RECORD", "")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", folder.as_uri())
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR", ""))
    return folder


def test_the_neural_extra_is_optional():
    assert any(name.startswith("numba") for name in requirements())
    for neural in (False, True):
        assert any(name.startswith("torch") for name in requirements(neural=neural)) == neural


def test_set_up_makes_a_working_environment_and_a_failed_addition_keeps_it(index, tmp_path):
    environment, events = Environment(tmp_path / "caf\u00e9 env"), []
    finish(environment.set_up(BASE, ["lender"]), events.append)
    assert environment.installed == ["lender"]
    fractions = [event.fraction for event in events]
    assert fractions == sorted(fractions) and fractions[-1] > 0.8

    (index / "unbuilt-1.tar.gz").touch()
    with pytest.raises(TideloomError, match="no wheel of unbuilt for this system"):
        finish(environment.set_up(BASE, ["lender", "unbuilt"]))
    assert environment.installed == ["lender"]

    next(environment.folder.rglob("lender.pth")).unlink()
    with pytest.raises(TideloomError, match="set it up again"):
        finish(environment.check(BASE.cache))
    assert environment.installed == []


def test_a_cancelled_set_up_does_not_count(index, tmp_path):
    environment = Environment(tmp_path / "env")
    work = environment.set_up(BASE, ["lender"])
    next(_ for _ in work if environment.python.exists())
    with pytest.raises(Cancelled):
        work.throw(Cancelled())
        finish(work)
    assert environment.installed == []


@pytest.fixture
def bare(tmp_path):
    """An environment that counts as set up. Its `python` is a file of its own, as on Windows."""
    environment = Environment(tmp_path / "env")
    venv.create(environment.folder)
    (environment.folder / "requirements.txt").write_text("lender\n")
    assert environment.installed == ["lender"]
    return environment


def add_module(environment, name, code):
    (next(environment.folder.rglob("site-packages")) / f"{name}.py").write_text(code)


def test_an_environment_whose_blender_has_gone_is_not_set_up(bare, tmp_path):
    settings = bare.folder / "pyvenv.cfg"
    kept = [line for line in settings.read_text("utf-8").splitlines() if not line.startswith("executable")]
    settings.write_text("\n".join([*kept, f"executable = {tmp_path / 'Blender 4.2' / 'python.exe'}"]), "utf-8")
    assert bare.python.exists() and bare.installed == []


@pytest.mark.parametrize(
    ("said", "sentence"),
    [
        ("HINT: this system does not have Windows Long Path support enabled.", "too long: enable long paths"),
        ("ERROR: Could not install packages due to an OSError: [Errno 28] No space left on device", "disk is full"),
        ("ERROR: OSError: [WinError 112] There is not enough space on the disk", "disk is full"),
        ("(Caused by SSLError(SSLCertVerificationError(1, '[SSL: CERTIFICATE_VERIFY_FAILED]')))", "certificate is not"),
        ("ERROR: No matching distribution found for torch>=2.6", "no wheel of torch .*: untick Include PyTorch"),
    ],
)
def test_what_pip_says_on_other_systems_and_networks_is_explained(bare, said, sentence):
    add_module(bare, "pip", f"raise SystemExit({said!r})")
    with pytest.raises(TideloomError, match=sentence):
        finish(bare.set_up(BASE, ["lender"]))


def test_a_missing_dll_is_not_blamed_on_the_set_up(bare):
    add_module(bare, "numba", "raise ImportError('DLL load failed while importing _typeconv')")
    add_module(bare, "sitecustomize", f"import sys; sys.path += {site.getsitepackages()!r}")
    with pytest.raises(TideloomError, match=r"^Some libraries lack a DLL: install Microsoft's Visual C"):
        finish(bare.check(BASE.cache))
