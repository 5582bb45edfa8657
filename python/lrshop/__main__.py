"""``python -m lrshop`` is the ``lrshop`` command."""

import sys

from lrshop.cli import main

if __name__ == "__main__":
    sys.exit(main())
