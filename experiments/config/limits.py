"""Sizes past which a study is refused. docs/configs.md lists them."""

from longmc import expressions

FILE_BYTES = 1_000_000
NESTING = 32
VALUES = 200_000
"""In one file, with every alias written out."""
EXPRESSION_LENGTH = expressions.LONGEST
N = 50_000_000
CELLS = 100_000
"""Before exclusions."""
VARIANTS = 10_000
VARIANTS_TIMES_N = 200_000_000
ESTIMATES = 2_000_000
"""Cells x variants x parameters."""
REPLICATIONS = 10_000_000_000
BLOCKS = 20_000_000
HOLDOUT = 1000
CATEGORIES = 1000
PAIRS = 100_000
"""Of variants, in one ratio or contrast, in one cell."""
