"""How large an input may be. The config reference is generated from these."""

FILE_BYTES = 1_000_000
CONFIG_VALUES = 100_000
CONFIG_NESTING = 20
FORMULA_LENGTH = 10_000
FORMULA_NESTING = 40
FORMULA_SIZE = 10_000
DERIVATIVE_SIZE = 500_000
DERIVATIVE_ORDER = 12
EXPONENT = 1_000
SERIES_TERMS = 100_000
PARAMETERS = 1_000
STENCIL_LINES = 64
TABLE_STAGES = 32
STENCIL_REACH = 8
STENCIL_LEVELS = 8
STENCIL_VALUES = 200
RUNS = 100_000
ANALYSES = 100
TIME_STEPS = 100_000_000
TABLE_BYTES = 500_000_000

DESCRIPTIONS = {
    "Bytes in a config file": FILE_BYTES,
    "Values in a config, with aliases expanded": CONFIG_VALUES,
    "Depth of lists and mappings": CONFIG_NESTING,
    "Characters in a formula": FORMULA_LENGTH,
    "Nesting of a formula, with its parameters written out": FORMULA_NESTING,
    "Operations in a formula, with its parameters written out": FORMULA_SIZE,
    "Operations in a derivative": DERIVATIVE_SIZE,
    "The order of a derivative": DERIVATIVE_ORDER,
    "A numeric exponent": EXPONENT,
    "Terms of a series, nested sums multiplied": SERIES_TERMS,
    "Parameters, or names under `let`": PARAMETERS,
    "Lines of a typed scheme": STENCIL_LINES,
    "Stages of a Butcher table": TABLE_STAGES,
    "Points that a stencil reaches along an axis, either way": STENCIL_REACH,
    "Levels of time in a stencil": STENCIL_LEVELS,
    "Values in one line of a stencil": STENCIL_VALUES,
    "Runs in a study": RUNS,
    "Schemes to analyse, times the combinations of a sweep": ANALYSES,
    "Time steps in a run": TIME_STEPS,
    "Bytes in a table given to `verify`, `order` or `gci`": TABLE_BYTES,
}
