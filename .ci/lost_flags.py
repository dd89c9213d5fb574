"""Finds miscompiled functions in the MIR of an optimised build: lost_flags.py FILE.mir...

The pass SimplifyComparisonIntegral of rustc 1.95 can delete `flag = x == 1` from an inlined
function, although the flag is read before the branch on it. Safe Rust then reads a `bool` that
nothing has set, and only in an optimised build. To mend a function that is listed, branch on the
flag before any other use of it.
"""

import re
import sys
from collections.abc import Iterable, Iterator

FLAG = re.compile(r"let (?:mut )?(_\d+): bool;")
BLOCK = re.compile(r"(bb\d+)(?: \(cleanup\))?: \{")
READ = re.compile(r"\b(?:copy|move) (_\d+)\b")
WRITE = re.compile(r"^(_\d+) = |&(?:raw )?mut (_\d+)\b")
RESET = re.compile(r"Storage(?:Live|Dead)\((_\d+)\)")


def functions(lines: Iterable[str]) -> Iterator[tuple[str, list[str]]]:
    """Each function's first line, and the rest."""
    head, body = "", list[str]()
    for line in lines:
        if line.startswith("fn "):
            head, body = line.strip(), []
        elif line.startswith("}") and head:
            yield head, body
            head = ""
        elif head:
            body.append(line.strip())


def unset_reads(body: list[str]) -> list[str]:
    """The statements that can read a flag which is not set.

    >>> start = ["let _1: bool;", "bb0: {", "StorageLive(_1);"]
    >>> end = ["goto -> bb1;", "}", "bb1: {", "_0 = copy _1 as u8;", "return;", "}"]
    >>> unset_reads(start + end)
    ['_0 = copy _1 as u8;']
    >>> unset_reads([*start, "_1 = Eq(copy _2, const 1_u8);", *end])
    []
    """
    flags = frozenset(found[1] for line in body if (found := FLAG.match(line)))
    blocks: dict[str, list[str]] = {}
    statements: list[str] = []
    for line in body if flags else []:
        if found := BLOCK.match(line):
            statements = blocks.setdefault(found[1], [])
        elif line not in ("}", "") and not line.startswith("//"):
            statements.append(line)
    unset_before = {"bb0": flags} if blocks else {}
    waiting, faulty = list(unset_before), set[str]()
    while waiting:
        block = waiting.pop()
        unset = set(unset_before[block])
        for statement in blocks[block]:
            if not unset.isdisjoint(READ.findall(statement)):
                faulty.add(statement)
            unset.difference_update(*WRITE.findall(statement))
            unset.update(flags.intersection(RESET.findall(statement)))
        for target in re.findall(r"\bbb\d+", blocks[block][-1].rpartition("->")[2]):
            known = unset_before.get(target)
            if known is None or not unset <= known:
                unset_before[target] = frozenset(unset).union(known or ())
                waiting.append(target)
    return sorted(faulty)


def main(paths: list[str]) -> int:
    """Lists what it finds, and gives the exit status."""
    read = faults = 0
    for path in paths:
        with open(path, encoding="utf-8") as lines:
            for head, body in functions(lines):
                read += 1
                for statement in unset_reads(body):
                    faults += 1
                    print(f"{path}: {head}\n    {statement}")
    print(f"{faults} reads of a lost flag in {read} functions")
    return 1 if faults or not read else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
