"""The solvers behind `derive`, for relations of your own. They take and return SymPy.

An equation is an `Eq`, or an expression that is to vanish. A matrix of them, or an `Eq` of two
matrices, stands for its entries. Every symbol that is not solved for is generic: nothing special
is assumed about its value.
"""

from .monomials import Monomials, Recurrence, solve_binomial, solve_recurrence
from .polynomials import PolynomialCase, solve_polynomial
from .rank import Branch, lose_rank

__all__ = [
    "Branch",
    "Monomials",
    "PolynomialCase",
    "Recurrence",
    "lose_rank",
    "solve_binomial",
    "solve_polynomial",
    "solve_recurrence",
]
