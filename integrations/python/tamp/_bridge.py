"""Asks the `tamp` command of this wheel. `src/cli/bridge.rs` is the other end."""

from __future__ import annotations

import json
import os
import subprocess
import sysconfig
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ._errors import Diagnostic, Error, InputError, SolverError, SourceError

# More than tamp accepts, so that it refuses an endless file like a large one.
_MOST_BYTES = 4 << 20
# For the command to end its solvers, before it is killed.
_GRACE_SECONDS = 5


@dataclass(frozen=True)
class Source:
    """A program as it was when it was read. tamp decodes the bytes."""

    name: str
    content: bytes

    @classmethod
    def of(cls, source: str | os.PathLike[str]) -> Source:
        if isinstance(source, os.PathLike):
            with open(source, "rb") as file:
                name = os.fsencode(source).decode(errors="replace")
                return cls(name, file.read(_MOST_BYTES))
        if not isinstance(source, str):
            raise TypeError(
                f"a program is a str or a Path, not {type(source).__name__}"
            )
        if source.endswith(".tamp") and "(" not in source:
            raise InputError(
                f"a str is the program's text; for a file, pass Path({source!r})"
            )
        return cls("<string>", source.encode(errors="replace"))


def _installed(distribution: str, program: str) -> list[Path]:
    """Where pip put a program, which need not be on `PATH`."""
    try:
        files = metadata.files(distribution) or []
    except metadata.PackageNotFoundError:
        return []
    return [
        Path(os.path.abspath(str(it.locate()))) for it in files if it.name == program
    ]


@cache
def _command() -> Path:
    # `pip install --target` puts programs beside the package, whatever it records.
    folders = [
        Path(__file__).parent.parent / "bin",
        Path(sysconfig.get_path("scripts")),
    ]
    for path in [
        *_installed("tamp-verifier", "tamp"),
        *(it / "tamp" for it in folders),
    ]:
        if path.is_file():
            return path
    raise Error(
        "the `tamp` command of this package is missing; install the package again"
    )


@cache
def _solver_folders() -> list[str]:
    """A solver that was already installed may be elsewhere than the command."""
    return [str(it.parent) for it in _installed("z3-solver", "z3")]


def ask(source: Source, call: dict[str, Any], options: dict[str, Any]) -> Any:
    """The result of one call. However this returns, the command and its solvers have ended."""
    request = {
        "name": source.name,
        "bytes": len(source.content),
        "options": options,
        "call": call,
    }
    message = json.dumps(request, allow_nan=False).encode() + b"\n" + source.content
    path = os.pathsep.join([*os.get_exec_path(), *_solver_folders()])
    process = subprocess.Popen(
        [_command(), "bridge"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env={**os.environ, "PATH": path},
        # A Ctrl-C is then Python's to handle, also when the call is in another thread.
        start_new_session=True,
    )
    assert process.stdin and process.stdout
    try:
        with suppress(BrokenPipeError):
            process.stdin.write(message)
            process.stdin.flush()
        output = process.stdout.read()
    except BaseException:
        process.terminate()
        raise
    finally:
        # The command also stops when this pipe closes, as it does if Python is killed.
        with suppress(BrokenPipeError):
            process.stdin.close()
        process.stdout.close()
        try:
            process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
    if process.returncode != 0:
        said = output.decode(errors="replace").strip()
        raise Error(
            f"the `tamp` command ended with status {process.returncode}: {said}"
        )
    return unwrap(json.loads(output.splitlines()[-1]))


def unwrap(reply: dict[str, Any]) -> Any:
    """Its result, unless it is an error."""
    if "result" in reply:
        return reply["result"]
    error = reply["error"]
    message = error["message"].removeprefix("error: ")
    if error["kind"] == "source":
        raise SourceError(message, Diagnostic(**error["diagnostic"]))
    raise {"input": InputError, "solver": SolverError}.get(error["kind"], Error)(
        message
    )
