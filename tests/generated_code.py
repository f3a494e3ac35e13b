"""Run what `manufacture` prints, in each language. A call is a function's name and its arguments."""

import ast
import math
import re
import subprocess

import numpy as np
import pytest


def printed_by(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return [*map(float, done.stdout.split())]


def compiled_and_run(folder, name, text, *compiler):
    (folder / name).write_text(text, encoding="utf-8")
    printed_by(folder, *compiler, name, "-o", "program", "-lm")
    return printed_by(folder, folder / "program")


def in_python(folder, code, calls):
    exec(code, names := {})
    on_arrays = [names[name](*(np.full(2, value, dtype=float) for value in arguments))[1] for name, arguments in calls]
    assert [names[name](*map(float, arguments)) for name, arguments in calls] == pytest.approx(on_arrays)
    return on_arrays


def in_c(folder, code, calls):
    prints = "".join(f'printf("%.17g\\n", {name}({", ".join(map(str, arguments))}));\n' for name, arguments in calls)
    text = f"#include <stdio.h>\n{code}\nint main(void) {{\n{prints}}}\n"
    return compiled_and_run(folder, "main.c", text, "cc", "-std=c99", "-Wall", "-Werror")


def in_fortran(folder, code, calls):
    def literals(arguments):
        return ", ".join(f"{each:.16e}".replace("e", "d") for each in arguments)

    prints = "".join(f"print *, {name}(&\n{literals(arguments)})\n" for name, arguments in calls)
    text = f"{code}\nprogram main\nuse manufactured\n{prints}end program\n"
    return compiled_and_run(folder, "main.f90", text, "gfortran", "-std=f2008")


def in_octave(folder, code, calls):
    """On arrays, whose other element may take another branch. The result has to be real."""
    lines = ["manufactured"]
    for name, arguments in calls:
        lines.append(f"got = {name}({', '.join(f'[0.37, {each}]' for each in arguments)});")
        lines.append(r"assert(isreal(got)); printf('%.17g\n', got(2));")
    (folder / "manufactured.m").write_text(code, encoding="utf-8")
    (folder / "main.m").write_text("\n".join(lines), encoding="utf-8")
    return printed_by(folder, "octave-cli", "--norc", "--no-history", "main.m")


def in_deck(code, name, **point):
    """With only the functions that muParser and fparser share, and an `if` that evaluates one branch."""
    formula = dict(line.split(" = ", 1) for line in code.splitlines())[name]
    assert "**" not in formula
    names = "sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp log sqrt floor"
    known = {each: getattr(math, each) for each in names.split()} | {"abs": abs, "min": min, "max": max}
    tree = _LazyIf().visit(ast.parse(re.sub(r"\bif\(", "if_(", formula).replace("^", "**"), mode="eval"))
    return eval(compile(ast.fix_missing_locations(tree), name, "eval"), {"__builtins__": {}, **known, **point})


class _LazyIf(ast.NodeTransformer):
    def visit_Call(self, call):
        self.generic_visit(call)
        return ast.IfExp(*call.args) if call.func.id == "if_" else call


RUNNERS = {"python": in_python, "c": in_c, "fortran": in_fortran, "octave": in_octave}
LANGUAGES = [pytest.param(name, marks=[pytest.mark.compilers] * (name != "python")) for name in RUNNERS]


def values_of(cli, config, language, calls):
    """What the code that is printed for a config gives for these calls."""
    result = cli("manufacture", config, "--lang", language)
    assert result.code == 0, result.err
    return RUNNERS[language](result.folder.parent, result.out, calls)
