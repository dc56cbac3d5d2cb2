"""Averages over a rule's uniform random numbers."""

import itertools
import math
from functools import reduce

import numpy as np
import sympy as sp
from scipy import special

from ._input import Floats
from ._symbols import DRAWS


def branches(expression: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Cut at each test of one draw against a number: (chance, expression in fresh draws)."""
    expression = expression.rewrite(sp.Piecewise) if expression.has(sp.Abs) else expression
    cuts: dict[sp.Symbol, set[sp.Expr]] = {}
    tests = []
    for test in expression.atoms(sp.Rel):
        side = test.lhs - test.rhs
        draw, *others = side.free_symbols
        if draw in DRAWS and not others and side.is_polynomial(draw) and sp.degree(side, draw) == 1:
            cut = -side.subs(draw, 0) / side.diff(draw)
            cuts.setdefault(draw, {sp.S.Zero, sp.S.One}).add(sp.Min(sp.Max(cut, 0), 1))
            tests.append(test)

    draws, found = sorted(cuts, key=DRAWS.index), []
    for box in itertools.product(*(itertools.pairwise(sorted(cuts[draw])) for draw in draws)):
        spans = dict(zip(draws, box, strict=True))
        centre = {draw: (low + high) / 2 for draw, (low, high) in spans.items()}
        branch = expression.xreplace({test: test.xreplace(centre) for test in tests})
        stretch = {draw: low + (high - low) * draw for draw, (low, high) in spans.items()}
        found.append((sp.prod(high - low for low, high in box), branch.xreplace(stretch)))
    return found


def draws_in(*expressions: sp.Expr) -> list[sp.Symbol]:
    return [draw for draw in DRAWS if any(expression.has(draw) for expression in expressions)]


def is_polynomial(expression: sp.Expr) -> bool:
    return not expression.has(sp.Piecewise) and bool(expression.is_polynomial(*DRAWS))


def polynomial_mean(polynomial: sp.Poly) -> sp.Expr:
    return sp.Add(*(c / math.prod(p + 1 for p in powers) for powers, c in polynomial.terms()))


def gauss_grid(dimensions: int, points: int, crowded: bool) -> tuple[Floats, Floats]:
    """Weights and nodes. Crowding them at 0 and 1 copes with singular ends, such as √ε's."""
    nodes, weights = special.roots_legendre(points)
    nodes, weights = (nodes + 1) / 2, weights / 2
    if crowded:
        nodes, weights = special.betainc(3, 3, nodes), weights * 30 * (nodes * (1 - nodes)) ** 2
    grid = np.meshgrid(*[nodes] * dimensions, indexing="ij")
    product = reduce(np.multiply.outer, [weights] * dimensions, np.ones(()))
    return product.ravel(), np.array([axis.ravel() for axis in grid])


def even_scatter(dimensions: int, points: int) -> tuple[Floats, Floats]:
    """Weights and nodes for an integrand with jumps, on which Gauss's rule gains nothing."""
    from scipy.stats import qmc

    nodes = qmc.Sobol(dimensions, scramble=False).random_base2(int(math.log2(points))).T
    count = nodes.shape[1]
    return np.full(count, 1 / count), nodes + 0.5 / count
