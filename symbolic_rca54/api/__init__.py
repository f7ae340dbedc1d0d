"""The public classes, which `symbolic_rca54` exports."""
