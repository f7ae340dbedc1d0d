"""The limit of θ/N at fixed s, read off the Newton polygon."""

from notes import Notes, equation

from symbolic_rca54 import Model, derive

solution = derive()
notes = Notes(__file__)

notes.step(
    r"At fixed $s$, $\sigma = Ns$ is large. The largest root $z$ then balances $z^4$ against the "
    "largest other term of the scaling polynomial. No rate may be 0 or 1, or a term may be absent.",
    [equation(solution["scaling"], 0)],
)
for words, observable in (
    ("Up sites have $c/2 < b < 2c$, so the term in $z$ wins for $s < 0$:", "(n+m)/2"),
    (
        "With $f = 3(n-m)^2 + 2nm$ on the odd bonds only, a term in $z^2$ wins:",
        "(1-(-1)^j)/2*(3*(n-m)^2+2*n*m)",
    ),
):
    limit = Model(f=observable).limit()
    densities = [equation(letter, getattr(limit, letter)) for letter in "abc"]
    notes.step(words, [*densities, equation(r"\lim\theta/N", limit.shape)])
notes.write(solution, "limit")
