"""Usage: python3 scripts/epsg-table.py (after pip install pyproj)

Writes src/vocabulary/coordinates/epsg.bin from PROJ's copy of the EPSG Geodetic Parameter Dataset, which IOGP owns,
and from Esri's names for its systems. epsg.rs, beside that file, describes the layout.
"""

import re
import struct
import zlib
from pathlib import Path

from pyproj import CRS, database
from pyproj.enums import PJType

TABLE = Path(__file__).parent.parent / "src/vocabulary/coordinates/epsg.bin"
UNITS = sorted((int(unit.code), unit.conv_factor) for unit in database.get_units_map("EPSG", "linear", True).values())
NO_UNIT = 255


def systems(*kinds: PJType) -> dict[int, CRS]:
    codes = {int(code) for kind in kinds for code in database.get_codes("EPSG", kind, allow_deprecated=True)}
    return {code: CRS.from_epsg(code) for code in sorted(codes) if code < 1 << 16}


def unit_of(system: CRS, axis: int) -> int:
    code = int(system.axis_info[axis].unit_code or 0)
    return next((index for index, unit in enumerate(UNITS) if unit[0] == code), NO_UNIT)


def runs(units: dict[int, int]) -> list[bytes]:
    found: list[list[int]] = []
    for code, unit in units.items():
        if found and found[-1][0] + found[-1][1] == code and found[-1][1] < 255 and found[-1][2] == unit:
            found[-1][1] += 1
        else:
            found.append([code, 1, unit])
    return [struct.pack("<H2B", *run) for run in found]


def fingerprint(name: str) -> int:
    """As `plain_name` and `fingerprint` in epsg.rs."""
    words = re.findall("[a-z0-9]+", name.split(" + ")[0].lower())
    return zlib.crc32("".join(re.sub("^19(..)$", r"\1", word) for word in words if word != "gcs").encode()) & 0xFFF


def names(system: CRS) -> bytes:
    try:
        esri = system.to_wkt("WKT1_ESRI").split('"')[1]
    except (AttributeError, RuntimeError):
        esri = system.name
    own = fingerprint(system.name)
    return (own | (own ^ fingerprint(esri)) << 12).to_bytes(3, "little")


plan = systems(PJType.PROJECTED_CRS, PJType.GEOGRAPHIC_2D_CRS, PJType.GEOGRAPHIC_3D_CRS, PJType.COMPOUND_CRS)
heights = systems(PJType.VERTICAL_CRS, PJType.COMPOUND_CRS)
heights |= {code: system for code, system in plan.items() if len(system.axis_info) == 3}
sections = [
    [struct.pack("<Hd", *unit) for unit in UNITS],
    runs({code: unit_of(system, 0) for code, system in plan.items()}),
    runs({code: unit_of(heights[code], -1) for code in sorted(heights)}),
    [names(system) for system in plan.values()],
]
TABLE.write_bytes(b"".join(struct.pack("<H", len(b"".join(rows))) + b"".join(rows) for rows in sections))
print(f"{len(plan)} systems of EPSG {database.get_database_metadata('EPSG.VERSION')}, {TABLE.stat().st_size} bytes")
