"""Point clouds to triangle meshes, on NumPy arrays. `hermesh.distributed` meshes files on a Dask cluster."""

from ._align import Alignment, Pair, align
from ._analysis import Comparison, Distances, Ground, Measures, compare, measure
from ._errors import (
    EmptyError,
    FileError,
    HermeshError,
    InvalidOptionError,
    MalformedError,
    NoSurfaceError,
    NotConvergedError,
    TooLargeError,
    TooManyPointsError,
    TruncatedError,
    UnknownFormatError,
)
from ._files import read_cloud, write_cloud, write_mesh
from ._native import VERSION
from ._options import Options, Progress
from ._reconstruct import reconstruct
from ._report import Report, ScanFit
from ._shapes import Cloud, CoordinateSystem, Mesh, Scan, Texture, Viewpoint

__version__ = VERSION

__all__ = [
    "Alignment",
    "Cloud",
    "Comparison",
    "CoordinateSystem",
    "Distances",
    "EmptyError",
    "FileError",
    "Ground",
    "HermeshError",
    "InvalidOptionError",
    "MalformedError",
    "Measures",
    "Mesh",
    "NoSurfaceError",
    "NotConvergedError",
    "Options",
    "Pair",
    "Progress",
    "Report",
    "Scan",
    "ScanFit",
    "Texture",
    "TooLargeError",
    "TooManyPointsError",
    "TruncatedError",
    "UnknownFormatError",
    "Viewpoint",
    "align",
    "compare",
    "measure",
    "read_cloud",
    "reconstruct",
    "write_cloud",
    "write_mesh",
]
