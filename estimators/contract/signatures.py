"""The options that each built-in method takes."""

from dataclasses import replace
from functools import cache

from longmc.options import Signature, builtin_signature, words_of

from .method import METHODS


@cache
def method_signature(kind: str) -> Signature:
    """Return a method's options. A word that only other methods offer is refused by their names."""
    offered_by: dict[tuple[str, str], list[str]] = {}
    for other, method in METHODS.items():
        for option, hint in builtin_signature(method.function).hints.items():
            for word in words_of(hint):
                offered_by.setdefault((option, word), []).append(other)
    return replace(builtin_signature(METHODS[kind].function), offered_by=offered_by)
