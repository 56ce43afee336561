"""The frames of a result in the making. A frame is done when it has a receipt, which is written after its files."""

import os
from dataclasses import replace
from pathlib import Path

from bridge import documents
from bridge.errors import InputError
from bridge.results import Result, save_result

from ..output.animation import FrameWriter, Receipt
from ..runtime.parallel import each
from ..runtime.progress import Progress
from ..store.work_folder import JobWork, listing


class Frames:
    def __init__(self, work: JobWork) -> None:
        self._staging, self._receipts = work.staging, work.receipts

    def draft(self) -> Result | None:
        """Return the result as it will be, if a run has got as far as knowing."""
        return listing(self._staging)

    def begin(self, draft: Result, notes: list[str]) -> Result:
        draft = replace(draft, notes=tuple(dict.fromkeys(notes)))
        self._receipts.mkdir(parents=True, exist_ok=True)
        if self.draft() != draft:
            save_result(draft)
        return draft

    def listed(self, draft: Result) -> list[int]:
        """Return the frames that have a receipt, without reading any."""
        try:
            names = set(os.listdir(self._receipts))  # noqa: PTH208 (pathlib takes ten times as long)
        except FileNotFoundError:
            return []
        return [time for time in range(draft.length) if _name(time) in names]

    def has_all(self) -> bool:
        return bool((draft := self.draft()) and len(self.listed(draft)) == draft.length)

    def missing(self, draft: Result, times: list[int]) -> list[int]:
        listed = set(self.listed(draft))
        return [time for time in times if time not in listed or not self.receipt(draft, time)]

    def receipt(self, draft: Result, time: int) -> Receipt | None:
        """Return a frame's receipt if its files are as it says. A machine that loses power can leave them short."""
        try:
            body = documents.unwrap("receipt", documents.read(self._path(time)))
            sizes = tuple(path.stat().st_size for path in draft.files_of(time + 1))
            notes, pictures = (tuple(str(text) for text in body[key]) for key in ("notes", "pictures"))
            return (
                Receipt(sizes, notes, pictures, str(body.get("platform", "")))
                if tuple(body["sizes"]) == sizes
                else None
            )
        except (InputError, KeyError, OSError, TypeError):
            return None

    def render(self, writer: FrameWriter, draft: Result, times: list[int], progress: Progress) -> None:
        def write(time: int) -> None:
            receipt = writer.write(time, draft.files_of(time + 1))
            documents.write(self._path(time), documents.wrap("receipt", vars(receipt)), levels=0)

        progress.wait_for(each(write, times), len(times))

    def _path(self, time: int) -> Path:
        return self._receipts / _name(time)


def _name(time: int) -> str:
    return f"{time + 1:04}.json"
