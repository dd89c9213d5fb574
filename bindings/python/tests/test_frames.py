"""A frame gets the verdicts of the CSV file that its own library writes."""

import datetime as dt
import decimal
import json
import math
import random
import sys
from pathlib import Path
from typing import Any

import fedcheck
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

RULES = """
assert answered: forall n: always (ask(id == n) -> eventually[0, 2s] tell(id == n));
assert low: always x < 5;
assert given: always ask(x is present);
assert keyed: forall v: always (tell(x == v) -> once ask(x == v));
assert spelt: always x != "2.0";
assert true_ever: eventually x == true;
"""
EVENTS = ["ask", "ask", "tell", None, "tell", "ask"]
IDS = [1, 2, 1, None, 2, 3]
SECONDS = [0, 0.5, 2, 2.25, 2.501, 9]
START = dt.datetime(2024, 3, 31, 0, 59, 58, tzinfo=dt.UTC)
INSTANTS = [START + dt.timedelta(seconds=it) for it in SECONDS]
VALUES: list[list[Any]] = [
    [1, 2, 1, None, 7, 2**62],
    [0.1, 2.0, 0.1, None, math.nan, math.inf],
    [1e-7, -0.0, 1e22, 0.1 + 0.2, 4.999999999999999, -1e-300],
    [True, False, True, None, False, True],
    ["007", " 7 ", "", None, "N/A", "TRUE"],
    ["a,b", 'a "b"', "a\nb", "caf\u00e9 and more than twelve bytes", "2.0", "1e3"],
    [decimal.Decimal(it) for it in ("1.50", "2.00", "1.50", "5.00", "-0.01", "4.99")],
    [None] * 6,
]


def findings(spec: str, log: Any, **options: Any) -> Any:
    """A report less where each step is and how it is written; or that there is none."""
    try:
        report = fedcheck.check(spec, log, **options).to_dict()
    except fedcheck.Error as error:
        return str(error).split(": ", 1)[1]
    outcomes = [
        (
            [it["name"], it["verdict"], it.get("trigger_count"), it["pending_count"]],
            [doubt["kind"] for doubt in it["doubts"]],
            [(found["step"], found["time"]) for found in it["violations"]],
        )
        for it in report["assertions"]
    ]
    run = report["runs"][0]
    return outcomes, run["steps"], run["start"], run["end"], [it["kind"] for it in report["losses"]]


def assert_as_its_csv(frame: Any, spec: str = RULES, **options: Any) -> Any:
    if isinstance(frame, pl.DataFrame):
        frame.write_csv("frame.csv")
    else:
        frame.to_csv("frame.csv", index=frame.index.names != [None])
    found = findings(spec, frame, **options)
    assert found == findings(spec, "frame.csv", **options)
    return found


def columns(**changed: Any) -> dict[str, Any]:
    return {"time": [float(it) for it in SECONDS], "event": EVENTS, "id": IDS, "x": IDS, **changed}


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("values", VALUES)
def test_values(make: Any, values: list[Any]) -> None:
    assert not isinstance(assert_as_its_csv(make(columns(x=values))), str)


@pytest.mark.parametrize(
    "values",
    [
        pd.array(IDS, dtype="Int8"),
        pd.array(VALUES[3], dtype="boolean"),
        pd.array(VALUES[4], dtype="string[pyarrow]"),
        pd.Categorical(VALUES[4]),
        pd.Categorical(IDS[:3] * 2),
        pd.cut([1, 2, 3, 4, 5, 6], 2),
        pd.period_range("2024-01", periods=6, freq="M"),
        pd.arrays.SparseArray([0, 0, 1, 0, 7, 0]),
        np.array([0.1, 2, 0.1, 4.9, 5, np.nan], dtype="float32"),
        np.array([0.1, 2, 0.1, 4.9, 5, np.inf], dtype="float16"),
        np.array([2**64 - 1, 1, 2**64 - 2, 0, 1, 1], dtype="uint64"),
        np.array([1, "N/A", 2.5, None, True, 10**30], dtype=object),
    ],
)
def test_the_types_of_pandas(values: Any) -> None:
    assert_as_its_csv(pd.DataFrame(columns(x=values)), RULES + "assert tenth: always x != 0.1;")


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("event", pl.Categorical),
        ("event", pl.Enum(["tell", "ask"])),
        ("x", pl.Int128),
        ("x", pl.UInt8),
        ("x", pl.Float32),
        ("time", pl.Float32),
        ("time", pl.String),
        ("time", pl.Decimal(12, 3)),
    ],
)
def test_the_types_of_polars_in_slices_and_chunks(name: str, kind: Any) -> None:
    frame = pl.DataFrame(columns()).cast({name: kind})
    assert_as_its_csv(pl.concat([frame[1:2], frame[2:2], frame[2:]], rechunk=False))


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(
    "times",
    [
        INSTANTS,
        [it.replace(tzinfo=None) for it in INSTANTS],
        [(it - dt.timedelta(hours=1)).time() for it in INSTANTS],
        [it.isoformat() for it in INSTANTS],
        [it.timestamp() for it in INSTANTS],
        [dt.date(2024, 1, day) for day in range(1, 7)],
        [0, 1000, 2000, 3000, 4000, 5000],
        [0, 1, None, 3, 4, 5],
        [0, 2, 1, 3, 4, 5],
    ],
)
def test_times(make: Any, times: list[Any]) -> None:
    found = assert_as_its_csv(make(columns(time=times)))
    assert isinstance(found, str) == (times[2] in (None, 1))


def test_zones_units_dates_and_options() -> None:
    # The clocks go forward during this run.
    berlin = pd.DataFrame(columns(time=pd.DatetimeIndex(INSTANTS).tz_convert("Europe/Berlin")))
    assert assert_as_its_csv(berlin) == assert_as_its_csv(pl.from_pandas(berlin))
    plain = pd.DataFrame(columns())
    assert_as_its_csv(plain.rename(columns={"time": "Time (ms)", "event": "Event"}))
    assert_as_its_csv(plain.rename(columns={"time": "t"}), time_column="t", time_unit="min")
    assert_as_its_csv(plain.rename(columns={"time": "t"}))
    assert_as_its_csv(plain[::-1], sort=True)
    assert_as_its_csv(plain.reindex([0, 1, 9, 2, 3]), "always x < 2", no_time=True)
    assert_as_its_csv(plain.reindex([0, 1, 9, 2, 3]))
    assert_as_its_csv(plain.assign(time=[it.time() for it in INSTANTS], date=START.date()))
    commas = pl.DataFrame(columns(time=range(6), x=["1,5", "2", "7,25", "", "1,5", "2"]))
    assert_as_its_csv(commas, decimal="comma")
    assert "differ here" in assert_as_its_csv(pd.concat([plain, plain.x + 1], axis=1))
    assert "no steps" in assert_as_its_csv(plain[:0])


def test_an_index_and_a_duration_hold_the_time() -> None:
    plain = pd.DataFrame(columns())
    expected = assert_as_its_csv(plain)
    durations = plain.assign(time=pd.to_timedelta(SECONDS, unit="s"))
    for frame in (
        plain.set_index("time"),
        plain.set_index("time", drop=False),
        plain.set_index(["id", "time"]),
        durations,
        pl.from_pandas(durations),
        durations.set_index("time").rename_axis(None),
    ):
        assert findings(RULES, frame) == expected
    assert_as_its_csv(plain.drop(columns="time").set_index(pd.RangeIndex(0, 12, 2, name="time")))
    assert fedcheck.check("always lag <= 9s", plain.assign(lag=durations.time))
    assert not fedcheck.check("always lag < 9s", plain.assign(lag=durations.time))


def test_pandas_needs_no_pyarrow(monkeypatch: pytest.MonkeyPatch) -> None:
    frame = pd.DataFrame(columns(time=pd.to_timedelta(SECONDS, unit="s"))).astype({"event": object})
    frame = frame.set_index("time").rename_axis(None)
    expected = findings(RULES, frame)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert findings(RULES, frame) == expected


def test_what_is_nested_is_named_as_in_json_lines() -> None:
    rows: list[dict[str, Any]] = [
        {"time": 0, "pos": {"x": 9, "at": {"y": "z"}}, "ids": [9]},
        {"time": 1, "pos": {"x": 1, "at": {"y": "a"}}, "ids": [1, 2]},
        {"time": 2, "pos": None, "ids": None},
        {"time": 3, "pos": {"x": None, "at": {"y": "b"}}, "ids": []},
        {"time": 4, "pos": {"x": 4, "at": None}, "ids": [None, 5, 6]},
    ]
    expected = list(fedcheck.read(rows[1:]))
    assert expected[0] == {"time": 1, "pos.x": 1, "pos.at.y": "a", "ids.0": 1, "ids.1": 2}
    table = pa.Table.from_pylist(rows)
    chunked = pa.concat_tables([table[1:3], table[3:]])
    for frame in (table[1:], chunked, pl.DataFrame(rows)[1:], pd.DataFrame(rows)[1:]):
        assert list(fedcheck.read(frame)) == expected
    hollow = pl.DataFrame({"time": [1], "pos": [{"x": None, "y": 2}], "ids": [[]]})
    assert list(fedcheck.read(hollow)) == [{"time": 1, "pos.y": 2}]


def test_the_encodings_of_arrow() -> None:
    def words(*chunks: Any) -> list[Any]:
        table = pa.table({"time": [0, 1, 2, 3], "x": pa.chunked_array(chunks)})
        return [step.get("x", step.get("x.1")) for step in fedcheck.read(table)]

    plain = pa.array(["z", "a", None, "b", "b"])
    hidden_null = pa.DictionaryArray.from_arrays(pa.array([1, 0], "uint8"), [None, "a"])
    pairs = pa.array([["z", it] for it in plain.to_pylist()], pa.list_(pa.string(), 2))
    for chunks in (
        [plain.cast(pa.string_view())[1:]],
        [plain[1:3].dictionary_encode(), plain[3:].dictionary_encode()],
        [hidden_null, pa.DictionaryArray.from_arrays(pa.array([0, 0], "uint8"), ["b"])],
        [pa.RunEndEncodedArray.from_arrays([1, 2, 3, 5], plain[:4])[1:]],
        [pairs[1:]],
    ):
        assert words(*chunks) == ["a", None, "b", "b"]


@pytest.mark.parametrize(
    "column",
    [
        pa.array([b"\x00"]),
        pa.array([[("a", 1)]], pa.map_(pa.string(), pa.int8())),
        pa.array(pd.period_range("2024", periods=1, freq="M")),
        pa.array([list(range(2000))]),
    ],
)
def test_a_column_that_cannot_be_read_is_an_error_or_a_loss(column: Any) -> None:
    table = pa.table({"time": [0], "x": [1], "raw": column})
    report = fedcheck.check("always x == 1", table)
    assert report and [it["kind"] for it in report.to_dict()["losses"]] == ["unread_column"]
    for frame, rule in [
        (table, "always raw is missing"),
        (pa.table({"time": column, "x": [1]}), "always x == 1"),
    ]:
        with pytest.raises(fedcheck.Error, match="<frame>: the column .* cannot be read"):
            fedcheck.check(rule, frame)
    with pytest.warns(fedcheck.InputWarning, match="`raw`"):
        fedcheck.read(table)


@pytest.mark.parametrize("width", [np.float64, np.float32])
def test_a_float_has_the_digits_that_numpy_prints(width: Any) -> None:
    chance = random.Random(1)
    floats = [math.ldexp(chance.uniform(-1, 1), n % 160 - 80) for n in range(8000)]
    floats += [round(chance.uniform(-1, 1) * 10 ** (n % 17), n % 11) for n in range(4000)]
    floats += [math.ldexp(chance.getrandbits(n % 54), -(n % 31)) for n in range(4000)]
    powers = np.array([base**n for base in (2.0, 10.0) for n in range(-37, 38)], width)
    beside = [np.nextafter(powers, width(0)), powers, np.nextafter(powers, width(np.inf))]
    extremes = np.array([0, np.finfo(width).max, np.finfo(width).smallest_subnormal], width)
    values = np.concatenate([np.array(floats, width), *beside, extremes])
    lines = fedcheck.read(pl.DataFrame({"x": values})).lines.splitlines()
    read = [json.loads(line, parse_float=decimal.Decimal)["x"] for line in lines]
    for ours, value in zip(read, values, strict=True):
        # What has an exponent is read through a double, as it is in a file.
        is_exact = "e" not in str(value)
        assert ours == decimal.Decimal(str(value)) if is_exact else float(ours) == float(str(value))


def test_a_violation_quotes_its_row_and_frames_merge_with_files() -> None:
    frame = pl.DataFrame({"time": [1, 3], "event": ["ask", "ask"], "note": ["a", "b, c"]})
    Path("other.csv").write_text("time,event\n2,tell\n9,rest\n")
    report = fedcheck.check(
        "always (ask -> eventually[0, 1s] tell)", "other.csv", frame, merge=True, detail=True
    )
    (violation,) = next(iter(report.assertions.values()))["violations"]
    raised = violation["raised"]
    assert (raised["file"], raised["line"], raised["text"]) == ("<frame 2>", 2, '3,ask,"b, c"')
    (outcome,) = fedcheck.check("always !ask", frame, detail=True).assertions.values()
    context = outcome["episodes"][0]["context"]
    assert (context["columns"], context["rows"][0]["cells"]) == (frame.columns, ["1", "ask", "a"])
    assert "a row of the frame" not in report.render("json") + report.render("html")


def test_a_duration_is_never_taken_for_another_unit(monkeypatch: pytest.MonkeyPatch) -> None:
    rule, times = "always (b -> once[0, 5s] a)", [dt.timedelta(0), dt.timedelta(seconds=60)]
    frame = pd.DataFrame({"time_ms": times, "event": ["a", "b"]})
    steps = [{"time_ms": time, "event": event} for time, event in zip(times, "ab", strict=True)]
    assert [fedcheck.check(rule, log).verdict for log in (frame, steps)] == ["fail"] * 2
    lags = pd.DataFrame({"lag_ms": times})
    assert fedcheck.check("always lag_ms < 100", lags, strict=True).verdict == "pending"
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert fedcheck.check(rule, frame).verdict == "fail"


def test_objects_keep_their_own_digits_and_fields() -> None:
    assert_as_its_csv(pd.DataFrame({"x": [np.float32(0.1), 0.05]}, dtype=object), "always x <= 0.1")
    rows: list[dict[str, Any]] = [{"p": {"x": 9, "n": 1}}, {"p": {"x": 1, "n": "a"}}, {"p": 3}]
    assert list(fedcheck.read(pd.DataFrame(rows))) == list(fedcheck.read(rows))
    assert fedcheck.check("always x < 2", pl.Series("x", [1, 2])).verdict == "fail"


def test_events_and_fields_that_would_be_lost_are_refused() -> None:
    run = pd.DataFrame(fedcheck.simulate("line.devs", until=20, random_inputs=2))
    long = {"event": ["hit"], "p": [[1] * 1100]}
    for frame, words in [
        (run, "`events` does not hold one event"),
        (pl.DataFrame({"event": [["hit"]]}), "`event` does not hold one event"),
        (pl.DataFrame(long), "`p.0`"),
        (pd.DataFrame(long), "`p.0`"),
    ]:
        with pytest.raises(fedcheck.Error, match=words):
            fedcheck.check("always not hit(p.0 == 1)", frame)


def test_reports_of_frames_of_one_shape_merge_with_no_warning() -> None:
    reports = [fedcheck.check("always x < 5", pl.DataFrame({"x": [x]})) for x in (1, 2)]
    assert fedcheck.merge(reports).to_dict()["warnings"] == []
