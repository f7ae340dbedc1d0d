"""The supplement of arXiv:1901.00845, for any rule and kernels. Read the modules in this order.

    variables    sites, weights, and the unknowns
    ansatz       which entries of W, V and X are non-zero        (S24)–(S26)
    relations    the six relations of the cancellation scheme    (S13), (S18), (S19)
    bulk         solves the bulk relations                       (S27)–(S30)
    matrices     that solution at any site, and its products     (S31), (S33)
    notation     the shorthand y, z, t and u                     (S31)
    boundary     solves the relations of one end                 (S34)–(S38)
    polynomial   equates what the two ends fix                   (S39), (S40)
    derivation   all of it in order, and the left eigenvector    (S41), (S48)–(S60)

The paper's model is "narrow": its weights and kernels read two sites. A "wide" model reads more,
or lives in a sector, and its matrices must remember more sites. On a first reading, pass over what
is said of wide models. `derivations/` does the paper's case alone, in SymPy.
"""
