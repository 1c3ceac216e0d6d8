"""The report card, and what the plots of a comparison show."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from program import BEAN, BUILD, ROOT, failure, result, unsanitized


def test_a_card_has_the_marks_of_the_manual():
    card = result("report-card", "penalized", "--boundary.variant=2")
    assert card["breaches"] == card["failures"] == [] and list(card["marks"]) == ["dirichlet"]
    marks = card["marks"]["dirichlet"]
    assert list(marks)[0] == "penalized, as set"
    assert marks["penalized, as set"]["l2"] != marks["penalized"]["l2"]
    assert marks["uniform"]["condition_by_scale"] > 1e6 > 1.01 > marks["ghost-point"]["l2_by_scale"]
    assert marks["cut-cell"]["imbalance"] < 1e-9 < marks["penalized"]["imbalance"]
    html = Path("report-card.html").read_text()
    assert html.count("<svg") == 6 and "The contract holds" in html

    marks = result("report-card", "ghost-point", "--output.file=")["marks"]
    page = (ROOT / "docs/strategies.md").read_text()
    for name in marks["dirichlet"]:
        cells = re.search(rf"^\| `{name}` \| (.*?) \| (.*?) \| (.*?) \| (.*?) \| (.*?) \| (.*?) \|",
                          page,
                          re.M).groups()
        for kind, (orders, error, spread) in (("neumann", cells[:3]), ("dirichlet", cells[3:])):
            own = marks[kind].get(name)
            assert (own is None) == (orders == "–")
            if own:
                assert [float(order) for order in orders.split(", ")] == pytest.approx(
                    [own["order_2d"], own["order_3d"], own["order_corners"]], abs=0.06)
                assert [float(error), float(spread)] == pytest.approx(
                    [own["l2"], own["condition_by_cut"]], rel=0.06)


@unsanitized
def test_a_strategy_that_depends_on_its_slab_is_caught():
    script = """import json, phifd
def counting(slab):
    cut = slab.crossings()
    slab.add_interior(cut.node, closed=True)
    slab.add_rhs(cut.node, len(cut.node))
print(json.dumps(phifd.report_card(counting, None)))"""
    card = json.loads(subprocess.check_output(
        [sys.executable, "-B", "-c", script], env={**os.environ, "PYTHONPATH": BUILD / "python"}))
    assert "changes when the slabs are 1 layer(s) thick" in card["breaches"][0]


@pytest.mark.parametrize("arguments, words", [
    ([], "give the strategy"), (["multigrid"], "wrong kind"),
    (["cut-cell", "--grid.n=9"], "is fixed"),
    (["cut-cell", "--output.file=a.png"], ".html"), (["cut-cel"], "cut-cell")])
def test_faults_are_refused(arguments, words):
    assert words in failure(2, "report-card", *arguments)


def test_series_that_coincide_both_show():
    result("compare", *BEAN, "--vary", "parameters.R=0.45,0.5,0.55", "--output.file=a.png",
           "--vary", "boundary.strategy=uniform,normalized")
    panel = np.asarray(Image.open("a.png").convert("RGB"))[:650]
    first, second = ((panel == colour).all(axis=2).sum()
                     for colour in ([0, 114, 178], [213, 94, 0]))
    assert min(first, second) > 0.25 * max(first, second)


def test_a_report_leaves_out_what_says_nothing():
    def captions(*options):
        result("compare", *BEAN, *options, "--output.file=a.html")
        return re.findall("<figcaption>(.*?)<", Path("a.html").read_text())
    assert captions("--vary", "grid.n=40,80") == ["Error", "Error against time", "Time"]
    assert "Against the smallest cut" in captions("--vary", "parameters.R=0.45,0.5")
    assert "Against the smallest cut" in captions("--vary", "grid.n=40,80", "--output.plot=cut")
