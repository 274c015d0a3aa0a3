"""Fills corpus/ with small valid files, from which the fuzzers start."""

import base64
import gzip
import io
import json
import struct
import zipfile
from pathlib import Path

CORNERS = struct.pack("<9f", 0, 0, 0, 1, 0, 0, 0, 1, 0)
ROWS = "0 0 0\n1 0 0\n0 1 0\n"
XYZ = "element vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
FACE = "element face 1\nproperty list uchar int vertex_indices\n"


def ply(encoding: str, elements: str, body: bytes) -> bytes:
    return f"ply\nformat {encoding} 1.0\n{elements}end_header\n".encode() + body


def properties(kind: str, names: str) -> str:
    return "".join(f"property {kind} {name}\n" for name in names.split())


def glb() -> bytes:
    primitive = {"attributes": {"POSITION": 0, "NORMAL": 0, "COLOR_0": 0}, "indices": 1, "mode": 4}
    scene = {
        "scenes": [{"nodes": [0]}],
        "nodes": [{"children": [1], "scale": [1, 1, -1]}, {"mesh": 0}],
        "meshes": [{"primitives": [primitive]}],
        "accessors": [{"bufferView": 0, "count": 3, "componentType": kind} for kind in (5126, 5121)],
        "bufferViews": [{"buffer": 0, "byteOffset": 0, "byteStride": 12}],
        "buffers": [{"byteLength": 36}],
    }
    text = json.dumps(scene).encode()
    return b"glTF" + struct.pack("<3I", 2, 0, len(text)) + b"JSON" + text + b"\x24\0\0\0BIN\0" + CORNERS


def pcd(encoding: str, body: bytes) -> bytes:
    fields = "FIELDS x y z _ rgb\nSIZE 4 4 4 1 4\nTYPE F F F U F\nCOUNT 1 1 1 4 1\n"
    return f"{fields}WIDTH 2\nHEIGHT 2\nVIEWPOINT 1 0 0 1 0 0 0\nPOINTS 4\nDATA {encoding}\n".encode() + body


def e57() -> bytes:
    """Without checksums, which the fuzzers' build does not check."""
    fields = "".join(f'<cartesian{axis} type="Float" precision="single"/>' for axis in "XYZ")
    fields += '<cartesianInvalidState type="ScaledInteger" minimum="0" maximum="2" scale="1"/><a type="String"/>'
    points = f'<points fileOffset="48" recordCount="3"><prototype>{fields}</prototype></points>'
    xml = f"<r><data3D><s><pose><rotation><x>1</x></rotation></pose>{points}</s></data3D></r>".encode()
    section = struct.pack("<4Q2B7H", 1, 88, 80, 0, 1, 0, 55, 5, 12, 12, 12, 4, 0) + CORNERS + bytes(4)
    return (b"ASTM-E57" + struct.pack("<5Q", 1, 1024, 136, len(xml), 1024) + section + xml).ljust(1024)


def las(record: int, content: bytes) -> bytes:
    sizes = struct.pack("<H2IBHI", 227, 281 + len(content), 1, 0, 20, 3)
    header = (b"LASF".ljust(24, b"\0") + b"\1\2").ljust(94, b"\0") + sizes + bytes(20) + struct.pack("<3d", 1, 1, 1)
    about = struct.pack("<H16s2H32x", 0, b"LASF_Projection", record, len(content))
    return header.ljust(227, b"\0") + about + content + bytes(60)


def gltf() -> bytes:
    sparse = {"count": 1, "indices": {"bufferView": 0, "componentType": 5121}, "values": {"bufferView": 0}}
    copies = {"EXT_mesh_gpu_instancing": {"attributes": {"SCALE": 0, "ROTATION": 1}}}
    primitive = {"attributes": {"POSITION": 0, "JOINTS_0": 1, "WEIGHTS_0": 1}, "targets": [{"POSITION": 0}]}
    scene = {
        "accessors": [{"bufferView": 0, "count": 3, "componentType": kind, "sparse": sparse} for kind in (5126, 5121)],
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, "skin": 0, "weights": [1], "extensions": copies}],
        "skins": [{"joints": [0], "inverseBindMatrices": 1}],
        "meshes": [{"primitives": [primitive]}],
        "bufferViews": [{"buffer": 0, "byteLength": 72}],
        "buffers": [{"uri": f"data:;base64,{base64.b64encode(CORNERS * 2).decode()}"}],
    }
    return json.dumps(scene).encode()


def spz_4() -> bytes:
    frames = [b"\x28\xb5\x2f\xfd\x20" + bytes([n, 8 * n + 1, 0, 0]) + b"\x80" * n for n in (9, 1, 3, 3, 4)]
    table = b"".join(struct.pack("<2Q", len(frame), 0) for frame in frames)
    return b"NGSP" + struct.pack("<2I4B2Q", 4, 1, 0, 12, 0, 5, 32, 0) + table + b"".join(frames)


def npy(kind: str, shape: str, is_fortran: bool = False) -> bytes:
    header = f"{{'descr': {kind}, 'fortran_order': {is_fortran}, 'shape': {shape}, }}\n".encode()
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header + CORNERS * 4


def archive(method: int, files: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as opened:
        for name, data in files.items():
            opened.writestr(name, data)
    return content.getvalue()


ARRAYS = {"points.npy": npy("'<f4'", "(3, 3)", True), "colors.npy": npy("'|u1'", "(3, 4)")}
EXPORT = {"a/b.ply": ply("binary_little_endian", XYZ, CORNERS), "c.xyz.gz": gzip.compress(ROWS.encode()), "d.txt": b"1"}
LIMITS = " ".join(f"{end}_{kind}{axis}" for kind in ("", "scale_") for end in ("min", "max") for axis in "xyz")
PACKED = "element vertex 2\n" + properties("uint", "packed_position packed_rotation packed_scale packed_color")

SEEDS: dict[str, list[bytes]] = {
    "ply": [
        ply("ascii", XYZ + FACE, f"{ROWS}3 0 1 2\n".encode()),
        ply("ascii", XYZ + FACE.replace("face", "tristrips"), f"{ROWS}4 0 1 2 -1\n".encode()),
        ply("ascii", XYZ + properties("float", "f_dc_0 f_dc_1 f_dc_2 opacity"), b"1 2 3 0 1 0 -4\n4 5 6 1 1 1 2\n" * 2),
        ply("binary_little_endian", XYZ + FACE, CORNERS + struct.pack("<B3i", 3, 0, 1, 2)),
        ply("binary_big_endian", XYZ + properties("short", "nx ny nz red green blue"), CORNERS * 2),
        ply(
            "ascii", XYZ + "element camera 1\n" + properties("int", "view_px view_py view_pz"), f"{ROWS}1 2 3".encode()
        ),
        gzip.compress(ply("binary_little_endian", XYZ, CORNERS)),
        b"v 0 0 0 1 0 0\nv 1 0 0\nv 0 1 \\\n0\nvn 0 0 1\nf 1//1 2/1/1 -1\n",
        b"solid\nfacet\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendfacet\nendsolid\n",
        b"Hermesh offset 1 2 3".ljust(80) + struct.pack("<I3f", 1, 0, 0, 1) + CORNERS + b"\0\0",
        glb(),
    ],
    "table": [
        f"3\n{ROWS}0 0 1\n0 0 1\n0 1 0\n".encode(),
        b"Wall\r\nid;X [m];Y;Z;rgb\r\n1;1,5;2,5;3,5;255\r\n2;NA;1.234,5;;0\r\nTotal;1;2;3;4\r\n",
        b'//x,y,z,nx,ny,nz,r,g,b\n"1,5",2,3,0,0,1,255,0,0\n4,5,6,0,1,0,300,0,1\n',
        b'x,y,a,z\n1,2,"b\n""c""\r\n",3\n4,5,"d,6\n',
        b"2\n1.5 2.5 3.5 -12 1 2 3\n4.5 5.5 6.5 -9 4 5 6\n1\n1 2 3 4 5 6 7\n",
        b"# cols: ID, X, Y, Z, TRACK[]\n1 (1.5, 2.5, 3.5) 0.6 0.8 0\n2 (1e9, 1D3, -1.#IND) 0 0 1\n",
        "x\ty\tz\n512345.1\t\u22125412345.2\t1\u00a0234,5\n".encode("utf-16"),
    ],
    "any": [
        e57(),
        las(34735, struct.pack("<16H", 1, 1, 0, 3, 1024, 0, 1, 2, 3076, 0, 1, 9002, 1026, 34737, 1, 0)),
        las(2112, b'COMPD_CS["a",PROJCS["b",UNIT["m",1],ID["EPSG",1]],VERT_CS["c",UNIT["ft",0.3]]]'),
        gltf(),
        f"1\n3\n0 0 0\n{ROWS}1 0 0 0\n0 1 0 0\n0 0 1 0\n1 2 3 1\n0 0 0 1\n1 2 3 1 4 5 6\n3 2 1 1\n".encode(),
        struct.pack("<Q", 5) + struct.pack("<Q3d3Bd2Q", 1, 1, 2, 3, 4, 5, 6, 0.5, 1, 7) * 5,
        struct.pack("<6f8B", 1, 2, 3, 1, 0.1, 1, 9, 9, 9, 200, 255, 128, 128, 128) * 9,
        b"NGSP" + struct.pack("<2I4B", 3, 2, 0, 12, 0, 0) + b"\x80" * 40,
        spz_4(),
        npy("'<f4'", "(3, 12)"),
        npy("'>f2'", "(2, 3, 6)", True),
        npy("[('xyz', '<f4', (3,)), ('', '|V4'), ('rgb', '<f4')]", "(3,)"),
        struct.pack("<4f", -1, 2, 3, 0.5) * 64,
        ply(
            "binary_little_endian", "element chunk 1\n" + properties("char", LIMITS) + PACKED, b"\1" * 12 + b"\xf0" * 32
        ),
    ],
    "zip": [archive(method, files) for method in (0, 8) for files in (ARRAYS, EXPORT, {"a.glb": glb()})],
    "pcd": [
        pcd("ascii", b"0 0 0 4.2e6\n1 nan 0 255\n0 1 0 0\n1 1 1 1\n"),
        pcd("binary", (CORNERS * 3)[:80]),
        pcd("binary_compressed", struct.pack("<2I", 20, 64) + b"\x0f" + CORNERS[:16] + b"\xe0\x27\x0f"),
    ],
}

for target, seeds in SEEDS.items():
    folder = Path(__file__).parent / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(seeds):
        (folder / f"seed-{index}").write_bytes(seed)
