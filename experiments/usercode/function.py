"""A function of the user's together with its options, ready to be called."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from ..plan import Code
from .loading import loaded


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
    def loaded(self) -> Iterator[tuple[Callable[..., Any], dict[str, Any]]]:
        """Provide the function itself, and its options as they were given."""
        with ExitStack() as stack:
            function = stack.enter_context(loaded(self.code))
            objects = {
                name: stack.enter_context(loaded(self.objects[name])) for name in self.objects
            }
            yield function, self.options | objects


def function_of(
    code: Mapping[str, Code], digest: str, options: dict[str, Any], objects: dict[str, str]
) -> UserFunction:
    """Return the function with that digest among a plan's code, with those options."""
    return UserFunction(code[digest], options, {name: code[objects[name]] for name in objects})
