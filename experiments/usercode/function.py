"""A function of the user's together with its options, ready to be called."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from ..plan import Code
from .loading import helper_modules, loaded
from .seeding import SeededCaller, takes_rng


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
    def caller(self, seed: int, optional: str = "") -> Iterator[SeededCaller]:
        """Provide what calls it. The option `optional` is passed only if the function takes it."""
        with self._loaded(optional) as (function, options):
            yield SeededCaller(function, options, seed, lambda: helper_modules(self.code))

    def arguments(self, optional: str = "") -> tuple[dict[str, Any], bool]:
        """Return the options as it will receive them, and whether it will also receive `rng`."""
        with self._loaded(optional) as (function, options):
            return options, takes_rng(function)

    @contextmanager
    def _loaded(self, optional: str) -> Iterator[tuple[Callable[..., Any], dict[str, Any]]]:
        with ExitStack() as stack:
            function = stack.enter_context(loaded(self.code))
            options = dict(self.options)
            for name, code in self.objects.items():
                options[name] = stack.enter_context(loaded(code))
            if optional in options and not _takes(function, optional):
                del options[optional]
            yield function, options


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
