"""The files of a problem in time, and what is left of them when a run does not end well."""

import csv
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageSequence
from program import PHIFD, failure, read_vtk, solve, unsanitized

DISC = ["--grid.box=-1 1 -1 1", "--grid.n=24", "--geometry.phi=hypot(x, y) - 0.8",
        "--equation.f=1", "--time.end=1"]
ALL = ["--output.file=u.pvd, u.gif, end.npy", "--output.history=h.csv, h.png"]


def series(path):
    return [(float(entry.get("timestep")), entry.get("file"))
            for entry in ElementTree.parse(path).iterfind("Collection/DataSet")]


def table(path):
    return list(csv.DictReader(open(path)))


def test_each_file_has_each_time():
    summary = solve(*DISC, *ALL, "--output.times=0:0.9:4", "--output.probes=0.1 0.2",
                    "--boundary.side.where=x > 0.5")
    times = [0, 0.3, 0.6, 0.9]
    assert [t for t, _ in series("u.pvd")] == times == [own["t"] for own in summary["history"]]
    for t, name in series("u.pvd"):
        assert np.nanmean(read_vtk(name)[0]["u"]) == pytest.approx(t, abs=1e-7)
    assert np.nanmean(np.load("end.npy")) == pytest.approx(1)
    for column in ("t", "u.mean", "probes.0.u"):
        assert [float(row[column]) for row in table("h.csv")] == pytest.approx(times, abs=1e-7)
    assert "flux.side" in table("h.csv")[0] and Image.open("h.png").size[0] > 500

    # One scale serves all frames, so the disc goes from its lowest colour to its highest.
    middles = [frame.convert("RGB").getpixel((310, 260))
               for frame in ImageSequence.Iterator(Image.open("u.gif"))]
    assert len(middles) == 4
    assert np.allclose([middles[0], middles[-1]], [(48, 32, 110), (249, 228, 58)], atol=12)


def test_an_animation_in_3d():
    solve(*DISC, "--grid.box=-1 1 -1 1 -1 1", "--grid.n=8", "--output.times=0.5 1",
          "--output.file=u.gif")
    assert Image.open("u.gif").n_frames == 2


def test_a_failed_step_keeps_the_frames_and_earlier_files():
    Path("end.npy").write_text("earlier")
    message = failure(2, "solve", *DISC, *ALL, "--output.times=0.1:1:10",
                      "--equation.f=if(abs(t - 0.35) < 0.01, log(-1 - x^2), 1)", "--grid.n=8",
                      "--boundary.strategy=cut-cell")
    assert "at t = 0.34" in message
    assert len(series("u.pvd")) == len(table("h.csv")) == Image.open("u.gif").n_frames == 3
    assert Path("end.npy").read_text() == "earlier" and Path("h.png").exists()


def test_ctrl_c_keeps_the_frames_and_earlier_files():
    Path("end.npy").write_text("earlier")
    with subprocess.Popen([PHIFD, "solve", *DISC, *ALL, "--time.step=1e-8",
                           "--output.times=1e-7 2e-7 1"], stderr=subprocess.PIPE) as process:
        while not Path("u_0001.vti").exists():
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == -signal.SIGINT
    assert len(series("u.pvd")) == len(table("h.csv")) == Image.open("u.gif").n_frames == 2
    assert Path("end.npy").read_text() == "earlier" and not list(Path().glob(".phifd*"))


@pytest.mark.parametrize("options", [
    ["--output.file=missing/u.pvd"], ["--output.file=missing/u.gif"],
    ["--output.file=a.csv", "--output.history=a.csv"]])
def test_an_unwritable_series_is_refused_before_the_first_step(options):
    assert "cannot write" in failure(2, "solve", *DISC, "--time.step=1e-9", *options)


@unsanitized
def test_memory_does_not_grow_with_the_steps():
    def kilobytes(step):
        solve(*DISC, "--grid.n=12", "--equation.f=t", f"--time.step={step}", "--threads=1",
              program=("/usr/bin/time", "-f", "%M", "-o", "peak", PHIFD))
        return int(Path("peak").read_text())
    assert kilobytes(2e-5) < kilobytes(1e-2) + 6000  # a few huge pages come and go
