"""The bulk relations, and the matrices W, V and X that solve them."""

from notes import Notes

from symbolic_rca54 import derive

solution = derive()
notes = Notes(__file__)

notes.step(
    "The ansatz gives each row of each matrix one non-zero entry, written with its row in "
    "brackets. Three sites, eight configurations and three rows give 24 equations from an odd "
    "site, and 24 from an even one. The weights are assumed positive.",
    solution.relations("bulk").values(),
)
notes.write(solution, "scheme", "bulk")
