import re

import pytest
from program import BEAN, ROOT, failure, result, run, solve

COMMANDS = ["solve", "check", "compare", "transport", "report-card", "keys", "plugins"]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_describes_itself_and_no_other(command):
    assert f"  phifd {command} " in run("--help").stdout
    text = run(command, "--help").stdout
    assert text.startswith(f"Usage: phifd {command} ")
    assert set(re.findall(r"^  phifd (\S+)", text, re.M)) == {command}
    assert ("transport.bounds = false" in text) == (command == "transport")


def test_the_listed_keys_are_those_of_the_manual_and_their_defaults_are_real():
    sections = result("keys")["sections"]
    listed = {f"{section['name']}.{key['name']}": key["default"]
              for section in sections for key in section["keys"]}
    manual = (ROOT / "docs/problem-file.md").read_text()
    assert set(re.findall(r"^\| `([a-z]+\.[a-z_]+)`", manual, re.M)) <= set(listed)
    assert {"geometry.label", "solver.coarsening", "material.NAME.resistance"} <= set(listed)

    plain = ["--grid.box=-1 1 -1 1", "--geometry.phi=hypot(x, y) - 0.8", "--equation.f=1"]
    stated = [f"--{section['name']}.{key['name']}={key['default']}"
              for section in sections for key in section["keys"]
              if key["default"] and not section["about"].startswith("with ")
              and section["name"] in ("grid", "geometry", "equation", "solver", "output")]
    assert len(stated) > 10
    plain.append("--boundary.type=dirichlet")
    assert solve(*plain, *stated)["u"] == pytest.approx(solve(*plain)["u"], rel=1e-12)
    assert solve(*BEAN)["residual"] < float(listed["solver.tolerance"])


def test_one_section_of_the_keys():
    text = run("keys", "solver").stdout
    assert "solver.tolerance = 1e-10" in text and "with plugin = multigrid" in text
    assert "grid." not in text
    assert "face.xmin.NAME.where" in run("keys", "face.ymax").stdout
    assert "Did you mean 'boundary'" in failure(2, "keys", "boundry")
