# A preset is a problem with default params. `choices` are params that pick among parts of it.
poisson:
  title: u_xx + u_yy = f, with four exact solutions (test) and fifteen sets of sides (case)
  problem:
    equation: u_xx + u_yy = f
    boundary: dirichlet
  params: {test: 1, case: 0, alpha: 1}
  choices:
    test:
      1: {exact: cos(x + y)*sin(x*y), domain: &wide {x: [pi/2, 3*pi/2], y: [pi/2, 3*pi/2]}}
      2: {exact: sin(x + y)^2*x*y, domain: *wide}
      3: {exact: exp(x*y)*cos(2*pi*(x + y)), domain: &unit {x: [0, 1], y: [0, 1]}}
      4: {exact: exp(x*y)*cos(2*pi*(x^2 + y)), domain: *unit}
    case:
      0: {}
      1: {boundary: {left: neumann}}
      2: {boundary: {right: neumann}}
      3: {boundary: {bottom: neumann}}
      4: {boundary: {top: neumann}}
      5: {boundary: {left: &robin u_n + alpha*u = g}}
      6: {boundary: {right: *robin}}
      7: {boundary: {bottom: *robin}}
      8: {boundary: {top: *robin}}
      9: {boundary: {left: neumann, right: neumann}}
      10: {boundary: {bottom: neumann, top: neumann}}
      11: {boundary: {left: neumann, bottom: neumann}}
      12: {boundary: {left: neumann, top: neumann}}
      13: {boundary: {right: neumann, bottom: neumann}}
      14: {boundary: {right: neumann, top: neumann}}

anisotropic:
  title: u_xx + eps*u_yy = f, with two Neumann and two Dirichlet sides
  problem:
    domain: *unit
    equation: u_xx + eps*u_yy = f
    boundary: {all: dirichlet, left: neumann, bottom: neumann}
    exact: cos(pi*x)*cos(pi*y)
  params: {eps: 1}

variable-elliptic:
  title: -dx(a*u_x) - dy(b*u_y) + q*u = f, with Dirichlet sides
  problem:
    domain: {x: [3, 3.4], y: [1, 1.4]}
    equation: -dx(a*u_x) - dy(b*u_y) + q*u = f
    boundary: dirichlet
    exact: cos(2*x)*exp(-3*y)
  params: {a: x + y, b: 1 + x*y, q: x^4}

heat-plate:
  title: A heated plate, cold along its bottom edge and insulated elsewhere
  problem:
    domain: {x: [0, 1], y: [0, pi/2], t: [0, T]}
    equation: u_t = u_xx + u_yy + x*t^2*sin(y)
    boundary: {all: u_n = 0, bottom: u = 0}
    initial: 0
    exact: >
      sin(y)*(t^2/2 - t + 1 - exp(-t) - sum(
        4/(pi*(2*k + 1))^2*cos(pi*(2*k + 1)*x)*(t^2/((pi*(2*k + 1))^2 + 1)
        - 2*t/((pi*(2*k + 1))^2 + 1)^2
        + 2*(1 - exp(-((pi*(2*k + 1))^2 + 1)*t))/((pi*(2*k + 1))^2 + 1)^3), k, 0, 1999))
  params: {T: 2}

heat-rod:
  title: A heated rod, cold at its left end and insulated at its right
  problem:
    domain: {x: [0, 2*pi], t: [0, T]}
    equation: u_t = a^2*u_xx + cos(x)
    boundary: {left: u = 0, right: u_n = 0}
    initial: sin(x/2) + x/2
    exact: >
      (cos(x) - 1)/a^2 + sum(
        ((-1)^k/2*(16/(2*k + 1)^2 + 1/(1/4 - (2*k + 1)^2/16)) + 4/(a^2*(2*k + 1)*(1 - (2*k + 1)^2/16)))/pi
        *exp(-a^2*(2*k + 1)^2/16*t)*sin((2*k + 1)/4*x), k, 0, 399)
  params: {a: 0.3, T: 2}
