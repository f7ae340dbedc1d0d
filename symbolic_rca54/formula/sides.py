"""Until claims/ reads the table of results."""

POLYNOMIALS = ("polynomial", "leading", "factorisation", "scaling")
