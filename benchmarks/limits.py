"""How near are the limits: the fewest evaluations, the least overhead, and the largest trees?"""

import subprocess
import sys


def main():
    for name in ("evaluations", "overhead", "large_trees"):  # A process each, so that peak memory is its own.
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)


if __name__ == "__main__":
    main()
