"""Runs `cargo mutants` on the kernel, and fails on a survivor that `tests/kernel/survivors.txt` does not explain.

Arguments go to `cargo mutants`, such as `--file` or `--shard`.
"""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# What `cargo mutants` returns if it has run every mutant: all were caught, some were missed, some timed out.
FINISHED = (0, 2, 3)


def names(path: Path) -> Counter[str]:
    """The mutants in a list, without their lines and columns, which every edit moves."""
    lines = path.read_text(encoding="utf-8").splitlines()
    return Counter(re.sub(r":\d+:\d+:", ":", line) for line in lines if line.startswith("logic/"))


def main() -> int:
    command = ["cargo", "mutants", "--package", "jarproof-logic", "--output", "target", *sys.argv[1:]]
    status = subprocess.run(command, cwd=ROOT, check=False).returncode
    if status not in FINISHED:
        return status
    unexplained = names(ROOT / "target/mutants.out/missed.txt") - names(ROOT / "tests/kernel/survivors.txt")
    for name in unexplained.elements():
        print(f"not explained: {name}")
    return 1 if unexplained else 0


if __name__ == "__main__":
    sys.exit(main())
