"""A function of the user's together with its options, ready to be called."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from longmc.errors import WorkerLost

from ..plan import Code, Foreign
from .foreign.arguments import signature_of
from .foreign.caller import ForeignCaller
from .foreign.interpreter import InterpreterEnded
from .foreign.languages import OCTAVE
from .loading import exclusive_use_of, helper_modules, loaded
from .seeding import SeededCaller, takes_rng

Caller = SeededCaller | ForeignCaller


@dataclass(frozen=True)
class UserFunction:
    """Captured code and its options."""

    code: Code
    options: dict[str, Any]
    """As JSON holds them."""
    objects: dict[str, Code]
    """The pickles of the options that JSON cannot hold."""

    @property
    def is_live(self) -> bool:
        """Whether some part of it exists only in the process that was given it."""
        return any(code.is_live for code in (self.code, *self.objects.values()))

    @contextmanager
    def caller(self, seed: int, is_batch: bool, optional: str = "") -> Iterator[Caller]:
        """Provide what calls it. The option `optional` is passed only if the function takes it.

        Raises WorkerLost if its R or Octave crashes, as if that had been this worker.
        """
        if self.code.foreign is None:
            with self._loaded(optional) as (function, options):
                yield SeededCaller(function, options, seed, lambda: helper_modules(self.code))
            return
        options = self._foreign_options(self.code.foreign)
        try:
            with exclusive_use_of(self.code):
                yield ForeignCaller(self.code, options, seed, is_batch)
        except InterpreterEnded as ended:
            raise WorkerLost(str(ended)) from None

    def arguments(self, optional: str = "") -> tuple[dict[str, Any], bool]:
        """Return the options as it will receive them, and whether it will also receive `rng`."""
        if self.code.foreign is not None:
            return self._foreign_options(self.code.foreign), False
        with self._loaded(optional) as (function, options):
            return options, takes_rng(function)

    @contextmanager
    def _loaded(self, optional: str) -> Iterator[tuple[Callable[..., Any], dict[str, Any]]]:
        with ExitStack() as stack:
            function = stack.enter_context(loaded(self.code))
            options = self._all_options(stack)
            if optional in options and not _takes(function, optional):
                del options[optional]
            yield function, options

    def _foreign_options(self, foreign: Foreign) -> dict[str, Any]:
        """Return the options that it takes, for Octave in their order."""
        with ExitStack() as stack:
            options = self._all_options(stack)
        if foreign.language == OCTAVE.name:
            assert foreign.order is not None
            return {name: options[name] for name in foreign.order}
        takes = signature_of(foreign, ()).accepts
        return {name: value for name, value in options.items() if takes(name)}

    def _all_options(self, stack: ExitStack) -> dict[str, Any]:
        objects = {name: stack.enter_context(loaded(code)) for name, code in self.objects.items()}
        return self.options | objects


def _takes(function: Callable[..., Any], option: str) -> bool:
    try:
        inspect.signature(function).bind_partial(0, **{option: None})
    except TypeError:
        return False
    except ValueError:  # a compiled function may have no signature
        pass
    return True


def function_of(
    code: Mapping[str, Code], digest: str, options: dict[str, Any], objects: dict[str, str]
) -> UserFunction:
    """Return the function with that digest among a plan's code, with those options."""
    return UserFunction(code[digest], options, {name: code[objects[name]] for name in objects})
