"""The problem files of each release still work, unchanged, and give the same answers."""

import pytest
from program import PHIFD, unsanitized
from releases import FROZEN, RECORDS, assert_as_recorded, released


@pytest.mark.parametrize("version, command", [
    (version, command) for version in RECORDS for command in RECORDS[version]])
def test_problem_files(version, command):
    assert_as_recorded(PHIFD, version, command)


@unsanitized
@pytest.mark.parametrize("version", FROZEN)
def test_the_frozen_files_are_those_of_the_release(version):
    examples = released(version, "docs/examples")
    for file in FROZEN[version].rglob("*"):
        if file.is_file() and file.name not in ("commands.txt", "results.jsonl"):
            original = examples / file.relative_to(FROZEN[version])
            assert file.read_bytes() == original.read_bytes(), file
