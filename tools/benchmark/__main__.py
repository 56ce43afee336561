"""Measure Tideloom. Every benchmark prints a baseline from the same run; BENCHMARK --help describes one."""

import argparse
import importlib
import sys

BENCHMARKS = {
    "speed": "time any command of the engine beside an ffmpeg cross-fade",
    "methods": "the quality, time and memory of the five methods on one job",
    "ablation": "what each heuristic of the default synth and loop earns",
    "farm": "what 10 and 100 machines gain on a job",
    "draft": "a warm draft in Blender",
    "fill": "a hole with a known answer, beside frame-by-frame inpainting",
    "vectors": "how much exported motion vectors improve on a plain blend",
    "criterion": "retrieval by the Texture Qualitative Criterion",
    "representation": "learning and rebuilding within a budget, and the ablations",
    "models": "the three kinds of model beside H.264 of as many bytes",
    "lbp-top": "matching on LBP-TOP codes against matching on colour",
    "motion": "classifying footage and results by their motion statistics, and the ablation",
    "two-stream": "the dynamics stream's flow, the ablations, and speed",
    "wavelet-lds": "size and speed beside the plain, Fourier and HOSVD systems, and the ablations",
}


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="BENCHMARK")
    for name, summary in BENCHMARKS.items():
        command = commands.add_parser(name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter)
        # Only the one that is asked for is imported: one needs PyTorch, and one runs in Blender without the engine.
        if words[:1] == [name]:
            module = importlib.import_module(f"tools.benchmark.{name.replace('-', '_')}")
            command.description = module.__doc__
            module.declare(command)
            command.set_defaults(run=module.run, error=command.error)
    arguments = parser.parse_args(words)
    arguments.run(arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
