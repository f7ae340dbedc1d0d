"""The formulas as the paper prints them. They are compared against, never used."""
