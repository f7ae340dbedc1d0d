"""`python -m symbolic_rca54` is `rca54`."""

from .cli.main import run

if __name__ == "__main__":
    run()
