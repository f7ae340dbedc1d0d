"""The `rca54` command."""
