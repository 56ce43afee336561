import numpy as np
import pytest

from bridge.errors import InputError
from engine import footage
from engine.runtime.progress import Progress
from tests.media import job_for, load, numbered, numbers, write_image, write_sequence


@pytest.mark.parametrize("given", ["", "shot_v2.1003.png", "shot_v2.####.png", "shot_v2.%04d.png", "SHOT_V2.#.PNG"])
def test_every_way_to_name_a_sequence_passes_over_strays(tmp_path, given):
    folder = write_sequence(tmp_path / "é 50% #2 [final]", numbered(5), "shot_v2.{}.png", first=1001)
    for name in ("preview.png", "shot_v2.1002 copy.png", "shot_v2.1001.jpg", "shot_v3.1003.png"):
        write_image(folder / name, np.zeros((4, 4, 3), np.uint8))
    for name in ("._shot_v2.1001.png", "Thumbs.db", "shot_v2.1006.png.tmp"):
        (folder / name).write_text("stray")
    assert numbers(load(folder / given)[0].frames) == list(range(5))


@pytest.mark.parametrize(("name", "first"), [("{}.png", 0), ("{:03}.PNG", 995), ("a#%d[{}]_2k.png", 1)])
def test_order_is_numeric_from_any_first_number(tmp_path, name, first):
    write_sequence(tmp_path, numbered(12), name, first)
    assert numbers(load(tmp_path / name.format(first + 3))[0].frames) == list(range(12))
    assert numbers(load(tmp_path, frames=(9, 11))[0].frames) == [8, 9, 10]


def test_padding_and_case_may_change_midway(tmp_path):
    for name, frame in zip(["a1.png", "A02.png", "a003.PNG"], numbered(3), strict=True):
        write_image(tmp_path / name, frame)
    assert numbers(load(tmp_path)[0].frames) == [0, 1, 2]


def test_gaps_are_named_with_a_range_that_works(tmp_path):
    write_sequence(tmp_path, numbered(12), "{}.png", first=101)
    for number in (103, 105, 106):
        (tmp_path / f"{number}.png").unlink()
    with pytest.raises(InputError, match=r"numbered 103, 105-106: .* --frames 7-12"):
        load(tmp_path)
    assert numbers(load(tmp_path, frames=(7, 12))[0].frames) == list(range(6, 12))


def test_a_render_of_every_second_frame_has_no_gaps(tmp_path):
    for index, frame in enumerate(numbered(4)):
        write_image(tmp_path / f"{1 + 2 * index}.png", frame)
    clip, notes = load(tmp_path)
    assert numbers(clip.frames) == [0, 1, 2, 3]
    assert "steps of 2" in notes


def test_a_file_of_another_size_is_named(tmp_path):
    write_sequence(tmp_path, numbered(4), "{}.png")
    write_image(tmp_path / "3.png", np.zeros((10, 20, 3), np.uint8))
    with pytest.raises(InputError, match=r"3\.png is 20x10 .* 1\.png is 64x32"):
        load(tmp_path)


def test_files_of_different_depths_and_channels_are_widened(tmp_path):
    write_image(tmp_path / "1.png", np.full((4, 4), 255, np.uint8))
    write_image(tmp_path / "2.png", np.full((4, 4, 4), 1000, np.uint16))
    assert load(tmp_path)[0].frames[:, 0, 0].tolist() == [[65535] * 4, [1000] * 4]


def test_an_unclear_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no images"):
        load(tmp_path)
    write_sequence(tmp_path, numbered(3), "left{}.png")
    write_sequence(tmp_path, numbered(3), "right{}.png")
    with pytest.raises(InputError, match=r"several sequences, such as left1\.png and right1\.png"):
        load(tmp_path)
    with pytest.raises(InputError, match="No images match"):
        load(tmp_path / "up#.png")


def test_twin_numbers_are_told_apart_by_padding(tmp_path):
    write_sequence(tmp_path, numbered(6)[:3], "{:02}.png")
    write_sequence(tmp_path, numbered(6)[3:], "{:04}.png")
    assert numbers(load(tmp_path / "####.png")[0].frames) == [3, 4, 5]
    assert numbers(load(tmp_path / "02.png")[0].frames) == [0, 1, 2]
    with pytest.raises(InputError, match="same number"):
        load(tmp_path)


def test_numbers_that_do_not_count_frames_leave_a_still(tmp_path):
    for name, frame in zip(["bark_512.png", "bark_2048.png"], numbered(2), strict=True):
        write_image(tmp_path / name, frame)
    assert numbers(load(tmp_path / "bark_2048.png")[0].frames) == [1]


def test_a_numbered_image_can_be_taken_alone(tmp_path):
    write_sequence(tmp_path, numbered(3), "{}.png")
    assert numbers(footage.load(job_for(tmp_path / "2.png"), Progress(), alone=True).frames) == [1]


def test_the_rate_is_24_unless_given(tmp_path):
    write_sequence(tmp_path, numbered(2))
    assert load(tmp_path)[0].fps == 24
    assert str(load(tmp_path, source_fps="29.97")[0].fps) == "30000/1001"
