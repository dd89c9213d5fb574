"""A monitor inside an xDEVS simulation of a generator and a server.

usage: xdevs_monitor.py [--fault]

The fault is a common slip: the server starts its service time again whenever a job arrives.
"""

import sys
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import fedcheck
from xdevs.abc.transducer import Transducer
from xdevs.models import Atomic, Coupled, Port
from xdevs.sim import Coordinator

RULES = """
assert served "Each job is done within 4 s":
    forall n: always (generator.job(id == n) -> eventually[0, 4s] server.done(id == n));
assert only_jobs "Only jobs that were made are done":
    forall n: always (server.done(id == n) -> once generator.job(id == n));
assert short_queue: always server.waiting <= 2;
"""


@dataclass
class Job:
    id: int


class Generator(Atomic):
    """Makes ten jobs, in pairs that are a second apart."""

    def __init__(self) -> None:
        super().__init__("generator")
        self.job = Port(Job, "job")
        self.add_out_port(self.job)
        self.made = 0

    def initialize(self) -> None:
        self.hold_in("active", 1)

    def lambdaf(self) -> None:
        self.job.add(Job(self.made))

    def deltint(self) -> None:
        self.made += 1
        if self.made < 10:
            self.hold_in("active", 1 if self.made % 2 else 9)
        else:
            self.passivate()

    def deltext(self, e: float) -> None:
        self.continuef(e)

    def exit(self) -> None:
        pass


class Server(Atomic):
    """Serves jobs in turn."""

    SERVICE_TIME = 2.5

    def __init__(self, has_fault: bool) -> None:
        super().__init__("server")
        self.job, self.done = Port(Job, "job"), Port(Job, "done")
        self.add_in_port(self.job)
        self.add_out_port(self.done)
        self.queue: deque[Job] = deque()
        self.has_fault = has_fault

    def initialize(self) -> None:
        self.passivate()

    def lambdaf(self) -> None:
        self.done.add(self.queue[0])

    def deltint(self) -> None:
        self.queue.popleft()
        if self.queue:
            self.hold_in("busy", self.SERVICE_TIME)
        else:
            self.passivate()

    def deltext(self, e: float) -> None:
        if self.queue and not self.has_fault:
            self.continuef(e)
        else:
            self.hold_in("busy", self.SERVICE_TIME)
        self.queue.extend(self.job.values)

    def exit(self) -> None:
        pass


class Watcher(Transducer):
    """Gives a monitor each round of the simulation as one step."""

    def __init__(self, monitor: fedcheck.Monitor, server: Server, ports: Iterable[Any]) -> None:
        super().__init__(transducer_id="fedcheck", exhaustive=True)
        self.monitor, self.server, self.ports = monitor, server, list(ports)

    def bulk_data(self, sim_time: float) -> None:
        events = [(f"{it.parent.name}.{it.name}", job) for it in self.ports for job in it.values]
        variables = {"server.waiting": len(self.server.queue)}
        for violation in self.monitor.step(sim_time, events, variables):
            print(f"at {sim_time} s: {violation}")

    def create_known_data_types_map(self) -> Iterable[type]:
        return []

    def initialize(self) -> None:
        pass

    def exit(self) -> None:
        pass


def simulate(has_fault: bool) -> fedcheck.Report:
    generator, server, model = Generator(), Server(has_fault), Coupled("shop")
    model.add_component(generator)
    model.add_component(server)
    model.add_coupling(generator.job, server.job)

    monitor = fedcheck.Monitor(RULES, strict=True)
    coordinator = Coordinator(model)
    coordinator.add_transducer(Watcher(monitor, server, [generator.job, server.done]))
    coordinator.initialize()
    coordinator.simulate_time()
    coordinator.exit()
    return monitor.finish()


if __name__ == "__main__":
    report = simulate(has_fault="--fault" in sys.argv[1:])
    print(report)
    sys.exit(0 if report else 1)
