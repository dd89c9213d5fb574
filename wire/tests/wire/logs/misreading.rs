//! Files that could be read without an error, and would then give a wrong verdict.

use super::{read, read_with};
use fedcheck_base::Time;
use fedcheck_wire::ReadOptions;

#[test]
fn text_that_is_no_table_is_refused_by_name() {
    for (text, words) in [
        ("# A counter\nconst N = 3;\natomic Count\n  outports a, b;\nend\n", "fedcheck verify"),
        ("package Valve\npublic\nend Valve;\n", "a model"),
        ("strict;\nassert a \"Words, words\":\n  always p;\n", "assertions"),
        ("<?xml version=\"1.0\"?>\n<objectModel/>\n", "XML"),
        ("0.0\t10.0.0.1\t0x0002\n0.1\t10.0.0.2\t0x0012\n", "--columns"),
        ("go,1\nstop,2\n", "--columns"),
        ("request\nreply\nrequest\n", "--columns"),
        ("2024-01-31 10:00:00,123 INFO fire\n2024-01-31 10:00:01,456 INFO hit\n", "--pattern"),
        ("[10:00:00] fire\n[10:00:01] hit\n", "--pattern"),
        ("This is what the crew saw\nthat day\n", "--pattern"),
        ("Dear all, hello\nit went well\nthanks\nbye\n", "--pattern"),
        ("p q\n1 0\n0 1\n", "--delimiter space"),
    ] {
        read(text).failed_with(&["log:", words]);
    }
    for table in [
        "Flight Mode\nCRUISE\nCLIMB\n",
        "a,b\natomic clock,end\n",
        "event,2024\ngo,1\n",
        "<p>,<q>\n1,0\n",
    ] {
        assert!(!read(table).shown().is_empty(), "{table}");
    }
}

fn five_seconds(options: &mut ReadOptions) {
    (options.expects_time, options.shortest_duration) = (true, Some(Time::from_seconds(5)));
}

#[test]
fn a_bound_with_a_unit_needs_a_time() {
    for log in ["UTC,event\n10:00:00,go\n", "{\"UTC\": \"10:00:00\"}\n"] {
        read_with(log, five_seconds).failed_with(&["log:1:", "`UTC`", "--time-column"]);
    }
    let decoded = "{\"time\": 0, \"declares\": {\"numbered\": true}}\n";
    read_with(decoded, five_seconds).failed_with(&["no `time`"]);
}

fn table(header: &str, times: &str) -> String {
    times.split('|').fold(format!("{header},event\n"), |log, time| log + time + ",go\n")
}

#[test]
fn times_that_look_like_something_else_are_in_doubt() {
    let fifty_hertz: Vec<_> = (0..40).map(|n| (n * 20).to_string()).collect();
    for (times, cure) in [
        ("20000000|21000000", "--time-unit s, ms or us"),
        ("0|1500|3000", "--time-unit s, ms or us"),
        ("1000000000|1001000000", "--time-unit s, ms or us"),
        (&fifty_hertz.join("|"), "--time-unit s, ms or us"),
        ("095958|100001", "--time-format"),
        ("123059.5|123100.5", "--time-format"),
        ("0958|1001", "--time-format"),
        ("20240131|20240201", "%Y%m%d"),
        ("45355.416666667|45355.417361111|45355.5", "--time-unit d"),
        ("45355.416667|45356.417361", "--time-unit d"),
        ("0.416666667|0.417361111", "--time-unit d"),
        ("00:05|00:50", "minutes and seconds"),
        ("17/06/09 23:59:59|17/06/10 00:00:01", "--date-order ymd"),
    ] {
        let run = read_with(table("time", times), five_seconds);
        assert_eq!(run.loss_kinds(), ["doubtful_time"], "{times}");
        assert!(run.losses[0].first.contains(cure), "{:?}", run.losses);
    }
    let json = "{\"time\": 20000000}\n{\"time\": 21000000}\n";
    assert_eq!(read(json).loss_kinds(), ["doubtful_time"]);
    let run = read_with(table("time", "70-01-02|70-01-03"), |o| o.date_order = "ymd".parse().ok());
    assert_eq!(run.shown(), ["86400 go", "172800 go"]);
}

#[test]
fn ordinary_times_are_in_no_doubt() {
    let of_day: Vec<_> = (430_000..431_200).map(|n| format!("{}.{}", n / 10, n % 10)).collect();
    for (header, times) in [
        ("time", "0|10|20|100|200|300"),
        ("time", "0|1|2|86400"),
        ("time", "1706719981|1706723581"),
        ("time", "45355.416667|45356.123456|45357.7"),
        ("time", "0.000125|0.00025|0.000375"),
        ("time", &of_day.join("|")),
        ("time", "09:15|09:20"),
        ("time", "17/06/09 23:59:59|18/06/09 00:00:01"),
        ("time", "1000 ms|9000 ms"),
        ("time (s)", "0|1500|3000"),
        ("Time (hh:mm)", "00:05|00:50"),
    ] {
        let run = read_with(table(header, times), five_seconds);
        assert_eq!((run.error, run.losses), (None, vec![]), "{times}");
    }
    // A bound as long as the gaps, or one in the log's own unit, shows that the gaps are meant.
    let hourly = table("time", "0|3600|7200");
    assert_eq!(read_with(&hourly, |o| o.shortest_duration = "2h".parse().ok()).losses, []);
    assert_eq!(read_with(&hourly, |o| o.expects_time = true).losses, []);
}

#[test]
fn ditto_marks_swallow_no_row_in_silence() {
    for log in [
        "time,a,b\n0,1,x\n1,1,\"\n2,9,\"\n3,1,x\n",
        "a,time,b\nx,0,y\n\",1,y\n\",2,y\nx,3,y\n",
        "a,b\n1,x\n1,\"\n9,\"\n",
    ] {
        assert_eq!(read(log).loss_kinds(), ["swallowed_row"], "{log}");
    }
    let run = read("time,a,b\n0,1,x\n1,1,\"\n2,9,\"\n3,1,x\n");
    assert_eq!(run.losses[0].during, Some((Time::from_seconds(1), Time::from_seconds(3))));
    assert_eq!(read("time,note\n1,\"first\nand then, last\"\n").losses, []);
}

#[test]
fn a_key_may_not_have_two_values() {
    for line in [
        r#""x": 9, "x": 1"#,
        r#""a.b": 1, "a": {"b": 2}"#,
        r#""events": [{"event": "e", "x": 1, "x": 2}]"#,
    ] {
        read(format!("{{\"time\": 0, {line}}}\n")).failed_with(&["log:1:", "given twice"]);
    }
    let late = format!("{}{{\"x\": 9, \"x\": 1}}\n", "{\"x\": 1, \"x\": 1}\n".repeat(300));
    read(late).failed_with(&["log:301:", "`x` is given twice"]);
}

#[test]
fn sorting_orders_a_whole_file_and_puts_a_loss_anywhere() {
    let sorted = |log: &str| read_with(log, |options| options.reorder = Some(Time::MAX));
    let run = sorted("time,id,x\n0,1,a\n90,1,b\n-1,2,c\n90,2,d\n5,");
    assert_eq!(run.lines(), [4, 2, 3, 5]);
    assert_eq!(run.losses[0].during, Some((Time::MIN, Time::MAX)));
    assert_eq!(
        sorted("time,id\n08:00:00,1\n15:00:00,1\n22:00:00,1\n08:00:00,2\n").loss_kinds(),
        ["doubtful_time", "out_of_order"]
    );
}
