//! Ctrl-C in `check`.
#![cfg(unix)]

use crate::support::{Ran, Sandbox, binary};
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

const SPEC: &str = "\
assert broken: always !crash;
assert unbroken: always x < 5;
assert met: eventually crash;
assert mostly for 50%: always (crash -> x > 5);
";

/// Interrupts a check of standard input and then of `b.csv`, while it waits for more input.
fn interrupted(sandbox: &Sandbox, start: &str, closes_pipe: bool) -> Ran {
    let options = ["--threads", "1", "--format", "json", "--pending", "pass", "-o", "saved.json"];
    let mut child = Command::new(binary())
        .args(["check", "a.tl", "-", "b.csv"])
        .args(options)
        .current_dir(sandbox.path(""))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    // This is more than the pipe and the reader's buffers hold, so some of it has been checked.
    let rows = format!("1,{},1\n", "tick".repeat(50)).repeat(5000);
    let mut pipe = child.stdin.take();
    write!(pipe.as_ref().unwrap(), "time,event,x\n{start}{rows}1,tick,").unwrap();
    assert!(
        Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success()
    );
    pipe.take_if(|_| closes_pipe);
    let output = child.wait_with_output().unwrap();
    let stdout = String::from_utf8(output.stdout).unwrap();
    Ran { code: output.status.code().unwrap(), stdout, stderr: String::new() }
}

#[test]
fn only_a_sure_failure_outlasts_an_interrupt() {
    let sandbox = Sandbox::new();
    sandbox.file("a.tl", SPEC).file("b.csv", "time,event,x\n0,crash,9\n");
    for closes_pipe in [false, true] {
        let ran = interrupted(&sandbox, "0,crash,1\n", closes_pipe);
        assert_eq!(
            (ran.code, ran.verdicts().join(" ")),
            (1, "fail pending pending pending".into())
        );
        let report = ran.json();
        assert!(report["runs"][0]["steps"].as_u64().unwrap() > 0);
        assert_eq!(report["runs"][1]["steps"], 0);
        let losses = report["losses"].as_array().unwrap();
        let unread = losses.iter().filter(|it| it["kind"] == "interrupted").map(|it| &it["file"]);
        assert_eq!(unread.collect::<Vec<_>>(), ["standard input", "b.csv"]);
    }
}

#[test]
fn the_end_of_a_pipe_whose_writer_the_same_interrupt_kills_decides_nothing() {
    let (sandbox, rows) = (Sandbox::new(), format!("0,{},150\n", "tick".repeat(50)).repeat(5000));
    sandbox.file("part.csv", format!("time,event,speed\n0,request,150\n{rows}2,tick,1"));
    sandbox.file("long.csv", "time,event\n0,tick\n100,tick\n");
    let jobs = [
        "'always !(speed < 100)' -",
        "'always (request -> eventually[0, 5s] reply)' --merge long.csv -",
    ];
    for job in jobs {
        // Once `cat` is done, the check is under way. The shell outlives the signal to pass on the status.
        let writer = "cat part.csv; sleep 0.3; kill -INT 0";
        let script = format!("trap : INT; ({writer}) | \"$0\" check -f {job}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).arg(binary()).current_dir(sandbox.path("")).process_group(0);
        let output = shell.output().unwrap();
        assert_eq!(output.status.code(), Some(3), "{}", String::from_utf8_lossy(&output.stdout));
    }
}

#[test]
fn what_was_not_read_is_no_pass_even_for_one_who_passes_what_is_pending() {
    let sandbox = Sandbox::new();
    sandbox.file("a.tl", "assert small: always x < 5;").file("b.csv", "time,x\n0,1\n");
    assert_eq!(interrupted(&sandbox, "", false).code, 3);
    assert_eq!(sandbox.run(&["merge", "saved.json", "--pending", "pass"]).code, 3);
    let table = sandbox.run(&["merge", "saved.json", "--format", "csv"]).stdout;
    assert!(table.contains("small,pending,,,,,,,the check was interrupted"), "{table}");
}
