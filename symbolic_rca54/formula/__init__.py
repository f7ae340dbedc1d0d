"""From the solvers' rational functions to trees that read like a paper's formulas.

names, parsing   how each variable is written, and read back
tidy             a rational function as a tree: factor, collect, and factor again
tilts, sums      the choice of abbreviations; `ratios` has those for nearby weights
general          both choices for a whole solution, at any rates and weights
specialise       puts in the user's rates, size and observable
catalogue        builds each formula of one model, with `round_trip` and `asymptotics`
definitions      what the abbreviations stand for
refolding        finds the abbreviations again in a formula of the user's
"""
