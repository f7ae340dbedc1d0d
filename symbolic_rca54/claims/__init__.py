"""Verdicts on a user's formulas and numbers.

`typed` and `manuscript` read statements, in which names are only names. `scope` says what each name
means. `judge` finds the claims, and `comparison` seeks a proof with `normal_form`, or a refutation
with `counterexample`.
"""
