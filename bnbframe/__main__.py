"""``python -m bnbframe``."""

import sys

from bnbframe.cli import main

if __name__ == "__main__":
    sys.exit(main())
