"""Large deviations, computed from the polynomial and the vectors that the scheme derives."""
