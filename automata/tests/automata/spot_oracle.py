"""Read pairs of a formula and an automaton in HOA, each ended by NUL.

Print a line for each pair: `same` if they have the same runs, and otherwise the formula.
"""

import sys

import spot

parts = sys.stdin.read().split("\0")[:-1]
for formula, automaton in zip(parts[::2], parts[1::2], strict=True):
    same = spot.are_equivalent(spot.automaton(automaton), spot.formula(formula))
    print("same" if same else formula)
