"""Verdicts on a user's formulas and numbers.

A formula goes through these files, in this order:

    typed, tex/      read it as a `Statement`, in which names are only names
    document         says whether it is a definition or a claim; `letters` settles whose B is
    scope            puts in the author's definitions, and from `vocabulary` our own names
    claim            finds what it is held against: a result, a limit or a polynomial
    comparison       holds it against that, as does `polynomials`, and words the evidence
    excuses          keeps a rounded value or an example from failing; `special_cases` may prove it
    prover           proves an identity by `normal_form`, or refutes it by `counterexample`
    judge            makes the row

`derived` has our formulas in the form that these need, and `notation` writes them for the author.
`symmetry` proves or refutes θ(s) = θ(F − s), and `asides` has the letters of the currents.
`own_formula` reads a formula for `show`, and `numbers` judges tables.
"""
