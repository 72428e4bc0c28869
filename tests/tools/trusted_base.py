"""Prints the size of the trusted base: lines of code, without blank lines, comments and tests."""

import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
APART = "apart: messages, audits and the command line"
# The first pattern that fits a file names its part.
PARTS = {
    r"consumer/src/(audit|bin|certificate_text|command)/": APART,
    r"logic/src/(kernel/|(assertion|certificate|number|poly)\.rs)": "the kernel",
    r"logic/src/segment/": "the meaning of instructions",
    r"logic/": "class files, linking, call sites",
    r"specs/": "the policy language",
    r"consumer/": "archives, signatures, entries",
}


def part(path: Path, lines: list[str]) -> str:
    if any(line.startswith("//!") and "No verdict depends on it." in line for line in lines):
        return APART
    return next(name for pattern, name in PARTS.items() if re.match(pattern, path.relative_to(ROOT).as_posix()))


def main() -> None:
    sizes: Counter[str] = Counter()
    for crate in ("logic", "specs", "consumer"):
        for path in (ROOT / crate / "src").rglob("*.rs"):
            lines = [line.strip() for line in path.read_text(encoding="utf-8").splitlines()]
            if path.name != "tests.rs":
                sizes[part(path, lines)] += sum(line != "" and not line.startswith("//") for line in lines)
    apart = sizes.pop(APART)
    for name, size in [*sizes.items(), ("all that a verdict depends on", sizes.total()), (APART, apart)]:
        print(f"{size:6} {name}")


if __name__ == "__main__":
    main()
