"""Prove temporal requirements on DEVS models, and check them on logs, frames and simulations.

Options are those of the command line, as keywords: `time_unit="ms"`, `strict=True`,
`set={"LIMIT": 5}`. Input that cannot be used raises `Error`.
"""

from ._jobs import Monitor, check, merge, read, simulate, verify
from ._native import VERSION, Error, Violation
from ._report import Report
from ._steps import InputWarning, Steps

__version__ = VERSION

__all__ = [
    "Error",
    "InputWarning",
    "Monitor",
    "Report",
    "Steps",
    "Violation",
    "check",
    "merge",
    "read",
    "simulate",
    "verify",
]
