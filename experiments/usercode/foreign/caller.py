"""Calling a function in R or Octave, in an interpreter that lasts as long as the run."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from longmc.errors import InputError, RunError

from ...plan import Code
from .. import worker_position
from ..loading import imported_by
from . import wire
from .capture import versions_of
from .interpreter import Interpreter, Reply
from .languages import LANGUAGES, OCTAVE
from .sources import reads_files

_SEED_WORDS = 4


class ForeignCaller:
    """Calls the function with seeded generators. The seed of a call is `seed` plus its row.

    Raises an InputError for an option that cannot cross, a RunError if this machine cannot run the
    code as it was captured, and InterpreterEnded if the interpreter crashes.
    """

    def __init__(self, code: Code, options: Mapping[str, Any], seed: int, is_batch: bool) -> None:
        assert code.foreign is not None
        self._language, self._seed = LANGUAGES[code.foreign.language], seed
        self._is_batch, self._imported = is_batch, imported_by(code)
        self._options = {name: self._encoded(code, name, value) for name, value in options.items()}
        self._prepared_with: dict[str, Any] | None = None
        for path in (*code.files, *self._files_among(options, code)):
            self._imported.files.note_read(path)
        kept = self._imported.interpreter
        self._interpreter = kept if kept is not None and kept.close.alive else self._start(code)

    def __call__(self, row: int, first: Any, **more: Any) -> Any:
        """Return the function's result for a row. `first` is the series, or n."""
        if more != self._prepared_with:
            self._interpreter.prepare({k: wire.encoded(v) for k, v in more.items()} | self._options)
            self._prepared_with = more
        digest = hashlib.sha256(b"%d" % (self._seed + row)).digest()
        words = np.frombuffer(digest, "<u4", _SEED_WORDS)
        is_batch_of_one = self._is_batch and (more["size"] if more else len(first)) == 1
        # If the interpreter ends, the position stays, and so says where.
        worker_position.enter_call(row)
        reply = self._interpreter.call(words.astype(float), first, is_batch_of_one)
        worker_position.leave_call()
        self._note_files(reply)
        if reply.error is None:
            return reply.value
        error = self._language.error(reply.error)
        for call in reply.calls:
            error.add_note(f"  in {call}")
        raise error

    def _encoded(self, code: Code, name: str, value: Any) -> Any:
        try:
            return wire.encoded(value, lists_are_rows=self._language is OCTAVE)
        except TypeError as error:
            raise InputError(
                f"the option {name} of {code.name} cannot go to {self._language.name}: {error}"
            ) from None

    def _files_among(self, options: Mapping[str, Any], code: Code) -> list[str]:
        """Return the files that the options name, for Octave code that reads files."""
        assert code.foreign is not None
        file = Path(code.module)
        texts = [value for value in options.values() if isinstance(value, str | os.PathLike)]
        if self._language is not OCTAVE or not texts or not reads_files(file, code.foreign.sources):
            return []
        paths = [os.path.normpath(file.parent / text) for text in texts]
        return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113 (any text is safe)

    def _start(self, code: Code) -> Interpreter:
        assert code.foreign is not None
        file, sources = Path(code.module), code.foreign.sources
        try:
            interpreter = Interpreter(self._language, file, sources)
        except InputError as error:
            raise RunError(f"a worker cannot run {code.name}: {error}") from None
        reply = interpreter.load(code.attribute)
        self._note_files(reply)
        if reply.error is not None:
            raise RunError(f"a worker cannot load {code.name}: {' '.join(reply.error.split())}")
        here, planned = (
            versions_of(self._language, reply.value, file, sources),
            code.foreign.versions,
        )
        for name in planned | here:
            if here.get(name) != planned.get(name):
                raise RunError(
                    f"{code.name} was planned with {name} {planned.get(name, 'not loaded')}, and a "
                    f"worker has {here.get(name, 'none')}; install the same versions everywhere, "
                    "and run the study file again"
                )
        self._imported.interpreter = interpreter
        return interpreter

    def _note_files(self, reply: Reply) -> None:
        for path in reply.files:
            if not Path(path).is_dir():
                self._imported.files.note_read(path)
