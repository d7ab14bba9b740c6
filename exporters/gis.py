"""Shapefile, GeoPackage and GeoJSON. This is the only module that uses fiona."""

from __future__ import annotations

import errno
import struct
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shapely.geometry import mapping

from ..models.drawing import Drawing
from ..models.errors import GeoreferenceError, OutputError
from ..models.proj import bundled_proj
from .api import Settings
from .layers import SCHEMAS, Feature, gis_layers
from .staging import Staging

with bundled_proj():
    import fiona
    import fiona.transform

SHAPEFILE_PARTS = ".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx"  # the last three are others' indexes
FIXED_DATE = "2000-01-01"  # in place of today's, so that the same input gives the same bytes
_NO_CRS = 'ENGCRS["Sheet",EDATUM["Sheet"],CS[Cartesian,2],AXIS["x",east],AXIS["y",north],LENGTHUNIT["unknown",1]]'


def write(drawing: Drawing, target: Path, staging: Staging, settings: Settings) -> None:
    layers, suffix, staged = gis_layers(drawing), target.suffix.lower(), staging.path(target)
    if suffix == ".geojson" and not drawing.crs:
        cause = "GeoJSON is always in longitude and latitude, and this sheet's place on the earth is not known"
        raise GeoreferenceError(target, cause, "Give --crs with a world file or --gcp, or write .gpkg.")
    with _gdal(target):
        if suffix == ".geojson":
            fields = {"layer": "str"} | {
                name: kind.split(":")[0] for _, own in SCHEMAS.values() for name, kind in own.items()
            }
            tagged = [
                Feature(f.shape, f.fields | {"layer": name}) for name, features in layers.items() for f in features
            ]
            _write_layer(
                staged,
                "GeoJSON",
                drawing.crs,
                ("Unknown", fields),
                _records(tagged, fields),
                RFC7946="YES",
                COORDINATE_PRECISION=9,
            )
        for name, features in layers.items():
            records = _records(features, SCHEMAS[name][1])
            if suffix == ".gpkg":
                _write_layer(staged, "GPKG", drawing.crs or _NO_CRS, SCHEMAS[name], records, layer=name)
            elif suffix == ".shp":
                file = staged.with_name(f"{target.stem}_{name}.shp")
                _write_layer(
                    file,
                    "ESRI Shapefile",
                    drawing.crs,
                    SCHEMAS[name],
                    records,
                    encoding="utf-8",
                    DBF_DATE_LAST_UPDATE=FIXED_DATE,
                )
    if suffix == ".shp":
        staging.supersede(
            *(target.with_name(f"{target.stem}_{name}{part}") for name in SCHEMAS for part in SHAPEFILE_PARTS)
        )
    elif suffix == ".gpkg":  # a journal left by a viewer would be replayed onto the new file
        staging.supersede(*(target.with_name(target.name + ending) for ending in ("-wal", "-shm")))


def merge(sheets: Iterable[tuple[str, Path]], target: Path) -> None:
    """Gather GeoPackages into one, in the coordinate system of the first, with a `sheet` field."""
    with Staging() as staging:
        staged, crs, begun = staging.path(target), "", set()
        with _gdal(target):
            for sheet, file in sheets:
                for name in fiona.listlayers(file.absolute()):
                    with fiona.open(file.absolute(), layer=name, enabled_drivers=["GPKG"]) as source:
                        crs = crs or str(source.crs_wkt)
                        records = [
                            {
                                "geometry": f.geometry
                                if source.crs_wkt == crs
                                else fiona.transform.transform_geom(source.crs_wkt, crs, f.geometry),
                                "properties": {**f.properties, "sheet": sheet},
                            }
                            for f in source
                        ]
                    schema = SCHEMAS[name][0], SCHEMAS[name][1] | {"sheet": "str"}
                    _write_layer(staged, "GPKG", crs, schema, records, "a" if name in begun else "w", layer=name)
                    begun.add(name)
        staging.commit()


def _records(features: Iterable[Feature], fields: Mapping[str, str]) -> list[dict[str, Any]]:
    def fitted(value: Any, kind: str) -> Any:
        """GDAL would cut a long string in the middle of a character."""
        width = int(kind.partition(":")[2] or 0)
        return value.encode()[:width].decode(errors="ignore") if isinstance(value, str) and width else value

    return [
        {
            "geometry": mapping(feature.shape),
            "properties": {name: fitted(feature.fields.get(name), kind) for name, kind in fields.items()},
        }
        for feature in features
    ]


def _write_layer(
    file: Path,
    driver: str,
    crs: str,
    schema: tuple[str, dict[str, str]],
    records: list[dict[str, Any]],
    mode: str = "w",
    **options: Any,
) -> None:
    layout = {"geometry": schema[0], "properties": schema[1]}
    with fiona.open(file.absolute(), mode, driver=driver, schema=layout, crs_wkt=crs or None, **options) as layer:
        layer.writerecords(records)
    if not _is_whole(file, driver):
        raise OSError(errno.ENOSPC, "the file was cut short")


def _is_whole(file: Path, driver: str) -> bool:
    """GDAL does not report a failed write to these formats, so their own headers and endings are checked."""
    if driver == "GeoJSON":
        return file.read_bytes().rstrip().endswith(b"]\n}")
    if driver == "GPKG":
        return True
    shapes, index, table = (file.with_suffix(suffix).read_bytes() for suffix in (".shp", ".shx", ".dbf"))
    count, header, record = struct.unpack("<IHH", table[4:12].ljust(8, b"\xff"))
    has_lengths = all(2 * int.from_bytes(data[24:28]) == len(data) > 100 for data in (shapes, index))
    spare = len(table) - header - count * record  # an end mark at most; a failed write can also zero the header
    return has_lengths and spare in (0, 1) and len(index) == 100 + 8 * count


@contextmanager
def _gdal(target: Path) -> Iterator[None]:
    try:
        with bundled_proj(), fiona.Env(OGR_CURRENT_DATE=f"{FIXED_DATE}T00:00:00.000Z", OGR_SQLITE_SYNCHRONOUS="OFF"):
            yield
    except OSError:
        raise
    except Exception as error:  # GDAL's own error classes are private to fiona
        remedy = "Check that the disk has room, or write elsewhere."
        raise OutputError(target, f"it cannot be written ({str(error)[:120]})", remedy) from error
