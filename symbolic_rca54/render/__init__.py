"""Text, LaTeX, JSON, SymPy and pictures."""
