"""The programming languages that formulas are printed in, as templates."""

import keyword
from collections.abc import Mapping
from dataclasses import dataclass, field

_ELEMENTARY = ["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"]
_ELEMENTARY += ["exp", "expm1", "log", "log1p", "sqrt", "erf", "erfc", "gamma"]
_BESSEL = ["besselj", "bessely", "besseli", "besselk"]
_COMMON = {name: f"{name}({{0}})" for name in _ELEMENTARY} | {
    "atan2": "atan2({0}, {1})",
    "hypot": "hypot({0}, {1})",
    "Bracket": "({0})",
    "Late": "{0}",
    "Magnitude": "abs({0})",
    "Sign": "sign({0})",
    "Floor": "floor({0})",
    "Minimum": "min({0}, {1})",
    "Maximum": "max({0}, {1})",
    "Less": "({0} < {1})",
    "AtMost": "({0} <= {1})",
    "Equal": "({0} == {1})",
    "Both": "({0} && {1})",
    "Either": "({0} || {1})",
    "Opposite": "(!{0})",
}


@dataclass(frozen=True)
class Language:
    """How one language writes a function, as templates for str.format."""

    comment: str
    opening: str  # of a function
    result: str
    loop: str
    calls: Mapping[str, str]  # by the name of SymPy's class
    power: str = "{0}^{1}"
    pi: str = "pi"
    parameter: str = "{0}"
    declaration: str = ""  # of the local variables
    assignment: str = "{0} = {1}"
    end_loop: str = "end"
    branch: tuple[str, ...] = ()  # if, else and end, where a function takes one point at a time
    has_lazy_choice: bool = False  # whether its Where evaluates only the branch that it takes
    real_part: str = "{0}"  # where a function off its domain would turn a whole array complex
    conversion: str = ""  # of an argument to a type whose arithmetic raises no errors
    quietly: str = ""  # before a function, to silence warnings from values that it discards
    minus_may_bind_first: bool = False  # whether -x^2 could be read as (-x)^2
    heading: str = ""
    ending: str = ""
    exponent: str = "e"
    always_exponent: bool = False  # whether a number without one would lose precision
    on_arrays: bool = False
    has_dotted_operators: bool = False  # whether *, / and ^ need a dot to act on each element
    has_short_lines: bool = False  # whether a long line has to be continued
    needs_come_last: bool = False  # whether they are functions that follow the code
    keywords: str = ""  # which no identifier may be
    is_case_sensitive: bool = True
    needs: Mapping[str, str] = field(default_factory=dict)  # a line for the heading, by the pattern that calls for it


def _numpy(name: str) -> str:
    special = name in ("erf", "erfc", "gamma")
    return f"{'special.' if special else 'np.'}{'arc' + name[1:] if name[0] == 'a' else name}({{0}})"


PYTHON = Language(
    comment="# {0}",
    keywords=" ".join([*keyword.kwlist, "np special float"]),
    opening="def {name}({parameters}):",
    result="    return {value}\n",
    loop="for {index} in np.arange({first}.0, {last} + 1):",
    end_loop="",
    power="{0}**{1}",
    pi="np.pi",
    heading="import numpy as np",
    needs={r"special\.": "from scipy import special"},
    conversion="{0} = np.asarray({0}, dtype=float)",
    quietly='@np.errstate(all="ignore")\n',
    on_arrays=True,
    calls={
        **_COMMON,
        **{name: _numpy(name) for name in _ELEMENTARY},
        **{name: f"special.{name[-1]}v({{0}}, {{1}})" for name in _BESSEL},
        **{name: f"np.{name.lower()}({{0}}, {{1}})" for name in ("Minimum", "Maximum")},
        "atan2": "np.arctan2({0}, {1})",
        "hypot": "np.hypot({0}, {1})",
        "polygamma": "special.polygamma({0}, {1})",
        "Late": "np.float64({0})",
        "Sign": "np.sign({0})",
        "Floor": "np.floor({0})",
        "Where": "np.where({0}, {1}, {2})",
        "Both": "({0} & {1})",
        "Either": "({0} | {1})",
        "Opposite": "np.logical_not({0})",
    },
)
C = Language(
    comment="/* {0} */",
    keywords="auto bool break case char class const continue default delete do double else enum extern false float for "
    "goto if inline int long namespace new private public register restrict return short signed sizeof static struct "
    "switch template this true typedef union unsigned using void volatile while NAN INFINITY",
    opening="double {name}({parameters})\n{{",
    parameter="double {0}",
    declaration="double {0};",
    assignment="{0} = {1};",
    result="    return {value};\n}}",
    loop="for ({index} = {first}; {index} <= {last}; {index} += 1) {{",
    end_loop="}",
    branch=("if {0} {{", "} else {", "}"),
    has_lazy_choice=True,
    power="pow({0}, {1})",
    pi="3.141592653589793",
    heading="#include <math.h>",
    needs={rf"{name}\(": f"double {name}(int, double);  /* POSIX */" for name in ("jn", "yn")},
    calls={
        **_COMMON,
        "gamma": "tgamma({0})",
        "besselj": "jn({whole}, {1})",
        "bessely": "yn({whole}, {1})",
        "Magnitude": "fabs({0})",
        "Sign": "(double)(({0} > 0) - ({0} < 0))",
        "Minimum": "fmin({0}, {1})",
        "Maximum": "fmax({0}, {1})",
        "Where": "({0} ? {1} : {2})",
    },
)
FORTRAN = Language(
    comment="! {0}",
    keywords="manufactured",
    is_case_sensitive=False,
    opening="elemental function {name}({parameters})\n    double precision, intent(in) :: {parameters}\n"
    "    double precision :: {name}",
    declaration="double precision :: {0}",
    result="    {name} = {value}\nend function {name}",
    loop="{index} = {first} - 1\ndo while ({index} < {last})\n    {index} = {index} + 1",
    end_loop="end do",
    branch=("if {0} then", "else", "end if"),
    power="{0}**{1}",
    heading="module manufactured\nimplicit none\n"
    "double precision, parameter, private :: pi = 3.141592653589793d0\ncontains",
    ending="end module manufactured",
    exponent="d",
    always_exponent=True,
    has_short_lines=True,
    calls={
        **_COMMON,
        "besselj": "bessel_jn({whole}, {1})",
        "bessely": "bessel_yn({whole}, {1})",
        # Fortran has neither, and these identities keep their digits near 0.
        "expm1": "(tanh(({0})/2)*(exp({0}) + 1))",
        "log1p": "merge(2*atanh(({0})/(2 + ({0}))), log(1 + ({0})), abs({0}) < 0.5d0)",
        "Sign": "merge(sign(1d0, {0}), 0d0, {0} /= 0)",
        "Floor": "(aint({0}) - merge(1d0, 0d0, aint({0}) > {0}))",  # its own floor gives an integer, which overflows
        "Where": "merge({1}, {2}, {0})",
        "Both": "({0} .and. {1})",
        "Either": "({0} .or. {1})",
        "Opposite": "(.not. {0})",
        "negative base": "{0}**nint({1})",
    },
)
MATLAB = Language(
    comment="% {0}",
    keywords="break case catch classdef continue do else elseif end for function global if otherwise parfor persistent "
    "return spmd switch try until while",
    opening="function value = {name}({parameters})",
    assignment="{0} = {1};",
    result="    value = {value};\nend",
    loop="for {index} = {first}:{last}",
    on_arrays=True,
    has_dotted_operators=True,
    real_part="real({0})",
    heading="1;  % Octave takes a file for a script only if a statement comes before its functions",
    needs_come_last=True,
    needs={
        r"choose\(": "function value = choose(condition, yes, no)\n"
        "    grown = zeros(size(condition + yes + no));\n"
        "    condition = condition | grown;\n"
        "    yes = yes + grown;\n"
        "    value = no + grown;\n"
        "    value(condition) = yes(condition);\n"
        "end",
        # psi refuses a negative argument, so that is raised by the recurrence.
        r"polygamma\(": "function value = polygamma(order, x)\n"
        "    value = zeros(size(x));\n"
        "    x(~(x > -200)) = 0;  % gamma has underflowed\n"
        "    while any(x(:) < 1)\n"
        "        low = x < 1;\n"
        "        value(low) = value(low) + factorial(order)./(-x(low)).^(order + 1);\n"
        "        x(low) = x(low) + 1;\n"
        "    end\n"
        "    value = value + psi(order, x);\n"
        "end",
    },
    calls={
        **_COMMON,
        # Octave's are complex for a negative argument, and its unscaled I overflows early.
        **{name: f"real({name}({{0}}, {{1}}))" for name in _BESSEL},
        "besseli": "(real(besseli({0}, {1}, 1))*exp(abs({1})))",
        "polygamma": "polygamma({whole}, {1})",
        "Where": "choose({0}, {1}, {2})",
        "Both": "({0} & {1})",
        "Either": "({0} | {1})",
        "Opposite": "(~{0})",
    },
)
JULIA = Language(
    comment="# {0}",
    keywords="baremodule begin break catch const continue do else elseif end export false finally for function global "
    "if import in isa let local macro module quote return struct true try using where while",
    opening="function {name}({parameters})",
    result="    return {value}\nend",
    loop="for {index} in {first}.0:{last}.0",
    branch=("if {0}", "else", "end"),
    has_lazy_choice=True,
    needs={r"(erfc?|(poly)?gamma|bessel[jyik])\(": "using SpecialFunctions"},
    calls={
        **_COMMON,
        **{name: f"{name}({{0}}, {{1}})" for name in _BESSEL},
        "atan2": "atan({0}, {1})",
        "polygamma": "polygamma({whole}, {1})",
        "Where": "({0} ? {1} : {2})",
    },
)
# What muParser and fparser have in common. They spell ==, and, or and not differently, so those are avoided.
EXPRESSION = Language(
    comment="",
    opening="",
    result="",
    loop="",
    keywords="avg cbrt ceil cot csc exp2 hypot int ln log10 log2 pow rint sec sign sum trunc",
    pi="3.141592653589793",
    minus_may_bind_first=True,
    calls={
        **{name: call for name, call in _COMMON.items() if name not in ("erf", "erfc", "gamma")},
        "expm1": "(tanh(({0})/2)*(exp({0}) + 1))",
        "log1p": "if(abs({0}) < 0.5, 2*atanh(({0})/(2 + ({0}))), log(1 + ({0})))",
        "hypot": "sqrt(({0})^2 + ({1})^2)",
        "Late": "({0})",
        "Sign": "(({0} > 0) - ({0} < 0))",
        "Where": "if({0}, {1}, {2})",
        "Equal": "(abs({0} - ({1})) <= 0)",
        "Both": "if({0}, {1}, 0)",
        "Either": "if({0}, 1, {1})",
        "Opposite": "if({0}, 0, 1)",
    },
)
LANGUAGES = {"python": PYTHON, "c": C, "fortran": FORTRAN, "matlab": MATLAB, "julia": JULIA}
NAMES = (*LANGUAGES, "expression", "latex")  # all that --lang takes
