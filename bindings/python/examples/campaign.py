"""Check a campaign's logs on a Dask cluster, and merge the reports.

usage: campaign.py SPEC LOG... [--scheduler ADDRESS] [--output FILE]

With no scheduler, it starts two workers on this machine. Workers elsewhere need fedcheck
installed, and the files under the same paths.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import fedcheck
from distributed import Client


def local_client() -> Client:
    """Two worker processes, which listen on the loopback interface only."""
    return Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


def check_campaign(client: Client, spec: Path, logs: Sequence[Path]) -> fedcheck.Report:
    """The report of one `check` of all the logs. Dask runs again what a lost worker had."""
    # Not pure, since a file may change and keep its name.
    futures = client.map(
        fedcheck.check, [spec] * len(logs), logs, threads=1, detail=True, pure=False
    )
    return fedcheck.merge(client.gather(futures))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec", type=Path)
    parser.add_argument("logs", type=Path, nargs="+")
    parser.add_argument("--scheduler", help="the address of a running scheduler")
    parser.add_argument("--output", help="a file for the report, such as campaign.html")
    arguments = parser.parse_args()
    logs = [log.absolute() for log in arguments.logs]
    with Client(arguments.scheduler) if arguments.scheduler else local_client() as client:
        report = check_campaign(client, arguments.spec.absolute(), logs)
    print(report)
    if arguments.output:
        report.save(arguments.output)
    return 0 if report else 1


if __name__ == "__main__":
    sys.exit(main())
