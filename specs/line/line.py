"""The line of line.devs for PythonPDEVS, whose verbose trace line.tl checks as it stands.

usage: python3 line.py > trace.txt
"""

from dataclasses import dataclass, replace
from math import inf

from pypdevs.DEVS import AtomicDEVS, CoupledDEVS
from pypdevs.simulator import Simulator

CAPACITY = 3
GAPS = (1.0, 0.5, 0.5)

Bags = dict[object, object]


@dataclass(frozen=True)
class QueueState:
    length: int = 0
    ready: bool = True


@dataclass(frozen=True)
class ServerState:
    busy: bool = False


class Source(AtomicDEVS):  # type: ignore[misc]
    """Stands for the environment, which a proof needs no model of."""

    def __init__(self) -> None:
        super().__init__("source")
        self.arrival = self.addOutPort("arrival")
        self.state = 0

    def timeAdvance(self) -> float:
        return GAPS[self.state] if self.state < len(GAPS) else inf

    def outputFnc(self) -> Bags:
        return {self.arrival: 1}

    def intTransition(self) -> int:
        return self.state + 1


class Queue(AtomicDEVS):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("queue")
        self.put = self.addInPort("put")
        self.done = self.addInPort("done")
        self.get = self.addOutPort("get")
        self.state = QueueState()

    def timeAdvance(self) -> float:
        return 0.0 if self.state.length > 0 and self.state.ready else inf

    def outputFnc(self) -> Bags:
        return {self.get: 1}

    def intTransition(self) -> QueueState:
        return QueueState(self.state.length - 1, ready=False)

    def extTransition(self, inputs: Bags) -> QueueState:
        if self.done in inputs:
            return replace(self.state, ready=True)
        return replace(self.state, length=min(self.state.length + 1, CAPACITY))


class Server(AtomicDEVS):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("server")
        self.job = self.addInPort("job")
        self.done = self.addOutPort("done")
        self.state = ServerState()

    def timeAdvance(self) -> float:
        return 2.0 if self.state.busy else inf

    def outputFnc(self) -> Bags:
        return {self.done: 1}

    def intTransition(self) -> ServerState:
        return ServerState(busy=False)

    def extTransition(self, inputs: Bags) -> ServerState:
        return ServerState(busy=True)


class Line(CoupledDEVS):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Line")
        source, queue, server = (self.addSubModel(it) for it in (Source(), Queue(), Server()))
        self.connectPorts(source.arrival, queue.put)
        self.connectPorts(queue.get, server.job)
        self.connectPorts(server.done, queue.done)


if __name__ == "__main__":
    simulator = Simulator(Line())
    simulator.setClassicDEVS()
    simulator.setVerbose(None)
    simulator.simulate()
