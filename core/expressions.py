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
"""The value of each name that an expression may use."""
LONGEST = 500
"""The most characters in an expression."""

# Every name gets this prefix before it is parsed, so that a word such as `lambda` can be one.
_NAME_PREFIX = "_"

_CONSTANTS = {"pi": math.pi, "true": True, "false": False}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "floor": floor_with_care,
    "ceil": lambda value: -floor_with_care(-value),
    "round": lambda value: floor_with_care(value + 0.5),
    "abs": abs,
    "min": min,
    "max": max,
    "sqrt": math.sqrt,
    "log": math.log,
    "log2": math.log2,
    "log10": math.log10,
    "exp": math.exp,
    "sin": math.sin,
    "cos": math.cos,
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
_INEQUALITIES = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
# Quoted text, numbers and keywords are kept as they are; `_translate` rewrites the other three.
_TOKENS = re.compile(
    rf"""(?P<keep>'[^']*'|"[^"]*"|\d[\d._]*(?:[eE][-+]?\d+)?|\b(?:and|or|not|in)\b)"""
    rf"|(?P<name>[^\W\d]\w*)|(?P<power>\^)|(?P<minus>[{MINUS_SIGNS}])"
)
_ALLOWED_NODES = (
    ast.Constant,
    ast.Name,
    ast.Load,
    ast.List,
    ast.Call,
    ast.BinOp,
    *_ARITHMETIC,
    ast.UnaryOp,
    ast.USub,
    ast.UAdd,
    ast.Not,
    ast.BoolOp,
    ast.And,
    ast.Or,
    ast.Compare,
    ast.Eq,
    ast.NotEq,
    ast.In,
    ast.NotIn,
    *_INEQUALITIES,
)


class ExpressionError(ValueError):
    """An expression or a condition that cannot be read or computed."""


def _translate(match: re.Match[str]) -> str:
    """Return one token of an expression as Python writes it."""
    if match["name"]:
        return _NAME_PREFIX + match["name"]
    if match["power"]:
        return "**"
    if match["minus"]:
        return "-"
    return match["keep"]


@lru_cache(maxsize=4096)
def _parse(text: str) -> ast.expr:
    """Return the syntax tree of an expression. Raises ExpressionError if it is not one."""
    if len(text) > LONGEST:
        raise ExpressionError(f"the expression is longer than the limit of {LONGEST} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(_TOKENS.sub(_translate, text.strip()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    if tree is None or not all(isinstance(node, _ALLOWED_NODES) for node in ast.walk(tree)):
        raise ExpressionError(f"'{text}' is not a number or an arithmetic expression")
    return tree


def names_in(text: str) -> set[str]:
    """Return the names that an expression uses, those of functions and constants included."""
    return {match["name"] for match in _TOKENS.finditer(text) if match["name"]}


def is_expression(text: str, scope: Scope) -> bool:
    """Return whether a text parses and uses only known names. If not, it may be a label."""
    try:
        _parse(text)
    except ExpressionError:
        return False
    called = set(re.findall(r"(\w+)\s*\(", text)) & _FUNCTIONS.keys()
    return all(name in scope or name in _CONSTANTS or name in called for name in names_in(text))


def evaluate(text: str, scope: Scope) -> Any:
    """Return the value of an expression. Raises ExpressionError if it cannot be computed."""
    try:
        return _evaluate(_parse(text), scope)
    except ExpressionError:
        raise
    except OverflowError:
        raise ExpressionError(f"'{text}' is too large a number") from None
    except (ArithmeticError, ValueError, TypeError, RecursionError) as error:
        raise ExpressionError(f"'{text}' cannot be computed: {error}") from None


def holds(condition: Any, scope: Scope) -> bool:
    """Return whether a condition is true. Raises ExpressionError if it is not a condition.

    A condition is a truth value, a comparison such as "n > 100", or a mapping from names to the
    values that satisfy it.
    """
    if isinstance(condition, Mapping):
        # Every name is looked up first, so that a misspelt one shows whatever the others are.
        values = [_look_up(name, scope) for name in condition]
        return all(map(is_among, values, condition.values()))
    result = evaluate(condition, scope) if isinstance(condition, str) else condition
    if not isinstance(result, bool):
        raise ExpressionError(f"{condition!r} is not a condition, such as n > 100 or {{n: 100}}")
    return result


def is_among(value: Any, wanted: Any) -> bool:
    """Return whether a value is the wanted one, or one of a wanted list."""
    return token(value) in tokens_of(wanted)


def _look_up(name: str, scope: Scope) -> Any:
    """Return the value of a name or a constant. Raises ExpressionError if it is unknown."""
    if name in scope:
        return scope[name]
    if name in _CONSTANTS:
        return _CONSTANTS[name]
    raise ExpressionError(f"unknown name '{name}': {suggestion(name, scope)}")


def _evaluate(node: ast.expr, scope: Scope) -> Any:
    """Return the value of a syntax tree. `evaluate` turns its errors into ExpressionError."""
    match node:
        case ast.Constant(value=int() | float() | str() as value):
            return value
        case ast.Name(id=name):
            return _look_up(name.removeprefix(_NAME_PREFIX), scope)
        case ast.List(elts=items):
            return [_evaluate(item, scope) for item in items]
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return not _evaluate(operand, scope)
        case ast.UnaryOp(op=sign, operand=operand):
            return _number(operand, scope) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=operation, right=right):
            return _calculate(operation, _number(left, scope), _number(right, scope))
        case ast.BoolOp(op=operation, values=parts):
            # Every part is evaluated, so that a misspelt name shows whatever the others are.
            results = [_evaluate(part, scope) for part in parts]
            return all(results) if isinstance(operation, ast.And) else any(results)
        case ast.Compare(left=left, ops=comparisons, comparators=others):
            terms = [_evaluate(part, scope) for part in (left, *others)]
            return all(map(_compare, comparisons, terms, terms[1:]))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return _call(name.removeprefix(_NAME_PREFIX), arguments, scope)
    raise TypeError("it is not arithmetic")


def _number(node: ast.expr, scope: Scope) -> float:
    """Return the value of a syntax tree. Raises TypeError if that is not a number."""
    value = _evaluate(node, scope)
    if not isinstance(value, int | float):
        raise TypeError(f"{value!r} is not a number")
    return value


def _calculate(operation: ast.operator, left: float, right: float) -> float:
    """Return the result of one operation. It is an int if it is whole and both operands are."""
    result = _ARITHMETIC[type(operation)](float(left), float(right))
    return _rounded(result, prefer_int=isinstance(left, int) and isinstance(right, int))


def _call(name: str, arguments: list[ast.expr], scope: Scope) -> float:
    """Return the result of a function. Raises ExpressionError if there is none of that name."""
    if name not in _FUNCTIONS:
        raise ExpressionError(f"unknown function '{name}': {suggestion(name, _FUNCTIONS)}")
    numbers = [_number(argument, scope) for argument in arguments]
    result = _FUNCTIONS[name](*numbers)
    return _rounded(result, prefer_int=isinstance(result, int))


def _rounded(value: float, prefer_int: bool) -> float:
    """Return a value rounded to 15 digits, so that 0.1 + 0.2 names the same cell as 0.3.

    Raises OverflowError if it is not finite.
    """
    if not math.isfinite(value):
        raise OverflowError
    rounded = float(f"{value:.15g}")
    if prefer_int and rounded.is_integer() and abs(rounded) < 1e15:
        return int(rounded)
    return rounded


def _compare(comparison: ast.cmpop, left: Any, right: Any) -> bool:
    """Return the result of one comparison. Values are equal if they have the same `token`."""
    match comparison:
        case ast.Eq():
            return token(left) == token(right)
        case ast.NotEq():
            return token(left) != token(right)
        case ast.In():
            return is_among(left, right)
        case ast.NotIn():
            return not is_among(left, right)
    return bool(_INEQUALITIES[type(comparison)](left, right))
