//! Times as the log wrote them.

use crate::support::{Sandbox, project};

const RULE: &str = "always (request -> eventually[0, 1500ms] reply)";

/// A request at the first time, and something else at the second.
fn sandbox(header: &str, [first, second]: [&str; 2]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.file("a.csv", format!("{header};event\n{first};request\n{second};reply\n"));
    sandbox
}

#[test]
fn a_time_and_a_deadline_are_written_as_the_log_writes_times() {
    for (times, deadline, options) in [
        (["14:02:09", "14:02:19"], "14:02:10.5", &[][..]),
        (["9:02:09.250", "9:02:19.000"], "9:02:10.750", &[]),
        (["14:02:09,25", "14:02:19,00"], "14:02:10,75", &[]),
        (["11:59:59 AM", "12:00:09 PM"], "12:00:00.5 PM", &[]),
        (["23:59:59", "00:00:09"], "00:00:00.5 +1d", &[]),
        (["23:59:59", "24:00:09"], "24:00:00.5", &[]),
        (["123:23:59:59", "124:00:00:09"], "124:00:00:00.5", &[]),
        (["2 days 04:53:01", "2 days 04:53:11"], "2 days 04:53:02.5", &[]),
        (["2024-03-04 14:02:09", "2024-03-04 14:02:19"], "2024-03-04 14:02:10.5", &[]),
        (["2024-03-04T23:59:59.000Z", "2024-03-05T00:00:09.000Z"], "2024-03-05T00:00:00.500Z", &[]),
        (
            ["2024-03-04T14:02:09-06:00", "2024-03-04T14:02:19-06:00"],
            "2024-03-04T14:02:10.5-06:00",
            &[],
        ),
        (["2024-03-04 14:02:09 CET", "2024-03-04 14:02:19 CET"], "2024-03-04 14:02:10.5 CET", &[]),
        (["31.01.2024 23:59:59", "01.02.2024 00:00:09"], "01.02.2024 00:00:00.5", &[]),
        (
            ["4/4/2024 11:59:59 PM", "4/5/2024 12:00:09 AM"],
            "4/5/2024 12:00:00.5 AM",
            &["--date-order=mdy"],
        ),
        (["04-Mar-2024 14:02:09", "04-Mar-2024 14:02:19"], "04-Mar-2024 14:02:10.5", &[]),
        (["140209", "140219"], "140210.5", &["--time-format=%H%M%S"]),
        (["Mar 04 14:02:09", "Mar 04 14:02:19"], "Mar 04 14:02:10.5", &["--time-format=%b %d %T"]),
        (["31.01.24 04:53", "31.01.24 04:55"], "31.01.24 04:53:01.5", &[]),
        (
            ["041402Z Mar 24", "041404Z Mar 24"],
            "041402:01.5Z Mar 24",
            &["--time-format=%d%H%MZ %b %y"],
        ),
        (["1709560929", "1709560939"], "1709560930.5", &[]),
        (["1200 ms", "9000 ms"], "2700 ms", &[]),
    ] {
        let sandbox = sandbox("time", times);
        let files = ["check", "-f", RULE, "a.csv", "-o", "r.html", "-o", "r.csv", "-o", "r.json"];
        let text = sandbox.run(&[&files, options].concat()).stdout;
        let phrases = [format!("time {})", times[0]), format!("1500 ms later, at {deadline}\n")];
        assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{text}");
        assert_eq!(sandbox.run(&["merge", "r.json"]).stdout, text);
        assert!(
            super::read(&sandbox, "r.html").contains(&format!("deadline missed, at {deadline}\""))
        );
        let row = csv::Reader::from_path(sandbox.path("r.csv")).unwrap().into_records().next();
        let row = row.unwrap().unwrap();
        assert_eq!((&row[10], &row[11]), (times[0], deadline));
        assert!(
            row[8].contains("eventually[0, 1.5] reply was owed")
                && row[12].contains("within 1500 ms")
                && row[12].ends_with(" ms late"),
            "{row:?}"
        );
        assert!(row[3].parse::<f64>().is_ok() && row[5].parse::<f64>().is_ok(), "{row:?}");
    }
}

#[test]
fn a_spelling_that_cannot_be_written_back_is_given_in_iso_8601() {
    let times = ["Monday 4 March 2024 14:02:09 EST", "Monday 4 March 2024 14:02:19 EST"];
    let text = sandbox("time", times).run(&["check", "-f", RULE, "a.csv"]).stdout;
    assert!(text.contains("time 2024-03-04 14:02:09 -05:00)"), "{text}");
}

#[test]
fn a_date_in_a_column_of_its_own_and_a_unit_in_the_header_are_kept() {
    for (header, times, shown) in [
        ("date;time", ["2024-03-04;14:02:09", "2024-03-04;14:02:19"], "time 2024-03-04 14:02:09)"),
        ("time (ms)", ["1200", "9000"], "time 1200 ms)"),
    ] {
        let text = sandbox(header, times).run(&["check", "-f", RULE, "a.csv"]).stdout;
        assert!(text.contains(shown), "{text}");
    }
}

#[test]
fn time_that_goes_backwards_is_told_in_the_logs_own_times() {
    let ran = sandbox("time", ["14:00:02", "14:00:01"]).run(&["check", "-f", RULE, "a.csv"]);
    assert!(ran.stderr.contains("from 14:00:02 to 14:00:01"), "{ran:?}");
}

#[test]
fn json_keeps_its_numbers_and_its_formulas() {
    let sandbox = sandbox("time", ["2024-03-04 14:02:09", "2024-03-04 14:02:19"]);
    let report = sandbox.run(&["check", "-f", RULE, "a.csv", "--format=json"]).json();
    let violation = &report["assertions"][0]["violations"][0];
    assert_eq!(
        (&violation["time"], &violation["deadline"]),
        (&1709560929.into(), &1709560930.5.into())
    );
    assert_eq!(violation["owed"], "eventually[0, 1.5] reply");
    assert!(violation["reason"].as_str().unwrap().contains("1.5 s later, at 1709560930.5"));
}

#[test]
fn each_run_of_a_campaign_keeps_its_own_style_even_under_one_name() {
    let sandbox = Sandbox::new();
    for (saved, times) in [("1.json", ["14:02:09", "14:02:19"]), ("2.json", ["7", "17"])] {
        let log = format!("time,event\n{},request\n{},reply\n", times[0], times[1]);
        sandbox.pipe(&["check", "-f", RULE, "-", "-o", saved], log);
    }
    sandbox.run(&["merge", "2.json", "1.json", "-o", "both.json"]);
    let text = sandbox.run(&["merge", "both.json"]).stdout;
    assert!(text.contains("time 7)") && text.contains("time 14:02:09)"), "{text}");
}

#[test]
fn a_live_violation_has_the_logs_time_and_a_capture_has_utc() {
    let log = "time,x\n14:02:09,1\n14:02:10,9\n";
    let text = Sandbox::new().pipe(&["observe", "-f", "always x < 5", "-"], log).stdout;
    assert_eq!(text.matches("time 14:02:10)").count(), 2, "{text}");
    let capture = project("tests/released/observed.pcapng");
    let text = Sandbox::new().run(&["check", "-f", "always false", &capture]).stdout;
    assert!(text.contains(" UTC)"), "{text}");
}
