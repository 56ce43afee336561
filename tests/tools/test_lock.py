import re
import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tools.environments import LOCK, ROOT
from tools.lock import lock_text


def test_the_lock_names_no_index_and_pins_every_dependency_within_its_range():
    lines = [line.partition(";")[0] for line in LOCK.read_text().splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[a-z0-9-]+==[0-9a-z.]+", line) for line in lines)
    pins = dict(line.split("==") for line in lines)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for needed in map(Requirement, group):
            assert needed.marker or pins[canonicalize_name(needed.name)] in needed.specifier, needed


def test_local_builds_and_one_platforms_packages_are_left_out():
    text = lock_text("torch==2.13.0+cpu\nnvidia-cublas==13.1\npip==23.2\nTyping_Extensions==4.1\ntideloom==0.1.0\n")
    assert text.splitlines()[2:] == ["torch==2.13.0", "typing-extensions==4.1"]
