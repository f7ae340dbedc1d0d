"""Exact and certified mathematics, with no physics in it."""
