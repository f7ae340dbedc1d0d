"""Checks of a derivation: against its relations, against the 2^N matrix, and by mpmath."""
