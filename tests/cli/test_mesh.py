import itertools
import struct
from pathlib import Path

import numpy as np
import pytest
from program import failure, result, solve

CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
FACES = [face for a, b, c, d in QUADS for face in ((a, b, c), (a, c, d))]


def cube(offset=0.0, size=1.0):
    return CORNERS[np.array(FACES)] * size + offset


def binary_stl(*bodies, title=b"solid, though binary"):
    triangles = np.concatenate(bodies)
    records = (struct.pack("<12fH", 0, 0, 0, *triangle.ravel(), 0) for triangle in triangles)
    return title.ljust(80) + struct.pack("<I", len(triangles)) + b"".join(records)


def ascii_stl(triangles):
    facets = ("facet normal 0 0 0\n outer loop\n"
              + "".join("  vertex {:e} {:e} {:e}\n".format(*vertex) for vertex in triangle)
              + " endloop\nendfacet\n" for triangle in triangles)
    return "solid cube\n" + "".join(facets) + "endsolid cube\n"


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


def mesh(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return ["--geometry.plugin=mesh", f"--geometry.file={name}", "--grid.n=24"]


STL = ascii_stl(cube())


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
], ids=lambda value: value if len(value) < 9 else "")
def test_a_cube_however_it_is_written(name, content):
    summary = result("check", *mesh(name, content))
    assert summary["volume"] == pytest.approx(1, rel=1e-3)
    assert summary["strategy"] == "cut-cell"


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
        assert summary["volume"] == pytest.approx(volume, rel=2e-3)
        assert summary["pieces"] == pieces


def test_heat_flows_through_touching_bodies_that_are_scaled_and_moved():
    summary = solve(
        *mesh("a.stl", binary_stl(cube(), cube([1, 0, 0]))), "--grid.n=60", "--geometry.scale=2",
        "--geometry.translate=10 0 0", "--boundary.hot.where=nx > 0.9", "--boundary.hot.g=1",
        "--boundary.cold.where=nx < -0.9", "--boundary.cold.type=dirichlet",
        "--output.probes=13 1 1")
    assert summary["flux"]["cold"] == pytest.approx(-summary["flux"]["hot"], rel=1e-7)
    assert summary["probes"][0]["u"] == pytest.approx(3, rel=0.03)


@pytest.mark.parametrize("n", [24, 40])
def test_a_patch_can_be_given_by_the_plane_of_a_face(n):
    summary = solve(*mesh("a.obj", obj()), f"--grid.n={n}", "--boundary.foot.where=z <= 0",
                    "--boundary.foot.type=dirichlet", "--boundary.top.where=z >= 1",
                    "--boundary.top.type=dirichlet", "--boundary.top.g=1")
    assert summary["u"]["mean"] == pytest.approx(0.5, abs=2e-3)
    assert summary["flux"]["top"] == pytest.approx(1, abs=0.01)


def test_coordinates_that_single_precision_blurs_are_pointed_out():
    summary = result("check", *mesh("a.stl", ascii_stl(cube(5e4))))
    assert "single precision" in summary["warnings"][0]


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
    ("a.step", "ISO-10303", "not supported"),
], ids=lambda value: value if len(value) < 30 else "")
def test_a_damaged_file_is_refused(name, content, words):
    assert words in failure(2, "check", *mesh(name, content))
