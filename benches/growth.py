#!/usr/bin/env python3
"""Measure how run time grows with live data and with the depth of recursion.

Each figure is the least processor time of several runs. The exit status is 1 on a wrong result.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Callable

from run import checked, print_table
from toolchains import Failure, build_pi, measure, pi_compiler

SIZES = (300_000, 3_000_000, 30_000_000)

HEAD = """import Nat

data Chain : Type where
  End
  Link of (Nat) (Chain)

build : Nat -> Chain -> Chain
build = \\n rest. case n of { Zero -> rest ; Succ k -> build k (Link n rest) }

total : Chain -> Nat
total = \\chain. case chain of { End -> 0 ; Link x rest -> plus x (total rest) }

-- Work follows the call, so no loop can take its place, and it allocates on the way down.
deepest : Nat -> Chain -> Nat
deepest = \\n chain. case n of
  Zero -> total chain
  Succ k -> max (deepest k (Link n End)) n

main : Nat -> Nat
"""

# What is measured, the body of `main`, and its result.
KINDS: tuple[tuple[str, str, Callable[[int], int]], ...] = (
    ("live data", "let chain = build n End in plus (total chain) (total chain)", lambda n: n * (n + 1)),
    ("recursion depth", "deepest n End", lambda n: n),
)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pi", type=Path, help="the compiler to measure (default: a fresh release build)")
    parser.add_argument("--rounds", type=int, default=5, help="runs at each size (default: 5)")
    options = parser.parse_args()
    compiler = pi_compiler(options.pi.resolve() if options.pi else build_pi())

    rows = [["", *(f"{size:,}" for size in SIZES), "growth at each step"]]
    for kind, body, result in KINDS:
        with tempfile.TemporaryDirectory() as scratch:
            source = Path(scratch) / "Growth.pi"
            source.write_text(f"module Growth where\n{HEAD}main = \\n. {body}\n", encoding="utf-8")
            try:
                program = str(compiler.executable(source, Path(scratch)))
                times = [
                    min(checked(measure([program, str(size)]), str(result(size))).cpu for _ in range(options.rounds))
                    for size in SIZES
                ]
            except Failure as failure:
                print(f"FAILED {kind}: {failure}", file=sys.stderr)
                return 1
        steps = ", ".join(f"{after / before:.1f}×" for before, after in zip(times, times[1:]))
        rows.append([kind, *(f"{time:.3f}" for time in times), steps])
    print_table("Run time in seconds, by size", rows)
    return 0


if __name__ == "__main__":
    sys.exit(main())
