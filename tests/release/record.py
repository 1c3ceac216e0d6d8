"""Records what a release makes of its frozen inputs: record.py PROGRAM FOLDER.

FOLDER/commands.txt lists the runs. FOLDER/results.jsonl gets each one's JSON and arrays.
"""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

SAMPLES = 12  # values kept of each array


def commands(folder):
    lines = (folder / "commands.txt").read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def describe(array):
    """Its shape, how many values it has, and a few of them."""
    values = array[np.isfinite(array)]
    picks = np.linspace(0, len(values) - 1, SAMPLES).astype(int)
    return {"shape": list(array.shape), "values": len(values), "samples": values[picks].tolist()}


def result_of(program, folder, command, *more):
    with tempfile.TemporaryDirectory() as scratch:
        solves = command.startswith("solve")
        files = f"{scratch}/u.npy, {scratch}/u.csv" if solves else ""
        arguments = [program, *shlex.split(command), *more, f"--output.file={files}", "--json"]
        done = subprocess.run(arguments, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        result = {"json": json.loads(done.stdout)}
        if solves:
            result["npy"] = describe(np.load(f"{scratch}/u.npy"))
            table = np.genfromtxt(f"{scratch}/u.csv", delimiter=",", names=True)
            result["csv"] = {"columns": list(table.dtype.names), "u": describe(table["u"])}
        return result


if __name__ == "__main__":
    program, folder = (Path(argument).resolve() for argument in sys.argv[1:])
    with open(folder / "results.jsonl", "w") as file:
        for command in commands(folder):
            print(json.dumps({"command": command, **result_of(program, folder, command)}),
                  file=file)
