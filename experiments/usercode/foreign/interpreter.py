"""A running R or Octave, with one function of the user's loaded."""

import contextlib
import os
import select
import shutil
import signal
import struct
import subprocess
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from longmc.threads import ONE_THREAD
from longmc.validation import Array

from . import wire
from .languages import Language
from .mirror import Mirror

# It waits for the end of a pipe that only we hold. So however we end, the interpreter does too.
_WATCHDOG = 'exec 3<&0; { read -r _ <&3; rm -rf -- "$1"; kill -s KILL 0; } &'
_POLL_MILLISECONDS = 200
_STDERR = 2
_DOUBLE = 8
_PIPE_BYTES = 65_536


class InterpreterEnded(BaseException):
    """The interpreter crashed or quit. Its text says how. No replication may catch this."""


class Reply(NamedTuple):
    """The answer to a request."""

    error: str | None
    """The message, if the user's code raised one."""
    calls: list[str]
    """Where it was raised, outermost first."""
    files: list[str]
    """The files that the code has newly opened, but for its captured ones."""
    value: Any


class Interpreter:
    """A process of its own, in a mirror of the function's folder. What it prints goes to stderr.

    Raises an InputError if the language is not installed.
    """

    def __init__(self, language: Language, file: Path, sources: Mapping[str, str]) -> None:
        self._language, command = language, language.command()
        self._cleanup = contextlib.ExitStack()
        self.close = weakref.finalize(self, self._cleanup.close)
        """End the process, and remove its files."""
        self._scratch = Path(tempfile.mkdtemp(prefix="longmc-")).resolve()
        self._cleanup.callback(shutil.rmtree, self._scratch, ignore_errors=True)
        self._mirror = Mirror(file.parent, sources, self._scratch / "code")
        self._file = self._mirror.copy_of(file)
        self._start(command)

    def load(self, name: str) -> Reply:
        """Load the function. The value describes its arguments, and the software."""
        return self._request(wire.encoded({"load": name, "file": self._file}))

    def prepare(self, options: Mapping[str, Array]) -> None:
        """Set the further arguments of the next calls. They are encoded already."""
        names, values = (
            wire.as_list([wire.encoded(name) for name in options]),
            wire.as_list(list(options.values())),
        )
        self._request(wire.as_record({"names": names, "values": values}))

    def call(self, seed: Array, first: Any, is_batch_of_one: bool) -> Reply:
        """Call the function on a series or on n, with its generators seeded."""
        return self._request(
            wire.as_list([wire.encoded(seed), wire.encoded(first)]), is_batch_of_one
        )

    def _start(self, command: list[str]) -> None:
        their_requests, self._requests = os.pipe()
        self._replies, their_replies = os.pipe()
        for descriptor in (self._requests, self._replies):
            self._cleanup.callback(os.close, descriptor)
        temporary = self._scratch / "temporary"
        temporary.mkdir()
        pipes = {"LONGMC_REQUESTS": their_requests, "LONGMC_REPLIES": their_replies}
        variables = {name: f"/dev/fd/{descriptor}" for name, descriptor in pipes.items()}
        try:
            # In a group of its own, Ctrl-C does not reach it, and its children end with it.
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=_STDERR,
                cwd=self._file.parent,
                env={**os.environ, **ONE_THREAD, **variables, "TMPDIR": str(temporary)},
                pass_fds=list(pipes.values()),
                process_group=0,
            )
        except OSError as error:
            raise InterpreterEnded(f"{command[0]} cannot be run: {error.strerror}") from None
        finally:
            os.close(their_requests)
            os.close(their_replies)
        self._cleanup.callback(_end_group, self._process)
        self._start_watchdog()
        self._poll = select.poll()
        self._poll.register(self._replies, select.POLLIN)

    def _start_watchdog(self) -> None:
        watched, held = os.pipe()
        self._cleanup.callback(os.close, held)
        subprocess.run(
            ["/bin/sh", "-c", _WATCHDOG, "longmc-watchdog", self._scratch],
            stdin=watched,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=self._process.pid,
            check=True,
        )
        os.close(watched)

    def _request(self, message: Array, is_batch_of_one: bool = False) -> Reply:
        try:
            self._write(np.concatenate([[len(message)], message]))
            answer = self._read()
        except BaseException:  # after Ctrl-C, too: a late reply would answer the next request
            self.close()
            raise
        decoder = wire.Decoder(answer, is_batch_of_one)
        value, remarks = decoder.value(), decoder.value()
        if remarks is None:
            return Reply(None, [], [], value)
        error, calls, files = remarks
        original = self._mirror.with_original_paths
        live_files = [
            path
            for path in map(self._mirror.live_file, files)
            if path is not None and not Path(path).is_relative_to(self._scratch)
        ]
        message_shown = None if error is None else original(error)
        return Reply(message_shown, [original(call) for call in calls], live_files, value)

    def _write(self, numbers: Array) -> None:
        data = memoryview(numbers.tobytes())
        try:
            while data:
                data = data[os.write(self._requests, data) :]
        except BrokenPipeError:
            raise self._ending() from None

    def _read(self) -> Array:
        """Return a reply, whose first number says how many follow."""
        data, size = bytearray(), _DOUBLE
        while len(data) < size:
            # A child of a dead interpreter may still hold the pipe open.
            while not self._poll.poll(_POLL_MILLISECONDS):
                if self._process.poll() is not None:
                    raise self._ending()
            part = os.read(self._replies, _PIPE_BYTES)
            if not part:
                raise self._ending()
            data += part
            if len(data) >= _DOUBLE:
                size = _DOUBLE * (1 + int(struct.unpack_from("d", data)[0]))
        return np.frombuffer(data, offset=_DOUBLE)

    def _ending(self) -> InterpreterEnded:
        status = self._process.wait()
        how = f"was ended by {signal.Signals(-status).name}" if status < 0 else "quit"
        return InterpreterEnded(
            f"{self._language.name} {how}" + (f" with status {status}" if status >= 0 else "")
        )


def _end_group(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):  # it has ended already
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
