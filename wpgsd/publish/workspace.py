"""Private folders and child processes that leave nothing behind, however the work ends."""

import os
import shutil
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from wpgsd.publish import RenderError

_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def _handling(signals: Sequence[int], handler: Callable[[int, object], None]) -> Iterator[None]:
    # Only the main thread may set handlers, and a signal that is ignored (under nohup) stays ignored.
    main = threading.current_thread() is threading.main_thread()
    heeded = [number for number in signals if main and signal.getsignal(number) not in (signal.SIG_IGN, None)]
    before = {number: signal.signal(number, handler) for number in heeded}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


def _unwind(number: int, frame: object) -> None:
    raise SystemExit(128 + number)


@contextmanager
def staging() -> Iterator[Path]:
    """A private folder. Being terminated unwinds as Ctrl-C does, so the folder and any kernel go too."""
    try:
        with _handling(_STOPS, _unwind), tempfile.TemporaryDirectory(prefix="wpgsd-") as folder:
            yield Path(folder).resolve()
    except OSError as error:
        raise RenderError(f"A file could not be read or written: {error}") from error


def run(
    command: Sequence[str | Path],
    *,
    name: str,
    cwd: Path,
    environment: Mapping[str, str] | None = None,
    cancel: threading.Event | None = None,
) -> str:
    """Run a program and return what it printed. If interrupted, end it and all that it started."""
    with tempfile.TemporaryFile() as log:
        # In its own session the child misses Ctrl-C, so it cannot die first and orphan its children.
        child = subprocess.Popen(
            command,
            cwd=cwd,
            env={**os.environ, **(environment or {})},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            while child.poll() is None and not (cancel and cancel.is_set()):
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.2)
        finally:
            if child.poll() is None:
                _end(child)
        log.seek(0)
        printed = log.read().decode(errors="replace").strip()
    if child.returncode:
        raise RenderError(f"{name} failed:\n{printed[-3000:]}")
    return printed


def _end(child: subprocess.Popen[bytes]) -> None:
    with suppress(psutil.Error):
        parent = psutil.Process(child.pid)
        parent.suspend()
        for descendant in parent.children(recursive=True):
            with suppress(psutil.Error):
                descendant.kill()
    child.kill()
    child.wait()


def deliver(finished: Sequence[Path], folder: Path) -> list[Path]:
    """Put files or folders in place of their namesakes in `folder`: all of them, and each one whole."""
    folder.mkdir(parents=True, exist_ok=True)
    # A rename is atomic only within one file system, so everything is first copied next to its target.
    with tempfile.TemporaryDirectory(prefix=".wpgsd-", dir=folder) as beside:
        for source in finished:
            if source.is_file() and (folder / source.name).is_dir():
                raise RenderError(f"{folder / source.name} is a folder. Move it, or write elsewhere.")
            shutil.move(source, beside)
        held: list[int] = []
        with _handling([signal.SIGINT, *_STOPS], lambda number, frame: held.append(number)):
            for source in finished:
                target = folder / source.name
                if target.is_dir():
                    target.rename(Path(beside, f".earlier-{source.name}"))
                Path(beside, source.name).replace(target)
        for number in held:
            signal.raise_signal(number)
    return [folder / source.name for source in finished]
