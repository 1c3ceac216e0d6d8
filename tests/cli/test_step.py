"""STEP files, written here entity by entity after ISO 10303-21 and -42."""

from pathlib import Path

import numpy as np
import pytest
from program import failure, result, run, solve
from solids import CORNERS, QUADS, SIDES


class StepFile:
    def __init__(self):
        self.entities = []

    def add(self, kind, *values):
        def text(value):
            if isinstance(value, (list, tuple, np.ndarray)):
                return "(" + ",".join(map(text, value)) + ")"
            return f"{value:.12E}" if isinstance(value, float) else str(value)
        self.entities.append(kind + text(values) if values else kind)
        return f"#{len(self.entities)}"

    def point(self, at):
        return self.add("CARTESIAN_POINT", "''", np.array(at, float))

    def direction(self, along):
        return self.add("DIRECTION", "''", np.array(along) / np.linalg.norm(along))

    def axes(self, at, z=(0, 0, 1), x=(1, 0, 0)):
        return self.add("AXIS2_PLACEMENT_3D", "''", self.point(at), self.direction(z),
                        self.direction(x))

    def vertex(self, at):
        return self.add("VERTEX_POINT", "''", self.point(at))

    def line(self, start, end):
        along = self.add("VECTOR", "''", self.direction(np.subtract(end, start)), 1.0)
        return self.add("LINE", "''", self.point(start), along)

    def face(self, name, surface, edges):
        loop = [self.add("ORIENTED_EDGE", "''", "*", "*", edge, ".T." if forward else ".F.")
                for edge, forward in edges]
        bound = self.add("FACE_OUTER_BOUND", "''", self.add("EDGE_LOOP", "''", loop), ".T.")
        return self.add("ADVANCED_FACE", f"'{name}'", [bound], surface, ".T.")

    def solid(self, name, faces):
        return self.add("MANIFOLD_SOLID_BREP", f"'{name}'", self.add("CLOSED_SHELL", "''", faces))

    def block(self, size):
        corners = CORNERS * size
        vertices = [self.vertex(corner) for corner in corners]
        edges, faces = {}, []
        for name, quad in zip(SIDES, QUADS):
            pairs = list(zip(quad, np.roll(quad, -1)))
            for a, b in map(sorted, pairs):
                if (a, b) not in edges:
                    edges[a, b] = self.add("EDGE_CURVE", "''", vertices[a], vertices[b],
                                           self.line(corners[a], corners[b]), ".T.")
            a, b, c, _ = corners[list(quad)]
            plane = self.add("PLANE", "''", self.axes(a, np.cross(b - a, c - a), b - a))
            faces.append(self.face(name, plane,
                                   [(edges[min(p), max(p)], p[0] < p[1]) for p in pairs]))
        return self.solid("block", faces)

    def pin(self, foot, radius, height):
        centres = [np.array(foot, float) + [0, 0, z] for z in (0, height)]
        on_seam = [centre + [radius, 0, 0] for centre in centres]
        vertices = list(map(self.vertex, on_seam))
        low, high = (self.add("EDGE_CURVE", "''", v, v,
                              self.add("CIRCLE", "''", self.axes(c), radius), ".T.")
                     for v, c in zip(vertices, centres))
        seam = self.add("EDGE_CURVE", "''", *vertices, self.line(*on_seam), ".T.")
        return self.solid("pin", [
            self.face("", self.add("CYLINDRICAL_SURFACE", "''", self.axes(foot), radius),
                      [(low, True), (seam, True), (high, False), (seam, False)]),
            self.face("NONE", self.add("PLANE", "''", self.axes(foot, (0, 0, -1))), [(low, False)]),
            self.face("tip", self.add("PLANE", "''", self.axes(centres[1])), [(high, True)])])

    def write(self, name, solids, prefix=".MILLI."):
        units = [self.add(f"(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT({prefix},.METRE.))"),
                 self.add("(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))"),
                 self.add("(NAMED_UNIT(*) SI_UNIT($,.STERADIAN.) SOLID_ANGLE_UNIT())")]
        context = self.add(f"(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNIT_ASSIGNED_CONTEXT(("
                           f"{','.join(units)})) REPRESENTATION_CONTEXT('',''))")
        shape = self.add("ADVANCED_BREP_SHAPE_REPRESENTATION", "''", solids, context)
        application = self.add("APPLICATION_CONTEXT", "'automotive design'")
        product = self.add("PRODUCT", "'part'", "'part'", "''",
                           [self.add("PRODUCT_CONTEXT", "''", application, "'mechanical'")])
        definition = self.add("PRODUCT_DEFINITION", "''", "''",
                              self.add("PRODUCT_DEFINITION_FORMATION", "''", "''", product),
                              self.add("PRODUCT_DEFINITION_CONTEXT", "''", application, "'design'"))
        self.add("SHAPE_DEFINITION_REPRESENTATION",
                 self.add("PRODUCT_DEFINITION_SHAPE", "''", "''", definition), shape)
        Path(name).write_text(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n"
            "FILE_NAME('','',(''),(''),'','','');\n"
            "FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;\n"
            + "".join(f"#{i + 1}={entity};\n" for i, entity in enumerate(self.entities))
            + "ENDSEC;\nEND-ISO-10303-21;\n")
        return [name, "--grid.n=24"]


def pin_on_a_block():
    step = StepFile()
    return step.write("a.step", [step.block([40, 30, 5]), step.pin([20, 15, 5], 6.0, 20)])


@pytest.mark.parametrize("prefix, unit", [(".MILLI.", 1e-3), (".CENTI.", 1e-2), ("$", 1)])
def test_a_block_in_its_unit(prefix, unit):
    step = StepFile()
    options = step.write("a.STP", [step.block([4, 3, 2])], prefix)
    summary = result("check", *options)
    assert summary["volume"] == pytest.approx(24 * unit**3, rel=1e-10) and summary["warnings"] == []
    assert "metre, and lengths here are in m" in summary["contents"]
    in_mm = solve(*options, "--geometry.unit=mm", "--boundary.cold.surface=left",
                  "--boundary.cold.type=dirichlet", "--boundary.hot.surface=2",
                  "--boundary.hot.g=1")
    assert in_mm["flux"]["hot"] == pytest.approx(6e6 * unit**2, rel=1e-10)
    assert in_mm["u"]["max"] == pytest.approx(4e3 * unit, rel=1e-7)
    assert "on top of that" in result("check", *options, "--geometry.scale=0.001")["warnings"][0]


def test_solids_are_united_and_their_faces_listed():
    summary = result("check", *pin_on_a_block(), "--geometry.unit=mm")
    disc = 36 * np.pi
    assert summary["volume"] == pytest.approx(6000 + 20 * disc, rel=2e-4) and summary["pieces"] == 1
    areas = {name: surface["area"] for name, surface in summary["surfaces"].items()}
    assert set(areas) == {*map(str, range(1, 10)), *SIDES, "block", "pin", "tip"}
    assert [areas[name] for name in ("top", "7", "8", "tip", "pin")] == pytest.approx(
        [1200 - disc, 240 * np.pi, 0, disc, 240 * np.pi + disc], rel=5e-4)
    assert summary["warnings"] == []


def test_a_damaged_file_is_refused_or_warned_of():
    options = pin_on_a_block()
    lines = Path("a.step").read_text().splitlines(True)
    Path("a.step").write_text("".join(lines[:100]))
    assert "truncated" in failure(2, "check", *options)
    whole = None
    for lost in [0, *range(8, len(lines) - 2, 9)]:
        Path("a.step").write_text("".join(line for i, line in enumerate(lines) if i != lost
                                          or not i))
        done = run("check", *options, "--quiet")
        volume = [line for line in done.stdout.splitlines() if "volume" in line]
        whole = whole or volume
        assert done.returncode == 2 or (done.returncode == 0 and (volume == whole or done.stderr))
