"""`python -m reliabkit`, for where the `reliabkit` script is not on the PATH."""

import sys

from reliabkit.cli import main

if __name__ == "__main__":
    sys.exit(main())
