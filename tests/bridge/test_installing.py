"""Real pip against indexes on loopback."""

import re
import sys
from pathlib import Path

import pytest

from bridge.errors import TideloomError
from bridge.installing import install
from bridge.process import Interpreter
from bridge.work import finish
from tests.bridge.indexes import WHEEL, only, server, wheel

PYTHON = Interpreter(Path(sys.executable), Path("unused"))


def failure(index, wheels=None, **variables):
    with only(index, PIP_DRY_RUN="1", **variables), pytest.raises(TideloomError) as raised:
        finish(install(PYTHON, ["ballast"], wheels))
    return str(raised.value)


@pytest.mark.parametrize(
    ("codes", "sentence"),
    [
        ({"page": 403}, "refused the download (HTTP 403)"),
        ({"file": 403}, "refused the download (HTTP 403)"),
        ({"page": 503}, "out of order (HTTP 503)"),
        ({"page": 404}, "no wheel of ballast for this system"),
    ],
)
def test_an_index_that_says_no_is_not_taken_for_a_missing_wheel(codes, sentence):
    with server(**codes) as address:
        assert sentence in failure(f"http://{address}/simple")


def test_a_proxy_and_no_network_are_told_apart():
    with server(page=403) as address:
        assert failure(f"https://{address}/simple", PIP_PROXY=f"http://{address}").startswith("The proxy")
    assert "cannot be reached" in failure(f"http://{address}/simple")


def test_the_download_is_counted_in_bytes(tmp_path):
    events = []
    with server(size=4_000_000) as address, only(f"http://{address}/simple", PIP_TARGET=str(tmp_path)):
        finish(install(PYTHON, ["ballast"], None), events.append)
    counted = re.findall(r"Downloading ballast: ([\d.]+) of 4.0 MB", " ".join(event.message for event in events))
    assert any(0 < float(megabytes) < 4 for megabytes in counted) and (tmp_path / "ballast.bin").exists()


def test_a_folder_of_wheels_needs_no_index(tmp_path):
    with server(page=403) as address:
        assert f"{tmp_path} has no wheel of ballast" in failure(f"http://{address}/simple", tmp_path)
        (tmp_path / WHEEL).write_bytes(wheel())
        with only(f"http://{address}/simple", PIP_TARGET=str(tmp_path / "site")):
            finish(install(PYTHON, ["ballast"], tmp_path))
    assert (tmp_path / "site" / "ballast.bin").exists()
