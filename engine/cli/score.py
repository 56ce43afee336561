"""score: a table for people, or JSON for scripts."""

import argparse
import json
from dataclasses import asdict

from bridge import documents

from ..scoring.score import Score
from ..tasks.score import OPTIONS, score

_SEAM_NAMES = {"loop": "Loop", "tile_x": "Tile x", "tile_y": "Tile y"}


def print_score(arguments: argparse.Namespace) -> None:
    options = {name: value for name, value in vars(arguments).items() if name in OPTIONS}
    found = score(arguments.source, arguments.result, **options)
    document = documents.wrap("score", asdict(found))
    print(json.dumps(document, indent=2) if arguments.json else _table(found))


def _table(found: Score) -> str:
    lines = [
        _row("Likeness (0 is the source)", "criterion", "structure", "statistics"),
        _row("  Space", found.criterion, found.structure, found.statistics),
    ]
    if found.space_time_criterion is not None:
        terms = found.space_time_criterion, found.space_time_structure, found.space_time_statistics
        lines.append(_row("  Space-time", *terms))
    if found.seams:
        lines += ["", _row("Seams (1 is unbroken)", *next(iter(found.seams.values())))]
        lines += [_row(f"  {_SEAM_NAMES[name]}", *seam.values(), digits=2) for name, seam in found.seams.items()]
    return "\n".join(lines)


def _row(title: str, *cells: object, digits: int = 4) -> str:
    return f"{title:26}" + "".join(f"{cell:>12}" if isinstance(cell, str) else f"{cell:12.{digits}f}" for cell in cells)
