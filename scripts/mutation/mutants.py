"""The small faults that cosmic-ray can plant in a file."""

import ast
import random
import re
from dataclasses import dataclass
from pathlib import Path

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

# Slips that a person might make. Most of the others raise at once, and show nothing of the tests.
_PLAUSIBLE = re.compile(
    r"core/(NumberReplacer|AddNot|ZeroIterationForLoop|Replace(True|False|And|Or|Break|Continue)\w+"
    r"|ReplaceUnaryOperator_Delete_\w+"
    r"|ReplaceBinaryOperator_(Add_Sub|Sub_Add|Mul_Div|Div_Mul|Pow_Mul|BitAnd_BitOr|Mod_FloorDiv)"
    r"|ReplaceComparisonOperator_(Lt_LtE|LtE_Lt|Gt_GtE|GtE_Gt|Lt_Gt|Gt_Lt|Eq_NotEq|NotEq_Eq))"
)


@dataclass(frozen=True)
class Mutant:
    """One change to one file."""

    path: Path
    operator: str
    occurrence: int
    line: int

    def source(self) -> str:
        """Return the whole file, with the change."""
        original = self.path.read_text("utf-8")
        return str(mutate_code(original, get_operator(self.operator)(), self.occurrence))


def sample(paths: list[Path], size: int, seed: int) -> list[Mutant]:
    """Return so many of the mutants of those files, in the order of the source."""
    mutants = [mutant for path in paths for mutant in _mutants_of(path)]
    chosen = random.Random(seed).sample(mutants, min(size, len(mutants)))
    return sorted(chosen, key=lambda mutant: (mutant.path, mutant.line))


def _mutants_of(path: Path) -> list[Mutant]:
    source = path.read_text("utf-8")
    nodes, compiled = list(ast_nodes(get_ast(source))), _compiled_lines(source)
    mutants = []
    for name in sorted(filter(_PLAUSIBLE.fullmatch, operator_names())):
        operator = get_operator(name)()
        positions = [start for node in nodes for start, _ in operator.mutation_positions(node)]
        for occurrence, (line, _) in enumerate(positions):
            if line not in compiled:
                mutants.append(Mutant(path, name, occurrence, line))
    return mutants


def _compiled_lines(source: str) -> set[int]:
    """Return the lines of numba's functions, where cached machine code would hide a mutant."""
    lines: set[int] = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef):
            decorators = {ast.unparse(decorator) for decorator in node.decorator_list}
            if decorators & {"kernel", "helper", "instruction"}:
                lines.update(range(node.lineno, (node.end_lineno or node.lineno) + 1))
    return lines
