//! `fedcheck decode`, and the options for reading logs.

use crate::support::{Sandbox, shared};
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

#[test]
fn each_option_reaches_the_reader() {
    for (options, log, step) in [
        ("--time-column at --event-column kind", &b"at,kind\n2,go\n"[..], r#"2, "event": "go""#),
        ("--no-time", b"time,a\n5,1\n", r#"0, ".time": 5, "a": 1"#),
        ("--time-unit ms", b"time,a\n5,1\n", r#"0.005, "a": 1"#),
        ("--date-order mdy", b"time,a\n01/02/1970,1\n", r#"86400, "a": 1"#),
        ("--decimal comma --delimiter ~", b"time~a\n1~1.234\n", r#"1, "a": 1234"#),
        ("--encoding windows-1251", b"time,a\n1,\xc6\n", "1, \"a\": \"\u{416}\""),
        ("--reorder 1s", b"time,a\n2,1\n1,2\n", r#"1, "a": 2"#),
    ] {
        let args: Vec<_> = ["decode", "-"].into_iter().chain(options.split(' ')).collect();
        let ran = Sandbox::new().pipe(&args, log);
        let first =
            ran.stdout.split(", \"declares\"").next().unwrap().trim_end_matches(['}', '\n']);
        assert_eq!(first, format!("{{\"time\": {step}"), "{ran:?}");
    }
}

#[test]
fn a_table_and_its_decoding_get_one_verdict() {
    for (log, formula) in [
        ("time,mode,armed\n0,3,false\n1,idle,\n", "always (mode != idle -> armed)"),
        ("time,event,target,friend\n0,fire,A,\n1,,,A\n", "always (fire -> target != friend)"),
    ] {
        let (sandbox, check) = (Sandbox::new(), ["check", "-f", formula, "-"]);
        let lines = sandbox.pipe(&["decode", "-"], log.as_bytes()).stdout;
        let codes = [log, &lines].map(|log| sandbox.pipe(&check, log.as_bytes()).code);
        assert_eq!(codes, [1, 1], "{formula}");
    }
}

#[test]
fn a_loss_is_a_warning_and_survives_decoding() {
    let sandbox = Sandbox::new();
    let first = sandbox.file("a.csv", "time,a,b\n1,2,3\n2,\x1b[2J").run(&["decode", "a.csv"]);
    assert_eq!((first.code, first.stdout.lines().count()), (0, 1));
    assert!(first.stderr.contains("a.csv: line 3: the last line is cut short"), "{first:?}");
    assert!(!first.stderr.contains('\x1b') && !first.stdout.contains('\x1b'));
    let second = sandbox.file("a.jsonl", &first.stdout).run(&["decode", "a.jsonl"]);
    assert_eq!((second.stdout, second.stderr), (first.stdout, first.stderr));
}

#[test]
fn bad_input_is_status_2_after_the_steps_before_it() {
    let sandbox = Sandbox::new();
    sandbox.file("back.csv", "time,a\n2,1\n1,1\n").file("empty.csv", "time,a\n");
    for (args, steps, cause) in [
        (&["decode", "back.csv"][..], 1, "back.csv:3: time goes backwards"),
        (&["decode", "empty.csv"], 0, "empty.csv has no steps"),
        (&["decode", "absent.csv"], 0, "absent.csv: cannot read"),
        (&["decode", "."], 0, ".: cannot read"),
        (&["decode", "back.csv", "empty.csv"], 0, "--merge"),
    ] {
        let ran = sandbox.run(args);
        assert_eq!((ran.code, ran.stdout.lines().count()), (2, steps), "{ran:?}");
        assert!(ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
fn logs_of_different_formats_merge() {
    let sandbox = Sandbox::new();
    sandbox.file("a", "time,event\n1,x\n3,z\n").file("b", r#"{"time": 2, "event": "y"}"#);
    let ran = sandbox.run(&["decode", "--merge", "a", "b"]);
    assert_eq!(events(&ran.stdout), ["x", "y", "z"]);
}

#[test]
fn a_piped_row_is_printed_while_the_pipe_is_open() {
    let mut command = Command::new(crate::support::binary());
    let mut child =
        command.args(["decode", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, lines) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(stdout).lines().try_for_each(|line| sender.send(line.unwrap()))
    });
    for (row, event) in [("time,event\n1,x\n", "x"), ("2,y\n", "y")] {
        stdin.write_all(row.as_bytes()).unwrap();
        let line = lines.recv_timeout(std::time::Duration::from_secs(120)).unwrap();
        assert_eq!(events(&line), [event]);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

fn events(lines: &str) -> Vec<String> {
    let step = |line| serde_json::from_str::<serde_json::Value>(line).unwrap();
    lines.lines().map(|line| step(line)["event"].as_str().unwrap().into()).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_driver_logs_give_every_message_and_no_loss() {
    for figure in 45..=54 {
        let path = shared(&format!("cases/driver-logs/figure-{figure}.log"));
        let names = [
            ("Air Track", "J3.2"),
            ("Corr Req", "J7.2"),
            ("Drop Track", "J7.0"),
            ("DropTrack", "J7.0"),
        ];
        let log = std::fs::read_to_string(&path).unwrap();
        let named =
            |line: &str| names.iter().find(|(words, _)| line.contains(words)).map(|name| name.1);
        let ran = Sandbox::new().run(&["decode", &path]);
        assert_eq!(events(&ran.stdout), log.lines().filter_map(named).collect::<Vec<_>>());
        assert_eq!((ran.code, ran.stderr.as_str()), (0, ""));
    }
}
