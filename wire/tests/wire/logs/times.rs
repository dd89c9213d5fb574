use super::{Run, read, read_with};
use fedcheck_wire::DateOrder;

use fedcheck_testing::config;
use proptest::prelude::*;

/// 2024-01-31 16:53:01.464 UTC, by `date -u -d @1706719981`.
const INSTANT: &str = "1706719981.464";

fn table(header: &str, times: &[&str]) -> String {
    times.iter().fold(format!("{header}\tevent\n"), |log, time| log + time + "\t\n")
}

fn times(times: &[&str]) -> Run {
    read(table("time", times))
}

#[test]
fn every_spelling_of_a_date_is_the_same_instant() {
    for text in [
        "2024-01-31T16:53:01.464Z",
        "2024-01-31 16:53:01,464",
        "2024-01-31T22:23:01.464+05:30",
        "2024-01-31 11:53:01.464 -0500",
        "2024-02-01T01:53:01.464000000+09",
        "2024-01-31T17:53:01.464+01:00[Europe/Paris]",
        "2024-01-31 17:53:01.464 CET",
        "2024/01/31 16:53:01.464 UTC",
        "20240131T165301.464Z",
        "31/01/2024 16:53:01.464",
        "31.01.24 16:53:01.464",
        "31-01-2024 16:53:01:464",
        "1/31/2024 4:53:01.464 PM",
        "1/31/24, 4:53:01.464\u{202f}p.m.",
        "31 Jan 2024 16:53:01.464",
        "31-JAN-24 16:53:01.464",
        "31/Jan/2024:16:53:01.464 +0000",
        "Wed, 31 January 2024 16:53:01.464 GMT",
        "Jan 31, 2024 at 4:53:01.464 pm",
        "1706719981.464",
        "1.706719981464E+09",
        "1706719981464 ms",
    ] {
        assert_eq!(times(&[text]).shown(), [INSTANT], "{text}");
    }
}

#[test]
fn clock_times_and_numbers_are_exact() {
    for (text, seconds) in [
        ("04:53:01.464", "17581.464"),
        ("4:53", "17580"),
        ("53:01.5", "3181.5"),
        ("12:00:01 AM", "1"),
        ("12:00:01 PM", "43201"),
        ("100:00:00", "360000"),
        ("2 days 00:00:01.5", "172801.5"),
        ("002:00:00:01.5", "172801.5"),
        ("1970-01-02", "86400"),
        ("0.30000000000000004", "0.3"),
        ("0.29999999999999999999999999999999999", "0.3"),
        ("-1,5", "-1.5"),
        ("007", "7"),
        ("1e-400", "0"),
        ("1706719981.123456789", "1706719981.123456789"),
    ] {
        assert_eq!(times(&[text]).shown(), [seconds], "{text}");
    }
}

#[test]
fn a_header_or_an_option_gives_the_unit() {
    for header in ["time_ms", "Time (ms)", "time [msec]", "timeMs", "Time/ms", "timestamp in ms"] {
        assert_eq!(read(table(header, &["1500"])).shown(), ["1.5"], "{header}");
    }
    assert_eq!(read(table("Time (\u{b5}s)", &["1500"])).shown(), ["0.0015"]);
    assert_eq!(read(table("Time (mm:ss)", &["01:05"])).shown(), ["65"]);
    assert_eq!(read(table("Time (hh:mm:ss)", &["00:01:05"])).shown(), ["65"]);
    assert_eq!(read(table("time", &["[min]", "2"])).shown(), ["120"]);
    let millis = table("time", &["1706719981464"]);
    read(&millis).failed_with(&["log:2:", "--time-unit"]);
    assert_eq!(read_with(&millis, |o| o.time_unit = "ms".parse().ok()).shown(), [INSTANT]);
}

#[test]
fn day_and_month_are_never_guessed() {
    let log = table("time", &["01/02/1970"]);
    read(&log).failed_with(&["log:2:", "01/02/1970", "--date-order"]);
    let with = |order| read_with(&log, |options| options.date_order = Some(order)).shown();
    assert_eq!(with(DateOrder::MonthFirst), ["86400"]);
    assert_eq!(with(DateOrder::DayFirst), ["2678400"]);
    assert_eq!(times(&["01/02/1970", "01/13/1970"]).shown(), ["86400", "1036800"]);
    times(&["13/01/1970", "01/14/1970"]).failed_with(&["log:3:", "day first"]);
}

#[test]
fn what_is_no_time_is_refused() {
    for text in [
        "2023-02-29",
        "12:60:00",
        "13:00:00 PM",
        "24-01-31",
        "1e400",
        "9999-01-01",
        "5 parsecs",
        "12:00:00 IST",
    ] {
        times(&[text]).failed_with(&["log:2:", text]);
    }
    times(&["5", "00:00:06"]).failed_with(&["log:3:", "a clock time", "a number"]);
    times(&["2024-01-31 00:00Z", "2024-01-31 01:00"]).failed_with(&["log:3:", "no zone"]);
}

#[test]
fn the_clock_may_pass_midnight() {
    let run = times(&["23:59:59.5", "00:00:00.5", "13:00:00", "00:30:00"]);
    assert_eq!(run.shown(), ["86399.5", "86400.5", "133200", "174600"]);
    let jumbled = table("time", &["23:59:58", "00:00:01", "23:59:59", "00:00:02"]);
    read(&jumbled).failed_with(&["log:4:", "backwards by 2 s"]);
    let sorted = read_with(&jumbled, |options| options.reorder = "2s".parse().ok());
    assert_eq!(sorted.shown(), ["86398", "86399", "86401", "86402"]);
}

#[test]
fn a_date_beside_the_time_is_a_part_of_it() {
    let expected = ["10 date=1970-01-01", "172811 date=1970-01-03"];
    assert_eq!(read("date,time\n1970-01-01,00:00:10\n1970-01-03,00:00:11\n").shown(), expected);
    let json = "{\"date\":\"1970-01-01\",\"time\":\"00:00:10\"}\n{\"date\":\"1970-01-03\",\"time\":\"00:00:11\"}\n";
    assert_eq!(read(json).shown(), expected);
}

proptest! {
    #![proptest_config(config(50))]

    #[test]
    fn dates_agree_with_a_calendar_library(
        mut nanos in -2_000_000_000_000_000_000i64..2_000_000_000_000_000_000,
        moves in prop::collection::vec(
            (
                // Mostly within the minute, where the reader reuses what it has worked out.
                prop_oneof![3 => 0..20_000_000_000i64, 1 => 0..5_000_000_000_000_000i64],
                prop::option::weighted(0.125, -24..24),
            ),
            1..120,
        ),
    ) {
        let (mut texts, mut expected) = (Vec::new(), Vec::new());
        let mut offset = jiff::tz::Offset::UTC;
        for (wait, half_hours) in moves {
            nanos += wait;
            if let Some(half_hours) = half_hours {
                offset = jiff::tz::Offset::from_seconds(half_hours * 1800).unwrap();
            }
            let instant = jiff::Timestamp::from_nanosecond(nanos.into()).unwrap();
            texts.push(instant.display_with_offset(offset).to_string());
            expected.push(fedcheck_base::Time::from_nanos(nanos).to_string());
        }
        let texts: Vec<_> = texts.iter().map(String::as_str).collect();
        prop_assert_eq!(times(&texts).shown(), expected);
    }
}
