"""Documents, tables and plots. No mathematics is done here."""
