"""A wall that was filled with pencil or a thin wash is blotchy, and would be traced as scribble. It is a solid."""

from __future__ import annotations

import cv2
import numpy as np

from .gauge import Gauge
from .paper import INK
from .strips import disc, enlarged, square

LIGHTEST, DARKEST = 0.85, 0.4  # shares of the paper's brightness between which such a fill stays
BLOTCH = 0.24  # the same share, by which its blotches are darker at most. Strokes on a wash are darker still.
EDGE = 0.14  # and by which the paper just outside is lighter. A stain fades away.
NARROWEST_PENS = 2.5
SMALLEST_TEXT = 1.0  # area in squared text heights
BLOTCHED = 0.12  # share of its inside that was taken for ink. An even wash has none, and is left as paper.


def fill_mottled(darkness: np.ndarray, picture: np.ndarray, gauge: Gauge) -> None:
    """Ink them in `darkness`, in place. `picture` is the scan at any size."""
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY) if picture.ndim == 3 else picture
    factor, paper = darkness.shape[1] / grey.shape[1], float(np.percentile(grey[::8, ::8], 80))
    probe = square(max(5, round(NARROWEST_PENS * gauge.pen / factor)) | 1)
    tinted = cv2.morphologyEx((cv2.medianBlur(grey, 3) < LIGHTEST * paper).view(np.uint8), cv2.MORPH_OPEN, probe)
    for outline in cv2.findContours(tinted, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        if cv2.contourArea(outline) * factor**2 < SMALLEST_TEXT * gauge.text_height**2:
            continue
        x, y, wide, tall = cv2.boundingRect(outline)
        x, y, wide, tall = max(0, x - len(probe)), max(0, y - len(probe)), wide + 2 * len(probe), tall + 2 * len(probe)
        tones = grey[box := np.s_[y : y + tall, x : x + wide]] / paper
        own = cv2.bitwise_and(cv2.fillPoly(np.zeros_like(tinted[box]), [outline - (x, y)], 1), tinted[box])
        darkest, tone = np.percentile(tones[cv2.erode(own, probe) > 0], [8, 50])  # clear of its outline
        around = tones[cv2.dilate(own, probe) > own]
        if tone < DARKEST or tone - darkest > BLOTCH or not len(around) or np.percentile(around, 70) - tone < EDGE:
            continue
        view = darkness[round(y * factor) : round((y + tall) * factor), round(x * factor) : round((x + wide) * factor)]
        fill = enlarged(own * np.uint8(255), factor, slice(0, view.shape[0]), slice(0, view.shape[1]))
        inside = cv2.erode(fill, disc(2 * gauge.pen), borderValue=0) >= INK
        if np.count_nonzero(view[inside] >= INK) > BLOTCHED * np.count_nonzero(inside):
            np.maximum(view, fill, out=view)
