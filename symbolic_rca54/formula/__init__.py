"""One expression tree, its abbreviations, and its printers."""
