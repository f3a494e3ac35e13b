# The built-in methods as a user would type them, for `pdelab list NAME`. Tests hold each to its method's numbers.
#
#   problem   The model problem that the text is for.
#   remark    What else a reader has to know, if anything.
#   scheme    As in a config. It is printed as it stands here.

transient:
  explicit:
    problem: &any the heat equation, or any other with u_t
    scheme: |
      stepper: {A: [[0]], b: [1]}

  implicit:
    problem: *any
    scheme: |
      stepper: {A: [[1]], b: [1]}

  crank-nicolson:
    problem: *any
    scheme: &trapezoidal |
      stepper: {A: [[0, 0], [1/2, 1/2]], b: [1/2, 1/2]}

  theta:
    problem: *any
    remark: This is θ = 1/2. For another weight, the last row of A and b are both [1 - θ, θ].
    scheme: *trapezoidal

  tr-bdf2:
    problem: *any
    scheme: |
      stepper:
        A:
          - [0, 0, 0]
          - [1 - sqrt(2)/2, 1 - sqrt(2)/2, 0]
          - [sqrt(2)/4, sqrt(2)/4, 1 - sqrt(2)/2]
        b: [sqrt(2)/4, sqrt(2)/4, 1 - sqrt(2)/2]

  ssprk3:
    problem: *any
    scheme: |
      stepper:
        A: [[0, 0, 0], [1, 0, 0], [1/4, 1/4, 0]]
        b: [1/6, 1/6, 2/3]

  rk4:
    problem: *any
    scheme: |
      stepper:
        A: [[0, 0, 0, 0], [1/2, 0, 0, 0], [0, 1/2, 0, 0], [0, 0, 1, 0]]
        b: [1/6, 1/3, 1/3, 1/6]

  bdf2:
    problem: the heat equation u_t = u_xx + f
    scheme: |
      let:
        L(v): (v[j+1] - 2*v[j] + v[j-1])/h^2
      stencil: (3*u[n+1] - 4*u[n] + u[n-1])/(2*tau) = L u[n+1] + f[n+1]
      first: implicit

  leapfrog:
    problem: &wave the wave equation u_tt = u_xx + f
    scheme: |
      let:
        L(v): (v[j+1] - 2*v[j] + v[j-1])/h^2
      stencil: (u[n+1] - 2*u[n] + u[n-1])/tau^2 = L u[n] + f[n]
      first: u[j,1] = u[j,0] + tau*u_t[j,0] + tau^2/2*(L u[j,0] + f[j,0])

  newmark:
    problem: *wave
    scheme: |
      let:
        L(v): (v[j+1] - 2*v[j] + v[j-1])/h^2
      stencil: (u[n+1] - 2*u[n] + u[n-1])/tau^2 = L(u[n+1] + 2*u[n] + u[n-1])/4 + (f[n+1] + 2*f[n] + f[n-1])/4
      first: u[j,1] = u[j,0] + tau*u_t[j,0] + tau^2/4*(L(u[j,0] + u[j,1]) + f[j,0] + f[j,1])

  peaceman-rachford:
    problem: &plate the heat equation u_t = u_xx + u_yy + f
    remark: Where Dirichlet data move in time, the built-in scheme also corrects the half step on the sides.
    scheme: |
      let:
        Lx(v): (v[i+1,j] - 2*v[i,j] + v[i-1,j])/hx^2
        Ly(v): (v[i,j+1] - 2*v[i,j] + v[i,j-1])/hy^2
      stencil:
        - u[n+1/2] = u[n] + tau/2*(Lx u[n+1/2] + Ly u[n] + f[n+1/2])
        - u[n+1] = u[n+1/2] + tau/2*(Lx u[n+1/2] + Ly u[n+1] + f[n+1/2])

  splitting:
    problem: *plate
    remark: This is θ = 1.
    scheme: |
      let:
        Lx(v): (v[i+1,j] - 2*v[i,j] + v[i-1,j])/hx^2
        Ly(v): (v[i,j+1] - 2*v[i,j] + v[i,j-1])/hy^2
      stencil:
        - u[i,j,*] = u[n] + tau*(Lx u[i,j,*] + f[n+1])
        - u[n+1] = u[i,j,*] + tau*Ly u[n+1]

  stabilizing-correction: &douglas
    problem: *plate
    scheme: |
      let:
        theta: 1
        Lx(v): (v[i+1,j] - 2*v[i,j] + v[i-1,j])/hx^2
        Ly(v): (v[i,j+1] - 2*v[i,j] + v[i,j-1])/hy^2
      stencil: >-
        (E - theta*tau*Lx)(E - theta*tau*Ly)(u[n+1] - u[n])/tau
        = (Lx + Ly) u[n] + theta*f[n+1] + (1 - theta)*f[n]

  approximate-factorization: *douglas

steady:
  explicit:
    problem: &poisson Poisson's equation -u_xx - u_yy = f
    remark: &own-tau This tau suits the unit square. The built-in scheme finds its own.
    scheme: |
      let:
        Lx(v): (v[i+1,j] - 2*v[i,j] + v[i-1,j])/hx^2
        Ly(v): (v[i,j+1] - 2*v[i,j] + v[i,j-1])/hy^2
      iteration: (u[k+1] - u[k])/tau = (Lx + Ly) u[k] + f
      tau: h^2/4

  jacobi:
    problem: *poisson
    scheme: |
      let:
        Lx(v): (v[i+1,j] - 2*v[i,j] + v[i-1,j])/hx^2
        Ly(v): (v[i,j+1] - 2*v[i,j] + v[i,j-1])/hy^2
      iteration: (2/hx^2 + 2/hy^2)*(u[k+1] - u[k]) = omega*((Lx + Ly) u[k] + f)
      omega: 1

  seidel:
    problem: *poisson
    scheme: |
      iteration: >-
        (2/hx^2 + 2/hy^2)*u[i,j,k+1]
        = (u[i-1,j,k+1] + u[i+1,j,k])/hx^2 + (u[i,j-1,k+1] + u[i,j+1,k])/hy^2 + f

  sor:
    problem: *poisson
    remark: This omega is the best on the unit square. The built-in scheme finds its own.
    scheme: |
      let:
        neighbours: (u[i-1,j,k+1] + u[i+1,j,k])/hx^2 + (u[i,j-1,k+1] + u[i,j+1,k])/hy^2
      iteration: u[i,j,k+1] = (1 - omega)*u[i,j,k] + omega*(neighbours + f)/(2/hx^2 + 2/hy^2)
      omega: 2/(1 + sin(pi*h))

  peaceman-rachford:
    problem: *poisson
    remark: *own-tau
    scheme: |
      let:
        Lx(v): (v[i+1,j] - 2*v[i,j] + v[i-1,j])/hx^2
        Ly(v): (v[i,j+1] - 2*v[i,j] + v[i,j-1])/hy^2
      iteration:
        - u[k+1/2] = u[k] + tau/2*(Lx u[k+1/2] + Ly u[k] + f)
        - u[k+1] = u[k+1/2] + tau/2*(Lx u[k+1/2] + Ly u[k+1] + f)
      tau: h^2/sin(pi*h)

  splitting:
    problem: *poisson
    remark: Its fixed point is O(tau) from the solution of the differences.
    scheme: |
      let:
        Lx(v): (v[i+1,j] - 2*v[i,j] + v[i-1,j])/hx^2
        Ly(v): (v[i,j+1] - 2*v[i,j] + v[i,j-1])/hy^2
      iteration:
        - u[k+1/2] = u[k] + tau*(Lx u[k+1/2] + f)
        - u[k+1] = u[k+1/2] + tau*Ly u[k+1]
      tau: h^2/4

  stabilizing-correction: &douglas-rachford
    problem: *poisson
    remark: *own-tau
    scheme: |
      let:
        Lx(v): (v[i+1,j] - 2*v[i,j] + v[i-1,j])/hx^2
        Ly(v): (v[i,j+1] - 2*v[i,j] + v[i,j-1])/hy^2
      iteration:
        - (E - tau*Lx)(E - tau*Ly) w = (Lx + Ly) u[k] + f
        - u[k+1] = u[k] + tau*w
      tau: h^2/(2*sin(pi*h))

  approximate-factorization: *douglas-rachford

  alternating-triangular:
    problem: *poisson
    remark: *own-tau
    scheme: |
      let:
        Lower(v): (v[i,j] - v[i-1,j])/hx^2 + (v[i,j] - v[i,j-1])/hy^2
        Upper(v): (v[i,j] - v[i+1,j])/hx^2 + (v[i,j] - v[i,j+1])/hy^2
      iteration:
        - (E + tau*Lower) p = f - (Lower + Upper) u[k]
        - (E + tau*Upper) q = p
        - u[k+1] = u[k] + tau*q
      tau: h^2/(2*sin(pi*h))
