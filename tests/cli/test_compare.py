import csv
import html.parser
import json
import signal
import subprocess
import xml.etree.ElementTree as xml
from pathlib import Path

import pytest
from program import BEAN, PHIFD, failure, result, run


def test_any_keys_can_vary():
    answer = result("compare", *BEAN, "--vary", "grid.n=20,40,80", "--output.condition=true",
                    "--vary", "solver.plugin=umfpack,multigrid", "--vary", "boundary.tau=0:0.2:2",
                    "--output.file=c.json, c.csv, c.png, c.svg, c.html")
    assert len(answer["runs"]) == 12 and len(answer["series"]) == 4
    assert answer["runs"][4]["varied"] == {
        "grid.n": "40", "solver.plugin": "multigrid", "boundary.tau": "0"}
    for series in answer["series"]:
        assert series["order"]["l2"] == pytest.approx(2, abs=0.25)
        assert set(series["spread"]) == set(series["slope"]) == {"l2", "h1", "linf", "condition"}
    assert json.loads(Path("c.json").read_text()) == answer
    rows = list(csv.DictReader(open("c.csv")))
    assert [float(row["error.l2"]) for row in rows] == [r["error"]["l2"] for r in answer["runs"]]
    page = Path("c.html").read_text()
    assert page.count("<svg") >= 4 and "sin(K*x)*cos(K*y)" in page and "src=" not in page


def test_a_failed_run_is_marked_and_the_others_go_on():
    options = ["compare", *BEAN, "--vary", "solver.max_iterations=50,1,60", "--output.file=c.png"]
    done = run(*options, "--json")
    assert done.returncode == 3 and "[3/3]" in done.stderr
    assert ["failure" in each for each in json.loads(done.stdout)["runs"]] == [False, True, False]
    assert "failed: the solver 'multigrid' did not converge" in run(*options).stdout
    assert "Did you mean" in failure(2, "compare", *BEAN, "--vary", "grid.m=20,40")


def test_auto_keeps_one_choice():
    def strategies(sizes):
        answer = result("compare", *BEAN, "--boundary.strategy=auto", "--vary", f"grid.n={sizes}")
        return {each["strategy"] for each in answer["runs"]}
    assert strategies("320,160") == {"normalized-alpha0"}
    assert strategies("320,20") == {"cut-cell"}


@pytest.mark.parametrize("earlier", [False, True])
def test_an_interrupted_comparison_keeps_its_rows(earlier):
    if earlier:
        Path("c.csv").write_text("earlier")
    process = subprocess.Popen(
        [PHIFD, "compare", *BEAN, "--vary", "grid.n=20,40,1500", "--solver.plugin=eigen-lu",
         "--output.file=c.csv", "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    while not process.stderr.readline().startswith(b"[2/3]"):
        assert process.poll() is None
    process.send_signal(signal.SIGINT)
    answer = json.loads(process.communicate()[0])
    assert process.returncode == -signal.SIGINT
    assert answer["interrupted"] and len(answer["runs"]) == 2
    assert len(list(csv.DictReader(open("c.interrupted.csv" if earlier else "c.csv")))) == 2
    assert not earlier or Path("c.csv").read_text() == "earlier"


class Tags(html.parser.HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.names = set()
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.names.add(tag)


def test_users_text_stays_text():
    odd = "<blink>&\"`touch ran`\" '; system('touch ran') @x_^{\\"
    done = run("compare", *BEAN, "--output.file=c.csv, c.svg, c.html",
               "--vary", f"output.matrix==1+1,'{odd}", "--vary", f"output.file=-x,{odd}",
               f"--boundary.{odd}.where=x<0")
    assert done.returncode == 0, done.stderr
    assert not Path("ran").exists()
    assert "<blink>&" in "".join(xml.parse("c.svg").getroot().itertext())
    assert "blink" not in Tags(Path("c.html").read_text()).names
    rows = list(csv.reader(open("c.csv")))
    assert rows[1][:2] == ["'=1+1", "'-x"] and rows[3][1] == odd
