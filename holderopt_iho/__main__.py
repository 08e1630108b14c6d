"""`python -m holderopt_iho` is the `holderopt-iho` command."""

import sys

from holderopt_iho._cli.command import main

if __name__ == "__main__":
    sys.exit(main())
