"""A formula as a tree, and its printers. Nothing here knows the model.

tree          products and sums that keep their order
spelling      how a name is written; whoever makes a kind of name registers its spelling
printers      formulas for programs, and Unicode text; `wolfram` and `latex` build on them
breaking      LaTeX in lines that fit a column, by the widths of `measure`
notation      notation that is no formula to compute with; `markup` is its alphabet
to_symengine  trees as SymEngine formulas
to_sympy      trees as SymPy formulas, made of `sympy_objects` and `sympy_results`
"""
