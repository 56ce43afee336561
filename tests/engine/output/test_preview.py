import base64
import json
import re
import shutil
import subprocess
from urllib.parse import unquote

import cv2
import numpy as np
import pytest

import engine
from tests.engine.output.made import drifting, write
from tests.media import write_sequence

NAME = "<!--<script>{{data}} & <b>é.mp4"
# Works the controls as a user would, and leaves what it saw in the title.
USER = """<script>setTimeout(() => {
  const get = id => document.getElementById(id), canvas = get("result");
  get("seams").click();
  get("scrub").value = 3;
  get("scrub").dispatchEvent(new Event("input"));
  const seam = [...canvas.getContext("2d").getImageData(64, 32, 1, 1).data];
  const texts = ["name", "play", "counter"].map(id => get(id).textContent);
  document.title = btoa(encodeURIComponent(JSON.stringify([canvas.width, canvas.height, seam, texts])));
}, 2000)</script>"""


def data_of(folder):
    page = (folder / "preview.html").read_text(encoding="utf-8")
    assert not re.search(r"https?:|href=|<script src", page)
    return json.loads(re.search(r'type="application/json">([^<]*)</script>', page)[1])


def picture(text):
    return cv2.imdecode(np.frombuffer(base64.b64decode(text), np.uint8), cv2.IMREAD_COLOR)[..., ::-1]


def test_the_page_holds_the_frames_and_the_name_as_text(tmp_path):
    frames = drifting(4, 16, 0)
    write(tmp_path, frames, source=NAME)
    data = data_of(tmp_path)
    assert data["name"] == NAME
    for side in ("result", "source"):
        assert np.abs(np.stack([picture(text) for text in data[side]]) - frames.astype(int)).mean() < 10


def test_a_long_result_shows_both_sides_of_its_loop_point(tmp_path):
    write(tmp_path, np.zeros((300, 8, 8, 3), np.uint8))
    assert data_of(tmp_path)["times"] == [*range(120), *range(180, 300)]


def test_large_frames_are_reduced_and_shown_over_black(tmp_path):
    write(tmp_path, np.full((1, 1025, 2049, 4), (255, 255, 255, 128), np.uint8))
    shown = picture(data_of(tmp_path)["result"][0])
    assert shown.shape[1] < 600
    np.testing.assert_allclose(shown, 188, atol=2)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_tiles_scrubs_and_marks_the_seams(tmp_path):
    write(tmp_path, np.zeros((4, 64, 64, 3), np.uint8), (True, False, True), source=NAME)
    page = tmp_path / "preview.html"
    page.write_text(page.read_text(encoding="utf-8") + USER, encoding="utf-8")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    command = ["chromium", *flags, f"--user-data-dir={tmp_path / 'profile'}", "--virtual-time-budget=4000"]
    shown = subprocess.run([*command, page.as_uri()], capture_output=True, text=True, timeout=120).stdout
    seen = unquote(base64.b64decode(re.search("<title>(.*?)</title>", shown)[1]))
    width, height, (red, _, blue, _), texts = json.loads(seen)
    assert (width, height, texts) == (192, 64, [NAME, "Play", "4 / 4, loop point"])
    assert red > blue + 50


def test_a_fill_has_its_plate_at_the_result_s_size_to_wipe_over(tmp_path):
    plate = np.full((2, 360, 640, 3), 200, np.uint8)
    plate[:, 100:140, 100:140] = 0
    write_sequence(tmp_path / "mask", 255 * (plate[..., 0] == 0).astype(np.uint8))
    source = write_sequence(tmp_path / "plate", plate)
    data = data_of(engine.run(engine.FillJob(source=source, mask=tmp_path / "mask", output=tmp_path / "out")).folder)
    before, after, origins = (picture(data[side][1]) for side in ("source", "result", "origins"))
    assert before.shape == after.shape == origins.shape
    assert before[120, 120].max() < 10 and after[120, 120].min() > 190
