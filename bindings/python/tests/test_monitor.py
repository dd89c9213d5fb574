"""The monitor."""

import dataclasses
import datetime as dt
import decimal
import enum
import random
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import fedcheck
import numpy as np
import pytest

RULE = "assert reply: forall n: always (request(id == n) -> eventually[0, 5s] reply(id == n));"


def test_a_violation_is_told_as_it_is_decided() -> None:
    monitor = fedcheck.Monitor(RULE)
    assert monitor.step(-1.5, "request", id=7) == []
    assert monitor.step(time=2, event="request", fields={"id": 8}) == []
    with ThreadPoolExecutor() as pool:
        assert pool.submit(monitor.step, 3, "reply", id=8).result() == []
    assert monitor.advance(3.5) == []
    (late,) = monitor.advance(3.6)
    assert (late.assertion, late.step, late.time, late.bindings) == ("reply", 0, -1.5, {"n": "7"})
    assert late.reason in repr(late)
    assert monitor.finish().verdict == "fail"
    with pytest.raises(fedcheck.Error, match="has finished"):
        monitor.step(9)


def test_it_agrees_with_a_check_of_the_same_steps() -> None:
    spec = RULE + "assert calm: always (load > 0.5 -> previously load <= 0.5);"
    chance, time, steps = random.Random(2), 1.7e9, list[dict[str, Any]]()
    for _ in range(500):
        time += chance.choice([0, 0.1, 1.3])
        event, load = chance.choice(["request", "reply", None]), chance.choice([None, 0.5, 0.7])
        steps.append({"time": time, "event": event, "id": chance.randrange(4), "load": load})
    monitor = fedcheck.Monitor(spec, max_violations=999)
    told = [violation for step in steps for violation in monitor.step(**step)]
    ours, theirs = monitor.finish(), fedcheck.check(spec, steps, max_violations=999)
    for name, outcome in theirs.assertions.items():
        expected = [(it["step"], it["time"]) for it in outcome["violations"]]
        assert [(it["step"], it["time"]) for it in ours.assertions[name]["violations"]] == expected
        assert sorted((it.step, it.time) for it in told if it.assertion == name) == sorted(expected)
        assert expected


class Mode(enum.Enum):
    READY = 1


class Pair(NamedTuple):
    a: int


@dataclasses.dataclass
class Record:
    a: Pair


@pytest.mark.parametrize(
    ("value", "test"),
    [
        (np.float32(0.1), "x == 0.1"),
        (np.float64(0.1) + 0.2, "x > 0.3"),
        (np.int8(3), "x == 3"),
        (np.True_, "x"),
        (2**64 + 1, "x == 18446744073709551617"),
        (decimal.Decimal("0.10"), "x == 0.1"),
        (float("inf"), "x > 1000000"),
        (dt.timedelta(milliseconds=250), "x == 250ms"),
        (Mode.READY, 'x == "READY"'),
        (Record(Pair(2)), "x.a.a == 2"),
        ({"y": [4, np.array([5])]}, "`x.y.1.0` == 5"),
    ],
)
def test_values(value: object, test: str) -> None:
    for formula, verdict in [(f"always {test}", "pass"), (f"always !({test})", "fail")]:
        monitor = fedcheck.Monitor(formula, strict=True)
        monitor.step(0, x=value)
        assert monitor.finish().verdict == verdict


@pytest.mark.parametrize(
    "time",
    [
        np.float32(1.1),
        decimal.Decimal("1.1"),
        dt.timedelta(seconds=1.1),
        np.timedelta64(1100, "ms"),
        dt.datetime(1970, 1, 1, 1, 0, 1, 100_000, dt.timezone(dt.timedelta(hours=1))),
    ],
)
def test_times(time: Any) -> None:
    assert fedcheck.Monitor("always p").step(time, {"p": False})[0].time == 1.1


def test_the_events_of_one_step_have_their_own_fields() -> None:
    monitor = fedcheck.Monitor("always (a(n == 1) && b(n == 2) && c && !a(n == 2) && level == 3)")
    assert monitor.step(0, [("a", {"n": 1}), ("b", {"n": 2}), "c"], level=3) == []
    assert monitor.step(1, [("a", {"n": 2}), ("b", {"n": 1}), "c"]) != []


@pytest.mark.parametrize("kind", [enum.Enum, enum.IntEnum, enum.StrEnum])
def test_a_member_of_an_enumeration_is_its_name_everywhere(kind: Any) -> None:
    member, rule = kind("Level", ["HIGH"]).HIGH, 'always !HIGH(x == "HIGH")'
    assert fedcheck.Monitor(rule).step(0, member, x=member)
    assert fedcheck.Monitor(rule).step(0, [(member, {"x": member})])
    assert fedcheck.check(rule, [{"event": member, "x": member}]).verdict == "fail"


def test_what_cannot_be_a_step_is_refused() -> None:
    monitor = fedcheck.Monitor("always x < 1")
    monitor.step(5, x=0)
    loop: list[object] = []
    loop.append(loop)
    slips: list[tuple[Any, ...]] = [(4,), (float("nan"),), (10**12,), (6, {"x": loop})]
    slips.append((np.datetime64("2600-01-01"),))
    for slip in slips:
        with pytest.raises(fedcheck.Error):
            monitor.step(*slip)
    slips = [("6",), (None,), (6, 7), (6, [7]), (6, {1: 2}), (6, {"x": 9, "y": object()})]
    slips += [(6, {"event": "crash"}), (6, {"events": [{"event": "crash"}]})]
    for slip in slips:
        with pytest.raises(TypeError):
            monitor.step(*slip)
    report = monitor.finish()
    assert report and report.to_dict()["stats"]["steps"] == 1
    with pytest.raises(fedcheck.Error, match="no steps"):
        fedcheck.Monitor("always x < 1").finish()
