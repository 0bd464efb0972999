"""Capturing the functions that one study names, and learning how to call them."""

import ast
import secrets
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from longmc.dgp import Process
from longmc.errors import RunError, WorkerLost, summary_of
from longmc.labels import describe
from longmc.options import Signature, signature_of
from longmc.progress import say
from longmc.validation import OptionError

from ..plan import Code, digest_of
from .foreign import arguments
from .foreign.capture import freeze_foreign
from .foreign.languages import file_and_function, language_of
from .freezing import freeze_named, freeze_object
from .generators import held_generators
from .imports import imported_names
from .loading import LIVE, loaded, start_run
from .processes import Simulation, Trial, UserProcess

Isolate = Callable[[Callable[[], Any]], Any]
"""Runs a job in a process of its own. Raises WorkerLost if that crashes."""

_SETTINGS_TRIED_FOR_SEEDS = 3


def names_code(kind: str) -> bool:
    """Return whether a kind has the form of the user's own: file.py:name, or an Octave file."""
    return ":" in kind or language_of(kind) is not None


def file_named_by(kind: str) -> str:
    """Return the file in a kind such as lib/mine.py:fit, or "" if it names none."""
    file, _ = file_and_function(kind)
    return file if file.endswith(".py") or language_of(kind) is not None else ""


def imported_packages(code: Code) -> set[str]:
    """Return the top-level names that some Python code imports, but for the user's own."""
    if code.foreign is not None:
        return set()
    trees = (ast.parse(module["source"]) for module in code.modules.values())
    names = [code.module, *(name for tree in trees for name in imported_names(tree, ""))]
    return {name.partition(".")[0] for name in names} - code.modules.keys()


class Captures:
    """The user's code in one study.

    `folder_for` takes a text of the study and the file that it names, and says where to find that.
    """

    def __init__(
        self, folder_for: Callable[[str, str], Path], isolate: Isolate, notes: list[str]
    ) -> None:
        self.code: dict[str, Code] = {}
        """By digest."""
        self._folder_for, self._isolate, self._notes = folder_for, isolate, notes
        self._digests: dict[str | int, str] = {}
        self._values: dict[int, tuple[Any, Code]] = {}
        self._signatures: dict[tuple[str, tuple[str, ...]], Signature] = {}
        self._simulations: dict[int, Simulation] = {}
        self._trials: dict[str, Trial] = {}
        self._settings_tried = Counter[str]()
        self._run = secrets.token_hex(8)

    def capture(self, kind: str | Callable[..., Any]) -> Code:
        """Freeze a function, or the one that a text names. Raises a ValueError if that fails."""
        identity = kind if isinstance(kind, str) else id(kind)
        if identity not in self._digests:
            start_run(secrets.token_hex(8))
            code = self._named(kind) if isinstance(kind, str) else self._object(kind)
            self.code[code.digest] = code
            self._digests[identity] = code.digest
            self._note_generators(code)
        return self.code[self._digests[identity]]

    def declare_files(self, digest: str, names: Any) -> None:
        """Record that some code reads those files. Raises an OptionError if one is not there."""
        paths = list(self.code[digest].files)
        for name in names if isinstance(names, list | tuple) else [names]:
            if not isinstance(name, str | PathLike):
                raise OptionError("files", f"files lists the names of files, not {name!r:.60}")
            path = self._folder_for(str(name), str(name)) / Path(name).expanduser()
            if not path.is_file():
                raise OptionError("files", f"there is no file {path}")
            paths.append(str(path))
        self.code[digest] = replace(self.code[digest], files=list(dict.fromkeys(paths)))

    def capture_value(self, option: str, value: Any) -> Code:
        """Freeze the value of an option that JSON cannot hold."""
        if id(value) not in self._values:
            code = self._frozen_or_live(f"The option {option}", value)
            # Apart from the same object as a kind, whose name seeds its calls
            code = code if code.is_live else replace(code, digest=digest_of(["value", code.digest]))
            code = self.code.setdefault(code.digest, code)
            self._note_generators(code)
            self._values[id(value)] = value, code  # kept alive, so that its id stays its own
        _, code = self._values[id(value)]
        return code

    def _named(self, kind: str) -> Code:
        (file, name), language = file_and_function(kind), language_of(kind)
        folder = self._folder_for(kind, file)
        if language is None:
            return freeze_named(kind, folder)
        if name and not (folder / Path(file).expanduser()).exists():
            with suppress(ValueError):  # package.m:name may be a Python module
                return freeze_named(kind, folder)
        code, notes = freeze_foreign(kind, language, folder)
        self._notes += notes
        return code

    def for_options(
        self, digest: str, written: Sequence[str], is_process: bool, batch: bool
    ) -> str:
        """Return the digest of some code for an entry whose options are written in that order.

        Only Octave minds the order. Raises a ValueError if an option would go to a wrong argument.
        """
        if self.code[digest].foreign is None:
            return digest
        code, note = arguments.bound(self.code[digest], written, is_process, is_process and batch)
        self.code[code.digest] = code
        if note:
            self._notes.append(note)
        return code.digest

    def _object(self, function: Callable[..., Any]) -> Code:
        name = str(getattr(function, "__name__", type(function).__name__))
        code = self._frozen_or_live(name, function)
        while code.digest in self.code:  # two objects never share results, however alike they look
            code = replace(code, digest=digest_of(code.digest))
        return code

    def _frozen_or_live(self, name: str, value: Any) -> Code:
        """Freeze a Python object; or if it cannot be pickled, keep it for this process alone."""
        try:
            return freeze_object(name, value)
        except Exception as error:  # a lock, a connection, a compiled handle
            code = Code(name, secrets.token_hex(16))
            LIVE[code.digest] = value
            self._notes.append(
                f"{name} cannot be sent to workers ({summary_of(error)}), so the study runs in "
                "this process alone, and its stored work is never reused."
            )
            return code

    def _note_generators(self, code: Code) -> None:
        if code.foreign is not None:
            return
        with loaded(code) as value:
            if held_generators([value]):
                self._notes.append(
                    f"{code.name} holds a random generator of its own. Workers would repeat its "
                    "draws, so longmc seeds it anew for each call. Better, draw from the "
                    "argument rng."
                )

    def as_function(self, process: Process) -> Callable[..., Any]:
        """Return an instance of the user's subclass of `Process` as a function of a batch."""
        return self._simulations.setdefault(id(process), Simulation(process))

    def signature(self, digest: str, supplied: tuple[str, ...]) -> Signature:
        """Return the options of a captured function, less those that longmc supplies."""
        foreign = self.code[digest].foreign
        if foreign is not None:
            return arguments.signature_of(foreign, supplied)
        if (digest, supplied) not in self._signatures:
            with loaded(self.code[digest]) as function:
                self._signatures[digest, supplied] = signature_of(function, supplied)
        return self._signatures[digest, supplied]

    def trial_of(self, process: UserProcess, cell: Mapping[str, Any]) -> Trial:
        """Return what trial paths show of the user's process. If it misuses its seed, note that."""
        function, code = process.function, process.function.code
        objects = [value.digest for value in function.objects.values()]
        setting = digest_of([code.digest, function.options, objects, process.batch, cell["n"]])
        if setting not in self._trials:
            self._settings_tried[code.digest] += 1
            try_seeds = self._settings_tried[code.digest] <= _SETTINGS_TRIED_FOR_SEEDS
            self._trials[setting] = self._run_trial(process, cell, try_seeds)
            self._note_misuse_of_seed(code, self._trials[setting])
        return self._trials[setting]

    def _run_trial(self, process: UserProcess, cell: Mapping[str, Any], try_seeds: bool) -> Trial:
        name = process.function.code.name
        job = partial(process.trial, cell["n"], self._run, try_seeds)
        where = f"on a trial path for the cell {describe(cell)}"
        try:
            trial: Trial = job() if process.function.is_live else self._isolate(job)
        except WorkerLost as lost:
            raise RunError(f"the process {name} crashed{lost.how} {where}") from None
        except KeyboardInterrupt:
            say(f"When the run was stopped, the process {name} was running {where}.")
            raise
        return trial

    def _note_misuse_of_seed(self, code: Code, trial: Trial) -> None:
        name = code.name
        source = f"{code.foreign.language}'s generators" if code.foreign else "its argument rng"
        if trial.ignores_seed:
            self._notes.append(
                f"The process {name} gives the same path in every replication, whatever the seed. "
                f"If it is meant to be random, it must draw from {source}, and not seed a "
                "generator of its own."
            )
        elif trial.irreproducible:
            self._notes.append(
                f"The process {name} gives different paths for the same seed, so its results "
                f"cannot be reproduced. It must draw from {source}, and keep no state."
            )
        elif trial.keeps_random_values:
            fixed = (
                "Read them from a file, or pass them as an option."
                if code.foreign
                else "Draw them with a fixed seed, from a generator that serves nothing else: "
                "np.random.default_rng(1).standard_normal(n)."
            )
            self._notes.append(
                f"The process {name} keeps random values from its import or from an earlier call, "
                "such as a fixed regressor. Every worker and every estimator would draw its own, "
                f"so the results may be wrong. {fixed}"
            )
