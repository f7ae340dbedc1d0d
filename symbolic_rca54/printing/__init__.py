"""Trees and their printers."""
