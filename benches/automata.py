"""Translate the formulas of the literature and their negations, beside Spot.

Usage: python3 benches/automata.py target/release/fedcheck
"""

import csv
import sys
import tempfile
import time
from pathlib import Path

import spot
from harness import SHARED, measure, table

REPEAT = 7


def literature() -> list[str]:
    """Each formula, and its negation."""
    with (SHARED / "data/ltl/literature.tsv").open(newline="") as file:
        formulas = [row["formula"] for row in csv.DictReader(file, delimiter="\t")]
    return [text for formula in formulas for text in (formula, f"!({formula})")]


def by_spot(formulas: list[str]) -> tuple[float, str]:
    """Spot's CPU seconds, not counting its start, and its HOA."""
    start = time.process_time()
    hoa = "\n".join(spot.translate(formula, "small").to_str("hoa") for formula in formulas)
    return time.process_time() - start, hoa + "\n"


def main() -> None:
    """Measure both, confirm that they agree, and print the table."""
    formulas = literature()
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder) / "literature.tl"
        spec.write_text("".join(f"assert f{n}: {text};\n" for n, text in enumerate(formulas)))
        ours = measure([sys.argv[1], "explain", spec, "--as", "hoa"], repeat=REPEAT)
    theirs = min(by_spot(formulas) for _ in range(REPEAT))
    rows = []
    for name, (seconds, hoa) in ("fedcheck", (ours.cpu, ours.output)), ("Spot", theirs):
        automata = list(spot.automata(hoa))
        for formula, automaton in zip(formulas, automata, strict=True):
            if not spot.are_equivalent(automaton, spot.formula(formula)):
                sys.exit(f"{name} is wrong on {formula}")
        states = sum(automaton.num_states() for automaton in automata)
        edges = sum(automaton.num_edges() for automaton in automata)
        rows.append([name, states, edges, f"{1000 * seconds:.0f}", f"{seconds / theirs[0]:.2f}"])
    table(["Translator", "States", "Edges", "CPU, ms", "Time against Spot"], rows)


if __name__ == "__main__":
    main()
