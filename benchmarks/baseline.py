"""python -m benchmarks.baseline SCAN OUT [--text]: what speed is compared with.

The usual scikit-image script: Sauvola, skeleton, merge, simplify. With --text, RapidOCR's own pipeline is added.
"""

from __future__ import annotations

import sys

import cv2
import ezdxf
import fiona
import numpy as np
import shapely
from PIL import Image
from skimage.filters import threshold_sauvola
from skimage.morphology import skeletonize


def centre_lines(image: np.ndarray) -> np.ndarray:
    ink = image < (128 if len(np.unique(image[::7, ::7])) < 3 else threshold_sauvola(image, 41, 0.2))
    _, blobs, stats, _ = cv2.connectedComponentsWithStats(ink.astype(np.uint8))
    spine = np.pad(skeletonize(ink & (stats[:, 4] > 24)[blobs]), 1)
    pixels, steps = np.argwhere(spine), []
    for dy, dx in (0, 1), (1, 0), (1, 1), (1, -1):
        linked = spine[pixels[:, 0] + dy, pixels[:, 1] + dx]
        if dx and dy:
            linked &= ~spine[pixels[:, 0] + dy, pixels[:, 1]] & ~spine[pixels[:, 0], pixels[:, 1] + dx]
        steps.append(np.stack([pixels[linked], pixels[linked] + (dy, dx)], 1)[..., ::-1] - 0.5)
    return shapely.simplify(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(np.concatenate(steps)))), 1.5)


def main() -> None:
    Image.MAX_IMAGE_PIXELS = None
    image, target = np.asarray(Image.open(sys.argv[1]).convert("L")), sys.argv[2]
    lines = centre_lines(image)
    if "--text" in sys.argv:
        from rapidocr import RapidOCR

        RapidOCR(params={"Global.max_side_len": 5000})(cv2.cvtColor(image, cv2.COLOR_GRAY2BGR))
    if target.endswith(".dxf"):
        document = ezdxf.new()
        for line in lines:
            document.modelspace().add_lwpolyline(line.coords)
        document.saveas(target)
        return
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))))
    for kind, shapes in ("LineString", lines), ("Polygon", faces):
        with fiona.open(
            f"{target[:-4]}_{kind}.shp", "w", "ESRI Shapefile", {"geometry": kind, "properties": {}}
        ) as layer:
            layer.writerecords({"geometry": shapely.geometry.mapping(shape), "properties": {}} for shape in shapes)


if __name__ == "__main__":
    main()
