"""From the solvers' rational functions to trees that read like a paper's formulas.

The way of a formula, in the order of reading:

    names, parsing   how each variable is written, and read back; `order` sorts them in a product
    tidy             a rational function as a tree: factor, collect, and factor again
    tilts, sums      the choice of abbreviations, with `rate_sums` and the weights' `ratios`
    general          those choices for a whole solution, at any rates and weights
    specialise       puts in the user's rates, size and observable, with its `exponentials`
    definitions      what the abbreviations stand for
    catalogue        builds each formula of one model
    refolding        finds the abbreviations again in a formula of the user's

The formulas themselves:

    matrices         W, V and X
    asymptotics      the limit N → ∞, with its `moments`
    round_trip       the reflection matrices, and the short mean and variance
    orbitals         the characteristic polynomial
    currents         the closed forms of the currents, with `entropy`, their own letters (`asides`)
                     and their `current_checks`
    by_hand          one end's elimination with all weights 1, for the document
"""
