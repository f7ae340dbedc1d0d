"""The chain as a delay line: a proof of the whole spectrum, and a second way to the polynomial.

docs/method.md gives the argument. Its finite steps are established here, for the user's rule and
kernels, with symbolic rates and weights. Nothing here uses the matrix ansatz.

    model.tokens 1. a bond's history splits into tokens
    tiles        2. a site passes them on
    ends         3. an end forgets, so it is a 2 × 2 matrix K
    round_trip   4. the weights are those of tokens; 5. the round trip A, and det(1 − A)
    orbitals     the product over Lyndon words
    stationary   the mean, the variance and the gap, from K at s = 0
    frequencies  how often an end makes each move, and what ties those frequencies: level 2.5
"""
