//! Many assertions on one long log: threads, memory, and the warnings about cost.

use crate::support::Sandbox;
use std::fmt::Write;

/// Requests for 50 tracks, most of which are answered.
fn traffic(rows: usize) -> String {
    let mut log = "time,event,id\n".to_owned();
    for row in 0..rows {
        let event = ["req", "ack", "ack", "nak"][row * 7 % 11 % 4];
        writeln!(log, "{row},{event},{}", row * row % 50).unwrap();
    }
    log
}

#[test]
fn no_result_depends_on_the_threads() {
    let sandbox = Sandbox::new();
    let spec = "
        assert a: forall t: always (req(id == t) -> eventually[0, 20] ack(id == t));
        assert b: forall t: always (ack(id == t) -> once[0, 20] req(id == t));
        assert c: forall t: always (req(id == t) -> eventually[0, 20] (ack(id == t) && always[0, 9] !nak(id == t)));
        assert d: always (nak -> next req);";
    sandbox.file("a.tl", spec).file("good.csv", traffic(4000));
    sandbox.file("bad.csv", traffic(4000) + "5,req,1\n");
    for (log, code) in [("good.csv", 1), ("bad.csv", 2)] {
        let run =
            |threads| sandbox.run(&["check", "a.tl", log, "--format=json", "--threads", threads]);
        let (one, two) = (run("1"), run("2"));
        assert_eq!((one.code, &one.stdout, &one.stderr), (code, &two.stdout, &two.stderr));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn at_the_limit_of_memory_the_assertion_that_grew_is_named_and_nothing_passes() {
    let sandbox = Sandbox::new();
    let rows: String = (0..400_000).map(|row| format!("{row},req,{row}\n")).collect();
    sandbox.file("log.csv", format!("time,event,id\n{rows}")).file(
        "a.tl",
        "assert calm: always !nak;
         assert early: always !req(id == 3);
         assert answered: forall t: always (req(id == t) -> eventually ack(id == t));",
    );
    let limit = ["--max-memory", "60M", "--format=json"];
    let piped = sandbox
        .pipe(&[&["observe", "a.tl", "-"], &limit[..]].concat(), format!("time,event,id\n{rows}"));
    for ran in [sandbox.run(&[&["check", "a.tl", "log.csv"], &limit[..]].concat()), piped] {
        let report = ran.json();
        let verdicts = [0, 1, 2].map(|at| report["assertions"][at]["verdict"].as_str().unwrap());
        assert_eq!((ran.code, verdicts), (1, ["pending", "fail", "pending"]));
        assert!(
            report["notes"][0]
                .as_str()
                .unwrap()
                .contains("60 MiB, and the rest of the run is not checked; `answered` holds")
        );
        assert!(report["stats"]["steps"].as_u64().unwrap() < 400_000);
    }
}

#[test]
fn a_costly_shape_is_named_before_the_run_and_a_cheap_one_is_not() {
    let sandbox = Sandbox::new();
    sandbox.file("log.csv", traffic(9));
    for (formula, warning) in [
        ("forall a, b: (eventually req(id == a)) -> eventually ack(id == b)", Some("each pair")),
        ("forall n: always (id == n -> always id >= n)", Some("every waiting key")),
        ("forall n: always (id == n -> next id >= n)", None),
        ("forall n: always (req(id == n) -> always !req(id > n))", None),
        ("forall a, b: always !(nak(id == a) && once (ack(id == a) && once req(id == b)))", None),
    ] {
        for args in [&["check", "-f", formula, "log.csv"][..], &["explain", "-f", formula]] {
            let stderr = sandbox.run(args).stderr;
            assert_eq!(stderr.contains("will be slow"), warning.is_some(), "{formula}: {stderr}");
            assert!(stderr.contains(warning.unwrap_or("")), "{formula}: {stderr}");
        }
    }
}
