"""What --auto decided, as a step of a job's plan and as files of its result."""

import json
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import cv2
import numpy as np

from bridge.errors import InputError
from bridge.jobs import AutoJob
from bridge.jobs.auto import CHOSEN_OPTIONS
from bridge.results import REGION_DIMMING, REGION_FILE, REGION_OUTLINE, REGION_PICTURE

from ..analysis.thumbnails import fitted, resized
from ..footage.source import Source
from ..pixels import Array, look
from ..store import DamagedError, is_array, require, stored

AnyJob = TypeVar("AnyJob", bound=AutoJob)

# The longer side of region.jpg.
_PICTURE_SIDE = 960


@stored("choices")
@dataclass(frozen=True)
class Choices:
    """options: JSON, as in a job file. region: the bytes of region.png. picture: those of region.jpg."""

    options: str
    region: Array | None = None
    picture: Array | None = None

    @staticmethod
    def of(
        options: dict[str, Any], region: Array | None = None, source: Source | None = None, time: int = 0
    ) -> "Choices":
        """Return the choices with a boolean region of the source, which is drawn on one of its frames."""
        if region is None or source is None:
            return Choices(json.dumps(options))
        mask = region * np.uint8(255)
        frame = source.frame(time, max(1, max(source.layout.size) // _PICTURE_SIDE))
        picture = fitted(look(frame, source.layout.colorspace), _PICTURE_SIDE)
        inside = resized(mask, picture.shape) > 127
        picture = np.where(inside[..., None], picture, np.uint8(picture * REGION_DIMMING))
        outlines = cv2.findContours(inside.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        cv2.drawContours(picture, outlines, -1, REGION_OUTLINE, 2, cv2.LINE_AA)
        files = (
            cv2.imencode(".png", mask)[1],
            cv2.imencode(".jpg", picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 85])[1],
        )
        return Choices(json.dumps(options), *(file.ravel() for file in files))

    def applied(self, job: AnyJob) -> AnyJob:
        """Return the job with these options."""
        try:
            options = json.loads(self.options)
            require(isinstance(options, dict) and options.keys() <= CHOSEN_OPTIONS)
            return replace(job, **options)
        except (InputError, TypeError, ValueError) as error:
            raise DamagedError from error

    def recorded(self, job: AutoJob) -> dict[str, Any]:
        """Return the options for result.json, where the region is a sample mask beside it."""
        return json.loads(self.options) | ({"sample_mask": REGION_FILE} if self._is_masked(job) else {})

    def mask(self, job: AutoJob) -> Array | None:
        """Return the boolean mask that material is taken from, unless the job has its own or needs none."""
        if self.region is None or not self._is_masked(job):
            return None
        require(is_array(self.region, np.uint8, None), self.region.size)
        mask = cv2.imdecode(self.region, cv2.IMREAD_GRAYSCALE)
        require(mask is not None)
        return np.greater(mask, 127)  # type: ignore[arg-type]

    def files(self) -> dict[str, bytes]:
        named = {REGION_FILE: self.region, REGION_PICTURE: self.picture}
        return {name: data.tobytes() for name, data in named.items() if data is not None}

    def _is_masked(self, job: AutoJob) -> bool:
        return self.region is not None and not getattr(job, "sample_mask", None)
