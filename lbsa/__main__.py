"""``python -m lbsa``."""

from lbsa.cli import main

if __name__ == "__main__":
    main()
