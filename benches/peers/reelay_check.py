"""Print how many rows of a table of truth values violate a Reelay pattern."""

import csv
import sys

import reelay


def main() -> None:
    pattern, path = sys.argv[1:]
    monitor = reelay.discrete_timed_monitor(pattern=pattern, condense=False)
    violations = 0
    with open(path, newline="") as file:
        rows = csv.reader(file)
        names = next(rows)[1:]
        for row in rows:
            cells = {name: cell == "true" for name, cell in zip(names, row[1:], strict=True)}
            violations += not monitor.update(cells)["value"]
    print(violations)


if __name__ == "__main__":
    main()
