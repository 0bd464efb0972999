"""Arithmetic and conditions in given names, such as n. Nothing is passed to `eval`."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from longmc.labels import MINUS_SIGNS, token, tokens_of
from longmc.validation import floor_with_care, suggestion

Scope = Mapping[str, Any]
LONGEST = 500

_CONSTANTS = {"pi": math.pi, "true": True, "false": False}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "floor": floor_with_care,
    "ceil": lambda value: -floor_with_care(-value),
    "round": lambda value: floor_with_care(value + 0.5),
    "abs": abs,
    "min": min,
    "max": max,
    **{name: getattr(math, name) for name in ("sqrt", "log", "log2", "log10", "exp", "sin", "cos")},
}
_ARITHMETIC: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,  # in floats, so that 9^9^9^9 overflows at once
}
_ORDER = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_TOKENS = re.compile(
    rf"""(?P<keep>'[^']*'|"[^"]*"|\d[\d._]*(?:[eE][-+]?\d+)?|\b(?:and|or|not|in)\b)"""
    rf"|(?P<name>[^\W\d]\w*)|(?P<power>\^)|(?P<minus>[{MINUS_SIGNS}])"
)
_ALLOWED = (
    *(ast.Constant, ast.Name, ast.Load, ast.List, ast.BinOp, ast.BoolOp, ast.Compare, ast.Call),
    *(ast.UnaryOp, ast.USub, ast.UAdd, ast.Not, ast.And, ast.Or, ast.Eq, ast.NotEq, ast.In),
    *(ast.NotIn, *_ARITHMETIC, *_ORDER),
)


class ExpressionError(ValueError):
    pass


def _translate(match: re.Match[str]) -> str:
    # The underscore lets `lambda` be a name.
    return match["keep"] or (
        "_" + match["name"] if match["name"] else "**" if match["power"] else "-"
    )


@lru_cache(maxsize=4096)
def _parse(text: str) -> ast.expr:
    if len(text) > LONGEST:
        raise ExpressionError(f"the expression is longer than the limit of {LONGEST} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(_TOKENS.sub(_translate, text.strip()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    if tree is None or not all(isinstance(node, _ALLOWED) for node in ast.walk(tree)):
        raise ExpressionError(f"'{text}' is not a number or an arithmetic expression")
    return tree


def names_in(text: str) -> set[str]:
    return {match["name"] for match in _TOKENS.finditer(text) if match["name"]}


def is_expression(text: str, scope: Scope) -> bool:
    """Whether text that could also be a label parses, and uses only known names."""
    try:
        _parse(text)
    except ExpressionError:
        return False
    called = set(re.findall(r"(\w+)\s*\(", text)) & _FUNCTIONS.keys()
    return all(name in scope or name in _CONSTANTS or name in called for name in names_in(text))


def evaluate(text: str, scope: Scope) -> Any:
    try:
        return _evaluate(_parse(text), scope)
    except ExpressionError:
        raise
    except OverflowError:
        raise ExpressionError(f"'{text}' is too large a number") from None
    except (ArithmeticError, ValueError, TypeError, RecursionError) as error:
        raise ExpressionError(f"'{text}' cannot be computed: {error}") from None


def holds(condition: Any, scope: Scope) -> bool:
    """A condition is a comparison, or a mapping from names to the values that satisfy it."""
    if isinstance(condition, Mapping):
        values = [_look_up(name, scope) for name in condition]  # all first, so that a typo shows
        return all(map(is_among, values, condition.values()))
    result = evaluate(condition, scope) if isinstance(condition, str) else condition
    if not isinstance(result, bool):
        raise ExpressionError(f"{condition!r} is not a condition, such as n > 100 or {{n: 100}}")
    return result


def is_among(value: Any, wanted: Any) -> bool:
    return token(value) in tokens_of(wanted)


def _look_up(name: str, scope: Scope) -> Any:
    if name not in scope and name not in _CONSTANTS:
        raise ExpressionError(f"unknown name '{name}': {suggestion(name, scope)}")
    return scope[name] if name in scope else _CONSTANTS[name]


def _number(node: ast.expr, scope: Scope) -> float:
    value = _evaluate(node, scope)
    if not isinstance(value, int | float):
        raise TypeError(f"{value!r} is not a number")
    return value


def _tidy(value: float, whole: bool) -> float:
    """Rounded to 15 digits, so that 0.1 + 0.2 names the same cell as 0.3."""
    if not math.isfinite(value):
        raise OverflowError
    rounded = float(f"{value:.15g}")
    return int(rounded) if whole and rounded.is_integer() and abs(rounded) < 1e15 else rounded


def _evaluate(node: ast.expr, scope: Scope) -> Any:
    match node:
        case ast.Constant(value=int() | float() | str() as value):
            return value
        case ast.Name(id=name):
            return _look_up(name[1:], scope)
        case ast.List(elts=items):
            return [_evaluate(item, scope) for item in items]
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return not _evaluate(operand, scope)
        case ast.UnaryOp(op=sign, operand=operand):
            return _number(operand, scope) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=op, right=right):
            a, b = _number(left, scope), _number(right, scope)
            whole = isinstance(a, int) and isinstance(b, int)
            return _tidy(_ARITHMETIC[type(op)](float(a), float(b)), whole)
        case ast.BoolOp(op=op, values=parts):
            results = [_evaluate(part, scope) for part in parts]  # all, so that a typo shows
            return all(results) if isinstance(op, ast.And) else any(results)
        case ast.Compare(left=left, ops=ops, comparators=others):
            terms = [_evaluate(part, scope) for part in (left, *others)]
            return all(map(_compare, ops, terms, terms[1:]))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            if name[1:] not in _FUNCTIONS:
                raise ExpressionError(
                    f"unknown function '{name[1:]}': {suggestion(name[1:], _FUNCTIONS)}"
                )
            result = _FUNCTIONS[name[1:]](*(_number(part, scope) for part in arguments))
            return _tidy(result, isinstance(result, int))
    raise TypeError("it is not arithmetic")


def _compare(op: ast.cmpop, a: Any, b: Any) -> bool:
    if isinstance(op, ast.Eq | ast.NotEq):
        return (token(a) == token(b)) == isinstance(op, ast.Eq)
    if isinstance(op, ast.In | ast.NotIn):
        return is_among(a, b) == isinstance(op, ast.In)
    return bool(_ORDER[type(op)](a, b))
