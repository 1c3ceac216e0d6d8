"""Runs every `sh` block of the README and the manual, and the commands in the examples' headers."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from program import BUILD, EXAMPLES, MPI_ENVIRONMENT, PHIFD, ROOT, solve, unsanitized

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def shell():
    """A stand-in for the checkout, whose scripts neither install, build nor test again."""
    shutil.copytree(EXAMPLES, "docs/examples", ignore=shutil.ignore_patterns("*.png"))
    os.symlink(BUILD, "build")
    Path("apps").mkdir()
    os.symlink(PHIFD, "apps/run")
    Path("tests").mkdir()
    os.symlink(shutil.which("true"), "tests/run")
    path = f"{PHIFD.parent}:{os.environ['PATH']}"
    return lambda script: subprocess.run(
        ["bash", "-euc", script], check=True, env={**os.environ, **MPI_ENVIRONMENT, "PATH": path})


def thumbnail(path):
    """Coarse enough to hide how fonts and lines are rendered."""
    return np.asarray(Image.open(path).convert("RGB").resize((40, 30), Image.BOX), dtype=float)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@unsanitized
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")],
                         ids=lambda page: page.name)
def test_commands(page, shell):
    shell("\n".join(blocks(page, "sh")))


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.ini")), ids=lambda file: file.name)
def test_examples(example, shell):
    first, *others = re.findall(r"^#   (phifd .*)", example.read_text(), re.M)
    shell(first)
    drawn = Path("docs/examples", example.stem + ".png")
    assert drawn.stat().st_size > 10_000
    shown = ROOT / "docs/images" / drawn.name
    if shown.exists() and "plot = time" not in example.read_text():  # times never repeat
        assert np.abs(thumbnail(drawn) - thumbnail(shown)).max() < 24, f"{shown} is stale"
    shell("\n".join(others))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_listings_are_real(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    for target in re.findall(r"\]\((?!http)([^)#]+)", prose):
        assert (page.parent / target).exists(), target
    sources = [file.read_text() for file in EXAMPLES.rglob("*.cpp")]
    for listing in blocks(page, "cpp"):
        assert any(listing in source for source in sources), listing
    for listing in blocks(page, "ini"):
        Path("listing.ini").write_text(listing)
        assert solve("listing.ini")["residual"] < 1e-9


def test_the_tutorial_shows_what_the_program_prints(shell):
    """Its `...` stands for anything, and numbers may differ in their last digits."""
    def value(word):
        return float(word) if re.fullmatch(r"-?\d[\d.e+-]*", word) else word

    def agree(shown, printed):
        words = [re.findall(r"[^\s(),:]+", line) for line in (shown.split("...")[0], printed)]
        if len(words[0]) > len(words[1]):
            return False
        return all(value(a) == pytest.approx(value(b), rel=1e-4) for a, b in zip(*words))

    page = ROOT / "docs/tutorial.md"
    Path("plate.ini").write_text(blocks(page, "ini")[0])
    for block in blocks(page, "console"):
        command, *lines = block.replace("\\\n", "").splitlines()
        shell(command.removeprefix("$ ") + " > printed")
        rest = iter(Path("printed").read_text().splitlines())
        for shown in lines:
            assert shown == "..." or any(agree(shown, line) for line in rest), shown
    assert np.abs(thumbnail("plate.png") - thumbnail(ROOT / "docs/images/plate.png")).max() < 24


def test_the_examples_give_the_answers_that_they_quote():
    def summary(name):
        return solve(EXAMPLES / name, "--output.file=")
    assert summary("capacitor.ini")["flux"]["wire"] == pytest.approx(95.63e-12, rel=1e-3)
    assert summary("composite.ini")["effective_conductivity"] == pytest.approx(0.53758, rel=2e-4)
    plate = summary("cooled-plate.ini")["flux"]
    assert plate["ymax"] == pytest.approx(6000, rel=1e-3)
    assert abs(sum(plate.values())) < 1e-3 * 6000
    assert summary("heat-sink.ini")["flux"]["boundary"] == pytest.approx(-20, rel=1e-8)


def test_the_example_geometry_is_what_its_script_writes():
    subprocess.run([sys.executable, EXAMPLES / "make_geometry.py"], check=True)
    for name in ("heat-sink.stl", "grain-pack.npy"):
        assert Path(name).read_bytes() == (EXAMPLES / name).read_bytes()
