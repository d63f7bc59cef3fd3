"""Running a notebook by papermill, in a kernel of this very interpreter.

papermill runs in a child process (this module, as a script): it changes the working directory and
wants the event loop, neither of which a caller in Jupyter or in a thread can give up.
"""

import json
import os
import re
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from wpgsd.publish.workspace import run

Notebook = dict[str, Any]
Output = dict[str, Any]

ASSETS = Path(__file__).with_name("assets")
PORTABLE_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_LONGEST_SOCKET_PATH = 90


def execute(
    notebook: Notebook,
    *,
    cwd: Path,
    parameters: Mapping[str, object] | None = None,
    cancel: threading.Event | None = None,
    patience: int | None = None,
) -> Notebook:
    """The notebook with its outputs, up to and including the first cell that fails.

    A cell that takes more than `patience` seconds raises RenderError.
    """
    with tempfile.TemporaryDirectory(prefix="wpgsd-") as name:
        folder = Path(name).resolve()
        launch = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        # Files that happen to lie beside a protocol must not shadow the packages.
        launch.append("--InteractiveShellApp.ignore_cwd=True")
        (folder / "kernels/wpgsd").mkdir(parents=True)
        (folder / "kernels/wpgsd/kernel.json").write_text(json.dumps({**PORTABLE_KERNEL, "argv": launch}))
        (folder / "in.ipynb").write_text(json.dumps(notebook))
        job = {"cwd": str(cwd.absolute()), "parameters": parameters, "execution_timeout": patience}
        (folder / "job.json").write_text(json.dumps(job))
        paths = [str(Path(path).absolute()) for path in os.getenv("PYTHONPATH", "").split(os.pathsep) if path]
        environment = {
            **dict.fromkeys(("JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"), str(folder)),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            "PYTHONPATH": os.pathsep.join(paths),
            "PYTHONSTARTUP": str(ASSETS / "startup.py"),
            "WPGSD_PROGRESS": "0",
        }
        command = [sys.executable, "-P", "-m", "wpgsd.publish.kernel"]
        run(command, name="The Python kernel", cwd=folder, environment=environment, cancel=cancel)
        executed = json.loads((folder / "out.json").read_text())
    executed["metadata"] = {**executed["metadata"], "kernelspec": PORTABLE_KERNEL, "papermill": {}}
    return executed


def failure(notebook: Notebook) -> tuple[str, Output] | None:
    """The source and the error of the cell that failed, if one did."""
    for cell in notebook["cells"]:
        for output in cell.get("outputs", ()):
            if output["output_type"] == "error":
                return cell["source"], output
    return None


def take_warnings(notebook: Notebook) -> list[str]:
    """Remove what the cells wrote to standard error, and return it as distinct messages."""
    written = ""
    for cell in notebook["cells"]:
        if outputs := cell.get("outputs"):
            written += "".join(output["text"] for output in outputs if output.get("name") == "stderr")
            cell["outputs"] = [output for output in outputs if output.get("name") != "stderr"]
    messages = (message.strip() for message in re.split(r"(?m)^\w*Warning: ", written))
    return list(dict.fromkeys(filter(None, messages)))


def _work(folder: Path) -> None:
    import papermill
    from jupyter_client.manager import KernelManager
    from nbclient import NotebookClient
    from traitlets.config import Config

    job = json.loads((folder / "job.json").read_text())
    config = Config()
    config[KernelManager.__name__].update(connection_file=str(folder / "connection.json"))
    # Unix sockets need no network, not even loopback, and two kernels cannot race for a port.
    if os.name == "posix" and len(os.fsencode(folder)) < _LONGEST_SOCKET_PATH:
        config[KernelManager.__name__].update(transport="ipc", ip=str(folder / "socket"))
    config[NotebookClient.__name__].update(shutdown_kernel="immediate", record_timing=False)
    with suppress(papermill.PapermillExecutionError):  # The error is in the notebook, for the caller.
        papermill.execute_notebook(
            "in.ipynb",
            "out.ipynb",
            kernel_name="wpgsd",
            progress_bar=False,
            request_save_on_cell_execute=False,
            config=config,
            **job,
        )
    executed = papermill.iorw.load_notebook_node("out.ipynb")
    (folder / "out.json").write_text(json.dumps(executed))


if __name__ == "__main__":
    _work(Path.cwd())
