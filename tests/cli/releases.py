"""The frozen releases, and the comparison of a result with what one of them recorded."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from program import ROOT

sys.path.append(str(ROOT / "tests/release"))
from record import result_of  # noqa: E402

COMMITS = {"1.0": "3a59255", "1.1": "4fe08ca"}
FROZEN = {version: ROOT / "tests/release" / version for version in COMMITS}
RECORDS = {
    version: {record.pop("command"): record
              for record in map(json.loads, (folder / "results.jsonl").read_text().splitlines())}
    for version, folder in FROZEN.items()}

# These must be there, but their values are no promise.
FREE = {"seconds", "iterations", "residual", "warnings", "strategy_reason", "at"}
ROUNDING = 1e-14
SOLVER_NOISE = 1e-11  # in a relative error; a tenth of the tolerance
COARSE_NOISE = 1e-6  # the loosest tolerance of the solve behind an estimate

# Measures that another method has moved within the scheme's own error: the release, the words of
# the command, the field, and how far. Box faces now take their flux from their cells' balance.
MOVED = [("1.0", "--face.ymax.type=robin", "/json/flux", 2e-4)]

# Release 1.0 rounded a mesh's edges off. That gave the heat sink too little area, and left out
# some cells at its corners. Its values stay within 2% of 1.0's, and its counts are exactly 1.1's.
CORRECTED = {("1.0", "solve heat-sink.ini --grid.n=48"): 0.02}


def with_counts_of(later, record):
    """A record whose integers are those of a later one."""
    if isinstance(record, dict):
        return {key: with_counts_of(later[key], own) for key, own in record.items()}
    if isinstance(record, list):
        return [with_counts_of(*pair) for pair in zip(later, record)]
    return later if type(record) is int else record


def assert_covers(now, then, allowed_at, place="", scale=0.0, size=1.0):
    """Numbers agree to a part of the largest among their siblings. More may be reported.

    An estimate also has the noise of the coarse solve, in proportion to the `size` of the results.
    """
    if isinstance(then, dict):
        assert set(then) <= set(now), place
        pairs = [(key, now[key], then[key]) for key in then if key not in FREE]
        if "estimate" in then and "u" in then:
            size = max(map(abs, [*then["u"].values(), *then.get("flux", {}).values()]))
    elif place.endswith("/findings"):
        assert {old["kind"] for old in then} <= {new["kind"] for new in now}, place
        return
    elif isinstance(then, list):
        assert len(now) == len(then), place
        pairs = list(zip(range(len(then)), now, then))
    else:
        floor = SOLVER_NOISE if "/error/" in place else ROUNDING
        if "/estimate" in place:
            floor = COARSE_NOISE * (1 if place.endswith("/l2") else size)
        if isinstance(then, float):
            assert now == pytest.approx(then, abs=allowed_at(place) * scale + floor), place
        else:
            assert now == then, place
        return
    largest = max((abs(old) for _, _, old in pairs if isinstance(old, float)), default=0)
    for key, new, old in pairs:
        assert_covers(new, old, allowed_at, f"{place}/{key}", largest, size)


def assert_as_recorded(program, version, command, *more):
    """Runs a release's command, with `more` options, and compares the result with its record."""
    record = RECORDS[version][command]
    corrected = CORRECTED.get((version, command))
    if corrected:
        record = with_counts_of(RECORDS["1.1"][command], record)

    def allowed_at(place):
        return max([corrected or 1e-5] + [
            by for release, words, field, by in MOVED
            if release == version and words in command and place.startswith(field)])

    assert_covers(result_of(program, FROZEN[version], command, *more), record, allowed_at)


def released(version, path):
    """A folder as it was in a release, from the history."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", f"{COMMITS[version]}:{path}"],
                             capture_output=True)
    if archive.returncode != 0:
        pytest.skip("needs the project's history")
    folder = Path(Path(path).name)
    folder.mkdir()
    subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True)
    return folder
