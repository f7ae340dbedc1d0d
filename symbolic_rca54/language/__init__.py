"""What users type: numbers, formulas, and their sums over j."""
