#!/usr/bin/env python3
"""Measure the type checker: how it scales, and how it compares with the reference checker.

Each figure is the least processor time of several runs, start-up included. The reference runs once.
The exit status is 1 if a checker rejects a module.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

from run import print_table
from toolchains import Failure, Sample, measure

SIZES = (1_000, 10_000, 100_000)
COMPARED_SIZE = 10_000

HEAD = """module Generated where

data Nat : Type where
  Zero
  Succ of (Nat)

plus : Nat -> Nat -> Nat
plus = \\a b. case a of
  Zero -> b
  Succ k -> Succ (plus k b)

cong : [A : Type] -> [B : Type] -> (f : A -> B) -> [x : A] -> [y : A] -> x = y -> f x = f y
cong = \\[A] [B] f [x] [y] p. subst Refl by p
"""

# Only what the reference accepts: flat patterns, and a signature for everything.
UNIT = """
data Vec# (A : Type) (n : Nat) : Type where
  Nil# of [n = Zero]
  Cons# of [m : Nat] (A) (Vec# A m) [n = Succ m]

append# : [A : Type] -> [m : Nat] -> [n : Nat] -> Vec# A m -> Vec# A n -> Vec# A (plus m n)
append# = \\[A] [m] [n] xs ys. case xs of
  Nil# -> ys
  Cons# [k] x rest -> Cons# [plus k n] x (append# [A] [k] [n] rest ys)

head# : [A : Type] -> [n : Nat] -> Vec# A (Succ n) -> A
head# = \\[A] [n] xs. case xs of
  Cons# [k] x rest -> x

length# : [A : Type] -> [n : Nat] -> Vec# A n -> Nat
length# = \\[A] [n] xs. case xs of
  Nil# -> 0
  Cons# [k] x rest -> Succ (length# [A] [k] rest)

lengthIsIndex# : [A : Type] -> [n : Nat] -> (xs : Vec# A n) -> length# [A] [n] xs = n
lengthIsIndex# = \\[A] [n] xs. case xs of
  Nil# -> Refl
  Cons# [k] x rest ->
    cong [Nat] [Nat] (\\j. Succ j) [length# [A] [k] rest] [k] (lengthIsIndex# [A] [k] rest)

pair# : Vec# Bool 2
pair# = Cons# [1] True (Cons# [0] False Nil#)

doubled# : length# [Bool] [4] (append# [Bool] [2] [2] pair# pair#) = 4
doubled# = Refl
"""


def generate(folder: Path, lines: int) -> Path:
    """A module of indexed datatypes, functions and proofs."""
    units = (UNIT.replace("#", str(number)) for number in range(lines // UNIT.count("\n")))
    path = folder / f"Generated{lines}.pi"
    path.write_text(HEAD + "".join(units), encoding="utf-8")
    return path


def fastest(command: list[str], module: Path, rounds: int) -> Sample:
    samples = (measure([*command, module.name], folder=module.parent) for _ in range(rounds))
    return min(samples, key=lambda sample: sample.cpu)


def scaling(pi: list[str], modules: dict[int, Path], rounds: int) -> None:
    rows = [["lines", "milliseconds", "megabytes", "time / previous", "memory / previous"]]
    previous = None
    for lines, module in modules.items():
        sample = fastest(pi, module, rounds)
        growth = [sample.cpu / previous.cpu, sample.megabytes / previous.megabytes] if previous else []
        ratios = [f"{ratio:.1f}" for ratio in growth] or ["-", "-"]
        rows.append([f"{lines:,}", f"{1000 * sample.cpu:.1f}", f"{sample.megabytes:.1f}", *ratios])
        previous = sample
    print_table("Checking a generated module", rows)


def comparison(pi: list[str], reference: Path, modules: list[Path], rounds: int) -> None:
    rows = [["module", "pi, milliseconds", "reference, milliseconds", "reference / pi"]]
    for module in modules:
        ours, theirs = fastest(pi, module, rounds).cpu, fastest([str(reference)], module, 1).cpu
        rows.append([module.name, f"{1000 * ours:.1f}", f"{1000 * theirs:.0f}", f"{theirs / ours:.0f}"])
    print_table("Against the reference", rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pi", type=Path, help="the binary to measure, built with --release")
    parser.add_argument("--reference", type=Path, help="the reference checker's binary")
    parser.add_argument("--examples", type=Path, help="a folder that holds the reference's Lennart.pi")
    parser.add_argument("--rounds", type=int, default=15)
    options = parser.parse_args()
    if options.examples and not options.reference:
        parser.error("--examples needs --reference")

    pi = [str(options.pi.resolve()), "check"]
    with tempfile.TemporaryDirectory() as scratch:
        modules = {lines: generate(Path(scratch), lines) for lines in SIZES}
        examples = [options.examples.resolve() / "Lennart.pi"] if options.examples else []
        try:
            scaling(pi, modules, options.rounds)
            if options.reference:
                comparison(pi, options.reference.resolve(), [*examples, modules[COMPARED_SIZE]], options.rounds)
            else:
                print("No --reference was given, so there is no comparison.")
        except Failure as failure:
            print(f"FAILED {failure}", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
