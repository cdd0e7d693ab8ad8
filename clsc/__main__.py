"""Run the command line as ``python -m clsc``."""

from clsc.cli import main

if __name__ == "__main__":
    main()
