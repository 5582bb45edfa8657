"""Check the branch and bound against brute force, and its proofs by ``verify``, on seeded tiny problems.

Usage: python benchmarks/proof_sweep.py [--first SEED] [--count N] [--seconds S]

Every feature of the model is drawn. Run it on the bounds-checked build. It names the seed of each fault.
"""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.proofs import check_tiny_problem


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--seconds", type=float, default=float("inf"), help="stop after this much processor time")
    arguments = parser.parse_args()
    outcomes, began = Counter(), time.process_time()
    for seed in range(arguments.first, arguments.first + arguments.count):
        if time.process_time() - began > arguments.seconds:
            break
        try:
            outcomes[check_tiny_problem(seed)] += 1
        except (Exception, pytest.fail.Exception) as error:
            outcomes["fault"] += 1
            print(f"seed {seed}: {error!r}", flush=True)
    seconds, done = time.process_time() - began, outcomes.total()
    print(f"{done} problems from seed {arguments.first}, {done / seconds:.0f} a second: {dict(outcomes)}")
    return int("fault" in outcomes)


if __name__ == "__main__":
    sys.exit(main())
