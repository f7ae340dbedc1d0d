"""The one table of named results, which `show`, `check`, the exports and the documents read.

result        what an entry is
entries       the entries with fixed names. To add a result, add one there.
currents      those among them that are closed forms for the two currents
families      the entries whose names follow a pattern, such as W0_2, l_0[2] or Q_1
table         the table of one model: lookup by a typed name, and the values
kernels       a kernel as a table, and as equations
presentation  one result with all that it needs to stand alone
"""
