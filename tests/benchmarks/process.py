"""Run a command in a process of its own, for its time and peak memory."""

import json
import subprocess
import sys
from typing import NamedTuple

# A child's peak memory starts from its parent's, so a small parent stands between us and it.
_WATCH = """
import json, resource, subprocess, sys, time
started = time.perf_counter()
output = subprocess.run(sys.argv[1:], check=True, stdout=subprocess.PIPE, text=True).stdout
seconds, peak = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(json.dumps([seconds, peak / 2 ** (20 if sys.platform == "darwin" else 10), output]))
"""


class Measured(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


def measure(*command, cwd=None):
    watched = [sys.executable, "-c", _WATCH, *map(str, command)]
    return Measured(*json.loads(subprocess.run(watched, cwd=cwd, check=True, stdout=subprocess.PIPE).stdout))
