# A bell goes once round a ring. The first-order schemes flatten it. Those of second order keep its height and leave
# ripples: behind it for Lax–Wendroff and leapfrog, and ahead of it for Beam–Warming and the box scheme.
# `pdelab analyze pulse` says why.
title: Six schemes carry a pulse
problem:
  domain: {x: [0, 1], t: [0, 1]}
  equation: u_t + a*u_x = 0
  boundary: periodic
  exact: exp(-8*cos(pi*(x - a*t))^2)
params: {a: 1}
grid: {n: [100, 200, 400, 800]}
time: {courant: 0.8}
scheme: [upwind, lax-friedrichs, lax-wendroff, beam-warming, leapfrog, box]
expect:
  - {where: {scheme: upwind}, order: 1}
  - {where: {scheme: lax-friedrichs}, order: 1}
  - {where: {scheme: lax-wendroff}, order: 2}
  - {where: {scheme: beam-warming}, order: 2}
  - {where: {scheme: leapfrog}, order: 2}
  - {where: {scheme: box}, order: 2}
