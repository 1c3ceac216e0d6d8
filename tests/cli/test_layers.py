"""The framework's folders include in one direction, and plugins and apps use only its headers."""

import re

from program import ROOT

# Each folder, lowest first, with the public headers that it implements.
LAYERS = {
    "base": "alias buffer detail/alias disjoint_sets error function grid named neighbourhood "
            "node_set parallel point polynomial_fit projection team text topology version",
    "formula": "formula",
    "model": "detail/subgrid_conductivity equation",
    "geometry": "control_volumes cut_geometry detail/phi_tiles domain finding level_set phi_tiles "
                "triangulation",
    "materials": "material_map",
    "subgrid": "",
    "algebra": "linear_solver linear_system stencil",
    "discretise": "boundary_strategy detail/strategy_traits finite_volume row_sums rows "
                  "strategy_profile",
    "loading": "options plugin registry",
    "input": "problem settings",
    "summary": "summary",
    "measure": "field",
    "studies": "simulation solve transport",
    "output": "output phifd",
    "compare": "compare report_card",
}
RANK = {folder: rank for rank, folder in enumerate(LAYERS)}
RANK |= {f"phifd/{name}.hpp": RANK[folder] for folder in LAYERS for name in LAYERS[folder].split()}


def rank(path):
    return RANK[path if path.startswith("phifd/") else path.split("/")[0]]


def includes(file):
    return re.findall(r'^#include "(.*)"', file.read_text(), re.M)


def test_a_folder_includes_only_those_before_it():
    for base in (ROOT / "framework/src", ROOT / "framework/include"):
        for file in base.rglob("*.?pp"):
            own = str(file.relative_to(base))
            for other in includes(file):
                assert rank(other) <= rank(own), f"{own} includes {other}"
                assert other.startswith("phifd/") or not own.startswith("phifd/"), own


def test_plugins_and_apps_include_nothing_private():
    for file in [*(ROOT / "plugins").rglob("*.?pp"), *(ROOT / "apps").rglob("*.?pp")]:
        for other in includes(file):
            # A plugin's own folder, or one that it shares with others of its kind.
            assert ".." not in other and any(
                (folder / other).exists()
                for folder in file.parents[:2]), f"{file} includes {other}"
