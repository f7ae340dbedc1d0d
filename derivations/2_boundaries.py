"""The relations at each end, and the twelve vectors that solve them."""

from notes import Notes

from symbolic_rca54 import derive

solution = derive()
notes = Notes(__file__)

for end in ("left", "right"):
    notes.step(
        f"The relations at the {end} end are linear in the entries of its vectors:",
        solution.relations(end).values(),
    )
    notes.step(
        "The elimination assumes that the weights, and these factors of its pivots, are not zero "
        "(the abbreviations are defined below):",
        solution.assumptions(end),
    )
notes.write(solution, "boundaries")
