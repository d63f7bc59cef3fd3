"""The package's parts import one way, and the quick commands stay light."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import wpgsd

PACKAGE = Path(wpgsd.__file__).parent
ORDER = ["methods", "protocol", "display", "publish", "trial", "__init__", "cli", "__main__"]
NOT_IN_METHODS = {"pandas", "matplotlib", "pydantic", "ruamel", "pathlib"}


def imported(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "Imports are absolute."
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("part", ORDER)
def test_a_part_imports_only_those_before_it(part):
    files = [*PACKAGE.glob(f"{part}/*.py"), *PACKAGE.glob(f"{part}.py")]
    assert files
    for path in files:
        for name in imported(path):
            if name[0] == "wpgsd" and name[1:] != ["__version__"]:
                used = name[1] if name[1:] and name[1] in ORDER else "__init__"
                assert ORDER.index(used) <= ORDER.index(part), f"{path.name} imports {'.'.join(name)}"
            # native.py keeps machine code in the user's cache, which is the one file that methods touch.
            if part == "methods" and path.name != "native.py":
                assert name[0] not in NOT_IN_METHODS, f"{path.name} imports {name[0]}"


def test_every_part_has_its_place():
    assert {path.stem for path in PACKAGE.iterdir()} - {"__pycache__", "py"} == set(ORDER)


def test_the_bounds_command_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "wpgsd", "bounds", wpgsd.example("multi-arm")]
    subprocess.run(command, check=True, capture_output=True)  # The first run may compile.
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stderr.splitlines()
    loaded = {line.split("|")[-1].strip() for line in lines}
    assert "pandas" in loaded
    assert not loaded & {
        "matplotlib",
        "IPython",
        "jupyter_client",
        "papermill",
        "numba",
        "scipy.stats",
        "joblib",
    }


def test_the_public_names():
    assert wpgsd.__all__ == ["ProtocolError", "Trial", "WpgsdWarning", "example", "load"]
