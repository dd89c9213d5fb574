use super::{Run, read_with};
use fedcheck_wire::ReadOptions;

const LOG: &str = "\
Jan  2 00:00:01 radar[7]: track 03000 at 250.5
Jan  2 00:00:02 cron[9]: tidying

Jan  2 00:00:03 radar[7]: lost 03000
";

const DESCRIPTION: &str = r#"
time_format = "%b %e %H:%M:%S"
text = ["pid"]
values.event = { LOST = "drop" }

[[line]]
pattern = '^(?<time>.{15}) radar\[(?<pid>\d+)\]: track (?<tn>\d+) at (?<speed>\S+)'
event = "report"

[[line]]
pattern = '^(?<time>.{15}) radar\S+ (?<event>\w+) (?<tn>\d+)'
"#;

fn described(log: &str, description: &str) -> Run {
    read_with(log, |options| options.describe("d.toml", description).unwrap())
}

#[test]
fn a_line_that_matches_no_pattern_is_counted_unless_it_is_ignored() {
    let run = described(LOG, DESCRIPTION);
    assert_eq!(run.shown(), ["86401 report(pid=7, tn=03000, speed=250.5)", "86403 drop(tn=03000)"]);
    assert_eq!((run.lines(), run.loss_kinds()), (vec![1, 4], vec!["unmatched_line"]));
    assert!(run.losses[0].during.is_some() && run.losses[0].first.starts_with("line 2: "));
    let kinds: Vec<_> = run.steps[0]
        .cells()
        .iter()
        .map(|cell| matches!(cell.value, fedcheck_base::Value::Text(_)))
        .collect();
    assert_eq!(kinds, [true, true, false]);
    assert_eq!(
        described(LOG, &format!("{DESCRIPTION}[[line]]\npattern = 'cron'\nignore = true")).losses,
        []
    );
}

#[test]
fn one_bad_time_is_a_loss_and_all_are_an_error() {
    let run = described(&LOG.replace("00:00:03", "00:00:O3"), DESCRIPTION);
    assert_eq!(run.loss_kinds(), ["unmatched_line", "unreadable_line"]);
    described(LOG, &DESCRIPTION.replace("%b %e", "%F")).failed_with(&["log:1:", "layout `%F"]);
    let uneven = DESCRIPTION.replace("(?<time>.{15}) radar\\S", ".{15} radar\\S");
    described(LOG, &uneven).failed_with(&["has no `time`"]);
}

#[test]
fn a_slip_in_a_description_is_refused_with_its_line() {
    for (text, words) in [
        ("\ntime_fromat = 'x'", "d.toml:2: unknown field `time_fromat`"),
        ("time_unit = 'weeks'", "`time_unit` is `weeks`"),
        ("time_format = 'yyyy-MM-dd'", "strftime"),
        ("\n[[line]]\npattern = '(?<a>'", "d.toml:2: `(?<a>` is not a regular expression"),
        ("[[line]]\npattern = '(\\d+)'", "no named group"),
        ("[[line]]\npattern = 'a'\nevent = 'a'\nignore = true", "at most one"),
        ("text = ['b']\n[[line]]\npattern = '(?<a>.)'", "no pattern has a group named `b`"),
    ] {
        let error = ReadOptions::default().describe("d.toml", text).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn options_name_the_columns_of_a_table_with_no_header() {
    for log in [
        "1,go,x\n2,stop,y\n",
        "# run 4\n1\tgo\tx\n2\tstop\ty\n",
        " 1  go x\n 2 stop y\n",
        "time;event;a\n1;go;x\n2;stop;y",
    ] {
        let run = described(log, "columns = ['time', 'event', 'a']");
        assert_eq!(run.shown(), ["1 go(a=x)", "2 stop(a=y)"], "{log}");
    }
    described("1,go,x\n", "columns = ['time', 'event']").failed_with(&["log:1:", "3 cells"]);
}

#[test]
fn a_layout_reads_any_time() {
    for (layout, times, expected) in [
        ("%H%M%S", ["235958", "000001"], ["86398", "86401"]),
        ("%H%M%S%.f", ["095958.5", "100001"], ["35998.5", "36001"]),
        (
            "%y/%m/%d %H:%M:%S.%f",
            ["70/01/02 00:00:00.25", "70/01/03 00:00:00.5"],
            ["86400.25", "172800.5"],
        ),
        ("%M:%S", ["00:05", "59:00"], ["5", "3540"]),
        ("%I.%M %p", ["12.01 AM", "01.00 PM"], ["60", "46800"]),
        ("%Y-%j %H:%M %z", ["1970-002 01:00 +0100", "1970-002 01:00 -0100"], ["86400", "93600"]),
        ("%s", ["5", "1706719981"], ["5", "1706719981"]),
    ] {
        let run = described(
            &format!("time;event\n{};\n", times.join(";\n")),
            &format!("time_format = '{layout}'"),
        );
        assert_eq!(
            (run.shown(), run.loss_kinds()),
            (expected.map(String::from).into(), vec![]),
            "{layout}"
        );
    }
    for layout in ["%H%M%S", "%F %H%M%S"] {
        let run = described("date,time\n1970-01-02,000105\n", &format!("time_format = '{layout}'"));
        assert_eq!(run.shown(), ["86465 date=1970-01-02"]);
    }
}
