import sys

import pytest

from tests.engine.methods.two_stream.making import need_torch
from tests.media import water, write_video
from tools.benchmark.__main__ import BENCHMARKS, main
from tools.benchmark.timing import Cost, measured, median


@pytest.mark.parametrize("name", BENCHMARKS)
def test_every_benchmark_describes_its_own_command(name, capsys):
    if name == "two-stream":
        need_torch()
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert capsys.readouterr().out.count(f"python -m tools.benchmark {name}") >= 2


def test_a_benchmark_prints_the_engine_beside_its_baseline(tmp_path, capsys):
    main(["fill", str(write_video(tmp_path / "water.mkv", water(10, 64, 64))), "--hole", "24,24,16,16"])
    details = {
        line[:16].strip(): float(line[16:23]) for line in capsys.readouterr().out.splitlines() if "." in line[16:23]
    }
    assert details["Tideloom"] > 1.3 * details["OpenCV (Telea)"]


def test_a_command_that_fails_ends_the_benchmark_with_its_code():
    with pytest.raises(SystemExit, match="3"):
        measured(sys.executable, "-c", "raise SystemExit(3)")


def test_each_figure_has_its_own_median():
    assert median([Cost(1, 9, 5), Cost(2, 7, 4), Cost(3, 8, 6)]) == Cost(2, 8, 5)
