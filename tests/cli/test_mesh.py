"""Mesh files as they come."""

import base64
import io
import json
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
from program import failure, result, run, solve
from solids import CORNERS, FACES, QUADS, ascii_stl, binary_stl, cube, mesh, prism


def obj(first=1):
    return ("# café\nmtllib none.mtl\n" + "".join("v {} {} {}\n".format(*v) for v in CORNERS)
            + "".join("f " + " ".join(f"{i + first}//1" for i in quad) + "\n" for quad in QUADS))


def ply(layout, vertices=8):
    header = (f"ply\nformat {layout} 1.0\ncomment a cube\nelement vertex {vertices}\n"
              "property float x\nproperty float y\nproperty float z\nelement face 6\n"
              "property list uchar int vertex_indices\nend_header\n").encode()
    if layout == "ascii":
        rows = [*CORNERS, *((4, *quad) for quad in QUADS)]
        return header + "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()
    order = "<" if "little" in layout else ">"
    return (header + CORNERS.astype(order + "f4").tobytes()
            + b"".join(struct.pack(order + "B4i", 4, *quad) for quad in QUADS))


def odd_ply(order):
    """Faces first, with lists and numbers around those that count, and an element of nothing."""
    header = (f"ply\r\nformat binary_{'little' if order == '<' else 'big'}_endian 1.0\r\n"
              "comment end_header\r\nelement nothing 3\r\nelement face 7\r\nproperty uchar red\r\n"
              "property list uchar float texcoord\r\nproperty list ushort uint8 vertex_index\r\n"
              "element vertex 8\r\nproperty short z\r\nproperty float nx\r\nproperty double x\r\n"
              "property char y\r\nend_header\r\n").encode()
    faces = (struct.pack(f"{order}2B2fH{len(quad)}B", 10, 2, 0, 1, len(quad), *quad)
             for quad in [(), *QUADS])
    vertices = (struct.pack(order + "hfdb", int(z) - 1, np.nan, x, int(y) - 1)
                for x, y, z in CORNERS)
    return header + b"".join(faces) + b"".join(vertices)


def strips():
    indices = [0, 1, 2, 3, 6, 7, 4, 5, 0, 1, -1, 0, 2, 4, 6, 6, 1, 1, 5, 3, 7]
    header = ply("ascii").decode().split("element face")[0]
    return (header + "element tristrips 1\nproperty list int int vertex_indices\nend_header\n"
            + " ".join(map(str, [*CORNERS.ravel(), len(indices), *indices])))


def off(header="OFF\n8 6 12"):
    return (header + "\n" + "".join("{} {} {} 1 0 0\n".format(*v) for v in CORNERS)
            + "".join("4 {} {} {} {} 0.5 0.5 0.5\n".format(*quad) for quad in QUADS))


def gltf(binary=False):
    """A cube of half the size, placed twice: stretched, and mirrored beside that."""
    data = (CORNERS / 2).astype("<f4").tobytes() + np.array(FACES, "<u2").tobytes()
    buffer = {"byteLength": len(data)}
    if not binary:
        buffer["uri"] = "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    text = json.dumps({
        "asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0]}],
        "nodes": [{"children": [1, 2], "scale": [1, 2, 2]}, {"mesh": 0, "name": "a"},
                  {"mesh": 0, "name": "b", "scale": [-1, 1, 1]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "buffers": [buffer],
        "bufferViews": [{"buffer": 0, "byteLength": 96},
                        {"buffer": 0, "byteOffset": 96, "byteLength": 72}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 8, "type": "VEC3"},
                      {"bufferView": 1, "componentType": 5123, "count": 36, "type": "SCALAR"}]})
    text = text.encode() + b" " * (-len(text) % 4)
    return text if not binary else (
        struct.pack("<4s3I4s", b"glTF", 2, 28 + len(text) + len(data), len(text), b"JSON") + text
        + struct.pack("<I4s", len(data), b"BIN") + data)


def three_mf():
    schemas = "http://schemas.microsoft.com/3dmanufacturing/"
    model = (f'<model unit="millimeter" xmlns="{schemas}core/2015/02"><resources>'
             '<object id="1" type="model"><mesh><vertices>'
             + "".join('<vertex x="{}" y="{}" z="{}"/>'.format(*v) for v in CORNERS)
             + "</vertices><triangles>"
             + "".join('<triangle v1="{}" v2="{}" v3="{}"/>'.format(*face) for face in FACES)
             + "</triangles></mesh></object></resources><build>"
             + "".join(f'<item objectid="1" transform="0.5 0 0 0 1 0 0 0 1 {x} 0 0"/>'
                       for x in (0, 0.5)) + "</build></model>")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("3D/3dmodel.model", model)
        archive.writestr("_rels/.rels", '<Relationships><Relationship Target="/3D/3dmodel.model" '
                         f'Id="a" Type="{schemas}2013/01/3dmodel"/></Relationships>')
    return packed.getvalue()


STL = ascii_stl(cube(), digits=6)


@pytest.mark.parametrize("name, content", [
    ("a.STL", binary_stl(cube())),
    ("a.stl", binary_stl(cube()[:, ::-1])),
    ("a.stl", binary_stl(cube()[:5, ::-1], cube()[5:])),
    ("a.stl", binary_stl(cube() + np.random.default_rng(1).uniform(-2e-7, 2e-7, (12, 3, 3)))),
    ("a.stl", STL),
    ("a.stl", "\ufeff" + STL.upper().replace("\n", "\r\n").replace(" ", "\t")),
    ("a.stl", STL.replace("e+", "D+").encode("utf-16")),
    ("a.stl", ascii_stl(cube(-1)).replace("-", "−")),
    ("a.obj", obj()),
    ("a.obj", obj(first=-8).encode("cp1252")),
    ("a.obj", obj().upper().replace("\n", " # remark\r").encode("utf-16")),
    ("a.ply", ply("ascii")),
    ("a.ply", ply("binary_little_endian")),
    ("a.ply", ply("binary_big_endian")),
    ("a.ply", ply("ascii").decode().replace("\n", "\r").encode("utf-16")),
    ("a.ply", odd_ply("<")),
    ("a.ply", odd_ply(">")),
    ("a.ply", strips()),
    ("a.off", off()),
    ("a.off", off("# a cube\nCOFF8 6 0")),
    ("a.gltf", gltf()),
    ("a.glb", gltf(binary=True)),
    ("a.3mf", three_mf()),
], ids=lambda value: value if len(value) < 9 else "")
def test_a_cube_however_it_is_written(name, content):
    summary = result("check", *mesh(name, content))
    assert summary["volume"] == pytest.approx(1, rel=1e-6)
    assert summary["strategy"] == "cut-cell" and summary["warnings"] == []


L_SHAPE = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
T_SHAPE = [(1, 0), (2, 0), (2, 1), (3, 1), (3, 2), (2, 2), (1, 2), (0, 2), (0, 1), (1, 1)]
# One polygon, which reaches its two holes through slits.
HOLED_PLATE = [(0, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1), (0, 0), (5, 0), (5, 3), (4, 2),
               (4, 1),
               (3, 1), (3, 2), (4, 2), (5, 3), (0, 3)]


@pytest.mark.parametrize("outline, area, rim", [(L_SHAPE, 3, 8), (T_SHAPE, 4, 10),
                                                (HOLED_PLATE, 13, 24)])
def test_a_concave_polygon_from_every_starting_vertex(outline, area, rim):
    for first in range(len(outline)):
        summary = result("check", *mesh("a.obj", prism(outline[first:] + outline[:first]), 13))
        areas = {name: surface["area"] for name, surface in summary["surfaces"].items()}
        assert areas == pytest.approx({"bottom": area, "top": area, "walls": rim}, rel=1e-12)
        assert summary["volume"] == pytest.approx(area, rel=1e-12) and summary["warnings"] == []


@pytest.mark.parametrize("bodies, volume, pieces", [
    ([cube(), cube(0.5)], 1.875, 1),
    ([cube()[:, ::-1], cube(0.5)], 1.875, 1),
    ([cube(), cube(1.5)], 2, 2),
    ([cube(), cube([1, 0, 0])], 2, 1),
    ([cube(), cube(0.25, 0.5)[:, ::-1]], 0.875, 1),
    ([cube()[:, ::-1], cube(0.25, 0.5)], 0.875, 1),
    ([cube(), cube(0.125, 0.75)[:, ::-1], cube(0.375, 0.25)], 0.59375, 2),
])
def test_several_bodies(bodies, volume, pieces):
    for grid in ([], ["--grid.box=-0.5 3 -0.5 3 -0.5 3", "--grid.n=56"]):
        summary = result("check", *mesh("a.stl", binary_stl(*bodies)), "--grid.n=56", *grid)
        assert summary["volume"] == pytest.approx(volume, rel=1e-12)
        assert summary["pieces"] == pieces


def test_heat_flows_through_touching_bodies_that_are_scaled_and_moved():
    summary = solve(
        *mesh("a.stl", binary_stl(cube(), cube([1, 0, 0]))), "--grid.n=60", "--geometry.scale=2",
        "--geometry.translate=10 0 0", "--boundary.hot.where=nx > 0.9", "--boundary.hot.g=1",
        "--boundary.cold.where=nx < -0.9", "--boundary.cold.type=dirichlet",
        "--output.probes=13 1 1")
    assert summary["flux"]["cold"] == pytest.approx(-summary["flux"]["hot"], rel=1e-7)
    assert summary["probes"][0]["u"] == pytest.approx(3, rel=1e-7)


@pytest.mark.parametrize("n", [24, 40])
def test_a_patch_can_be_given_by_the_plane_of_a_face(n):
    summary = solve(*mesh("a.obj", obj()), f"--grid.n={n}", "--boundary.foot.where=z <= 0",
                    "--boundary.foot.type=dirichlet", "--boundary.top.where=z >= 1",
                    "--boundary.top.type=dirichlet", "--boundary.top.g=1")
    assert summary["u"]["mean"] == pytest.approx(0.5, abs=1e-4)
    assert summary["flux"]["top"] == pytest.approx(1, abs=1e-8)


def test_coordinates_that_single_precision_blurs_are_pointed_out():
    summary = result("check", *mesh("a.stl", binary_stl(cube(5e4))))
    assert "single precision" in summary["warnings"][0]


def test_text_keeps_its_digits_far_from_the_origin():
    block = cube([500000.13, 5400000.2, 300], [10.3, 6.2, 3])
    summary = solve(*mesh("a.stl", ascii_stl(block)), "--boundary.type=robin", "--boundary.a=1",
                    "--equation.f=1", "--output.file=a.svg")
    assert summary["flux"]["boundary"] == pytest.approx(-191.58, rel=1e-8)
    assert summary["warnings"] == [] and "y − 5400000" in Path("a.svg").read_text()


def test_an_open_mesh_is_refused_unless_its_holes_are_allowed():
    options = mesh("a.stl", binary_stl(cube()[2:]))
    assert "4 open edges, one of them at (0, " in failure(2, "check", *options)
    assert "4 open edges" in failure(2, "check", *options, "--geometry.holes=1")
    summary = result("check", *options, "--geometry.holes=1.5")
    assert summary["volume"] == pytest.approx(1, rel=1e-3)
    assert "1 hole(s)" in summary["warnings"][0]


@pytest.mark.parametrize("name, content, words", [
    ("a.stl", binary_stl(cube())[:-60], "promises 12 triangles"),
    ("a.stl", b"x" * 80 + b"\xff\xff\xff\x7f" + bytes(50), "promises 2147483647"),
    ("a.stl", b"", "no triangles"),
    ("a.stl", STL[:STL.rindex("facet normal")], "truncated"),
    ("a.stl", STL.replace(".", ","), "line 4: '0,000000e+00' has a decimal comma"),
    ("a.stl", binary_stl(cube(np.nan)), "not finite"),
    ("a.obj", obj(first=2), "uses vertex 9"),
    ("a.obj", obj().replace("1.0", "nan", 1), "line 4"),
    ("a.ply", ply("binary_little_endian")[:-9], "truncated"),
    ("a.ply", ply("ascii", vertices=4_000_000_000), "promises 4000000000"),
    ("a.ply", ply("ascii").replace(b"4 0 1 3 2", b"4 0 1 3 -2"), "uses vertex -1"),
    ("a.off", off()[:-17], "cut short"),
    ("a.off", off("OFF 8 7 0"), "promises 7 faces"),
    ("a.off", off("4OFF 8 6 0"), "three dimensions"),
    ("a.glb", gltf(binary=True)[:-20], "corrupt"),
    ("a.3mf", three_mf()[:-200], "corrupt"),
    ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 3 2 1", "no volume"),
    ("a.step", "ISO-10303", "geometry.plugin = step"),
], ids=lambda value: value if len(value) < 30 else "")
def test_a_damaged_file_is_refused(name, content, words):
    assert words in failure(2, "check", *mesh(name, content))


@pytest.mark.parametrize("name, content", [("a.glb", gltf(binary=True)), ("a.3mf", three_mf())],
                         ids=["glb", "3mf"])
def test_no_damage_makes_a_library_end_the_run(name, content):
    random = np.random.default_rng(1)
    for _ in range(25):
        damaged = bytearray(content)
        digits = [i for i, byte in enumerate(damaged) if chr(byte) in "0123456789"]
        damaged[random.choice(digits)] = random.choice(list(b"0123456789"))
        assert run("check", *mesh(name, bytes(damaged), 8)).returncode in (0, 2)
