"""Searches around the scheme: for a memory and end conditions, for drivings and for charges."""
