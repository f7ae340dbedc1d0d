"""Numbers with proved digits: balls, and the roots that they enclose."""
