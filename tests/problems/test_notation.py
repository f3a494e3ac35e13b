"""However a problem is spelt, it gives the numbers of its plain spelling; and what has two readings is refused."""

import pytest

import pdelab
from pdelab.problems.problem import pose
from pdelab.studies.config.loading import load
from pdelab.studies.config.statements import read_statement

LINE, SQUARE = {"x": [0, 1]}, {"x": [0, 1], "y": [0, 2]}
ROD = {"domain": LINE, "equation": "-dx(k*u_x) + 2*u_x + u = f", "exact": "sin(2*x)"}
ROD["boundary"] = {"left": "u = 0", "right": "u_n + u = g"}
PLATE = {"domain": SQUARE | {"t": [0, 0.5]}, "equation": "u_t = dx(k*u_x) + dy(k*u_y) - 2*u_x + u_y + f"}
PLATE |= {"boundary": {"all": "dirichlet", "left": "u_x = g"}, "exact": "exp(x - t)*cos(y)"}


def study(problem, params=None, **grid):
    return {"problem": problem, "params": {"k": "1 + x^2"} if params is None else params, "grid": grid or {"n": 6}}


def errors(config):
    return list(pdelab.run(config, jobs=1)[["C_h", "L2_h"]].to_numpy().ravel())


def posed(problem, **params):
    return pose(read_statement(load(study(problem, params)).settings))


@pytest.mark.parametrize(
    "equation",
    [
        "-(k*u_x)_x + 2u_x + u = f",
        "-(k u′)′ + 2u′ + u = f",
        "-d/dx(k*du/dx) + 2 du/dx + u = f",
        "-d(k*du/dx)/dx + 2*diff(u, x) + u = f",
        "-∂/∂x(k ∂u/∂x) + 2∂ₓu + u = f",
        "-(k*uₓ)ₓ + 2*u_{x} + u(x) = f(x)",
        "-∂_x(k*u_x) + 2*u_x + u = f",
        "-diff(k*diff(u(x), x), x) + dot(2, grad(u)) + u = f",
        "-∇·(k∇u) + dx(2*u) + u = f",
    ],
)
def test_spellings_in_one_dimension(equation):
    ends = {"boundary": "dirichlet"}
    assert errors(study(ROD | ends | {"equation": equation})) == pytest.approx(errors(study(ROD | ends)), rel=1e-10)


@pytest.mark.parametrize(
    "second",
    [
        "u''",
        "u″",
        "d2u/dx2",
        "d²u/dx²",
        "d^2u/dx^2",
        "∂²u/∂x²",
        "∂^2 u/(∂x ∂x)",
        "diff(u, x, 2)",
        "∇²u",
        "∂ₓ²u",
        "d²u(x)/dx²",
        "d/dx(d/dx u)",
        "Δu",
    ],
)
def test_spellings_of_a_second_derivative(second):
    plain, other = (study(ROD | {"equation": f"-k*{term} + u = f"}) for term in ("u_xx", second))
    assert errors(other) == errors(plain)


@pytest.mark.parametrize(
    "equation",
    [
        "∂u/∂t = ∇·(k∇u) - [2, -1]·∇u + f",
        "du/dt + dot([2, -1], grad(u)) = div([[k, 0], [0, k]]*grad(u)) + f",
        "dt(u) = div([k*u_x, k*u_y]) + dot(grad(y - 2*x), grad(u)) + f",
    ],
)
def test_spellings_with_vectors(equation):
    assert errors(study(PLATE | {"equation": equation})) == pytest.approx(errors(study(PLATE)), rel=1e-10)


@pytest.mark.parametrize(("u", "x", "y"), [("T", "s", "depth"), ("y", "z", "r"), ("φ", "theta", "n"), ("e", "X", "Y")])
def test_any_names_for_the_unknown_and_the_axes(u, x, y):
    renamed = {
        "domain": {x: [0, 1], y: [0, 2], "t": [0, 0.5]},
        "equation": f"{u}_t = d{x}(k*{u}_{x}) + d{y}(k*{u}_{y}) - 2*{u}_{x} + {u}_{y} + f",
        "boundary": {"all": "dirichlet", "left": f"{u}_{x} = g"},
        "exact": f"exp({x} - t)*cos({y})",
    }
    ours = study(renamed, {"k": f"1 + {x}^2"}, n=[[6, 8]], stretch={y: "s^2"})
    assert errors(ours) == errors(study(PLATE, n=[[6, 8]], stretch={"y": "s^2"}))


def test_the_order_of_axes_and_the_meaning_of_capitals():
    def axes(domain, equation):
        problem = posed(
            {"domain": dict.fromkeys(domain, (0, 1)), "equation": equation, "boundary": "u = 0", "exact": 0}
        )
        return problem.coordinates.names

    assert axes("zx", "laplace(u) = 0") == ("x", "z")
    assert axes("za", "laplace(u) = 0") == ("z", "a")
    assert axes("TYX", "u_t = u_xx + u_yy") == ("x", "y", "t")
    assert axes("YX", "u_XX + d2u/dY2 = 0") == ("Y", "X")
    assert posed(ROD | {"domain": {"T": [0, 1], "X": [0, 1]}, "equation": "u_T = u_XX", "exact": 0}).transient


@pytest.mark.parametrize(
    "boundary",
    [
        ["u(0) = 0", "u'(1) + u(1) = g"],
        ["du/dx(L) + u(L) = g", "u(L - 1) = 0"],
        ["robin", "u(0) = 0"],
        ["u(0) = k(0) - 1", "du(1)/dx + u(1) = g"],
        {"left": "u = 0", "right": "∂u/∂n + u = g"},
        {"left": "u(0) = 0", "right": "k(1)*(u_x(1) + u(1)) = g"},
    ],
)
def test_conditions_by_position(boundary):
    ours = study(ROD | {"boundary": boundary}, {"k": "1 + x^2", "L": 1})
    assert errors(ours) == pytest.approx(errors(study(ROD)), rel=1e-10)


def test_a_chain_of_conditions_and_a_param_set_by_its_other_spelling():
    chained = study({"domain": LINE, "equation": "-u'' = λ*sin(pi*x)", "boundary": ["u(0) = u(1) = 0"]}, {"λ": 1})
    table = pdelab.run(chained | {"probes": {"middle": 0.5}, "grid": {"n": 64}}, set={"lambda": "pi^2"})
    assert table.middle[0] == pytest.approx(1, abs=3e-4)


def test_periodicity_by_position():
    ring = {"domain": LINE, "equation": "u - u'' = f", "exact": "sin(2*pi*x + 1)"}
    by_position = errors(study(ring | {"boundary": ["u(0) = u(1)", "u'(1) = u'(0)"]}, {}))
    assert by_position == errors(study(ring | {"boundary": "periodic"}, {}))


def test_params_hide_notation_and_may_use_the_unknown():
    hidden = study(ROD | {"equation": "-dx(k*u_x) + du/dt*u_x + u = f"}, {"k": "1 + x^2", "du": 6, "dt": 3})
    flux = ROD | {"equation": "dx(q) + u*T_x + T = f", "boundary": {"left": "T = 0", "right": "robin"}}
    with_flux = study(flux, {"q": "-(1 + x^2)*T_x", "u": 2})
    assert errors(hidden) == pytest.approx(errors(study(ROD)), rel=1e-10)
    assert errors(with_flux) == pytest.approx(errors(study(ROD)), rel=1e-10)


def test_a_ladder_of_steps_is_that_of_its_counts():
    assert errors(study(PLATE, h=["1/4", 0.125])) == errors(study(PLATE, n=[[4, 8], [8, 16]]))
    assert list(pdelab.run(study(ROD, h=0.25), set={"grid.n": 5}).n) == [5]


def test_a_system_holds_its_unknowns_in_order_of_appearance():
    system = {"domain": LINE | {"t": [0, 1]}, "equation": ["c_t = mu_xx + f", "mu = c^3 - c_xx + f"]}
    problem = posed(system | {"boundary": {"all": "neumann", "left": "mu = 0"}, "exact": {"mu": "x", "c": "t*x^2"}})
    assert problem.unknowns == ("c", "mu")
    assert [problem.as_text(each.datum(problem.derivation.solution)) for each in problem.equations] == [
        "x^2",
        "-t^3*x^6 + 2*t + x",
    ]
    assert [[each.text for each in side.conditions] for side in problem.sides[0]] == [
        ["mu = 0", "c_n = g"],
        ["c_n = g", "mu_n = g"],
    ]


@pytest.mark.parametrize(
    ("term", "is_diffusion"),
    [("k*T*T_s", False), ("ds(T^2/2)", False), ("∂²T/∂s∂z", False), ("ds(k*T)", False), ("dz(k*T) + k*T", True)],
)
def test_the_diffusion_form_is_told_from_other_equations(term, is_diffusion):
    equation = {"domain": {"s": [0, 1], "z": [0, 1]}, "equation": f"laplace(T) + {term} = 1", "boundary": "T = 0"}
    assert posed(equation, k="1 + s").is_diffusion == is_diffusion


REFUSED = {
    r"d/dx\(\(1 \+ x\)\^…\) and \(d/dx \(1 \+ x\)\)\^…": study(ROD | {"equation": "u'' = d/dx (1 + x)^2"}),
    r"two readings, d/dx\(k\*…\)": study(ROD | {"equation": "d/dx k du/dx = f"}),
    "r may be a radius": study({"domain": {"r": [1, 2]}, "equation": "∇²T = 1", "boundary": "T = 0"}, {}),
    "position is on the right side": study(ROD | {"boundary": {"all": "dirichlet", "left": "u(1) = 1"}}),
    "the domain has no y": study(ROD | {"equation": "u_yy = 1"}),
    "two readings, u_x and u_y": study(PLATE | {"equation": "u_t = u''"}),
    r"two readings, diff\(…, a, b\) and diff\(…, ab\)": study(
        {"domain": {"a": [0, 1], "b": [0, 1], "ab": [0, 1]}, "equation": "u_ab = 0", "boundary": "u = 0"}, {}
    ),
    r"the product u\*\(…\) and a value of u": study(ROD | {"equation": "u_xx = u(1 - u)"}),
    "order 2 above the bar, and 1 below": study(ROD | {"equation": "d2u/dx = f"}),
    "x = 0.5 is not a side": study(ROD | {"boundary": ["u(0) = 0", "u(0.5) = 0"]}),
    r"position \(0, 0\) is not a side": study(PLATE | {"boundary": ["dirichlet", "u(0, 0) = 0"]}),
    "initial state under problem.initial": study(PLATE | {"boundary": ["dirichlet", "u(x, y, 0) = 0"]}),
    "left side has 2 conditions": study(ROD | {"boundary": ["u(0) = 0", "u'(0) = 2", "u(1) = g"]}),
    "joined only in part": study(ROD | {"boundary": ["u(0) = u(1)"]}),
    r"1 equation, and 2 unknowns \(u, kap\).*'kappa_x'": study(ROD | {"equation": "u_xx*kap_x = f"}, {"kappa_x": 1}),
    "unknown name 'kapa'. Did you mean 'kappa'": study(ROD | {"equation": "-kapa*u_xx = f"}, {"kappa": 1}),
    "T is a param, so it is no unknown": study(ROD | {"equation": "T_xx = f", "boundary": "dirichlet"}, {"T": 1}),
    "a vector and a number": study(PLATE | {"equation": "u_t = grad(u) + f"}),
    "exact solution cannot depend on u": study(ROD | {"exact": "k"}, {"k": "1 + u"}),
    "1/3 = 0.333333 and 1/4 = 0.25": study(ROD, h=0.3),
    "No step near it divides every axis": study(PLATE | {"domain": {"x": [0, 1], "y": [0, "pi"], "t": [0, 1]}}, h=0.25),
    "not finite at z = 0.5": study({"domain": {"z": [0, 1]}, "equation": "T'' = 1/(z - 0.5)", "boundary": "T = 0"}, {}),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals(words):
    with pytest.raises(pdelab.InputError, match=words):
        pdelab.run(REFUSED[words])
