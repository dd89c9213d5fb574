//! Logs that need more than a header: simulators' own, free text, and what comes down a pipe.

use crate::support::{Sandbox, project};

#[test]
fn what_is_proved_on_a_model_holds_on_its_run_in_pythonpdevs() {
    let [model, spec, trace] = ["line.devs", "line.tl", "pythonpdevs.txt"]
        .map(|name| project(&format!("specs/line/{name}")));
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run(&["verify", &model, &spec, "--format", "json"]).verdicts(), ["pass"; 3]);
    let ran = sandbox.run(&["check", "--strict", &spec, &trace, "--format", "json"]);
    assert_eq!((ran.code, ran.verdicts()), (0, vec!["pass".to_owned(); 3]), "{ran:?}");
    // A queue that loses count, and a server whose last job never ends.
    let text = std::fs::read_to_string(trace).unwrap();
    let miscounted = text.replace("length=2", "length=1");
    let ran = sandbox.pipe(&["check", &spec, "-", "--format", "json"], miscounted);
    assert_eq!(ran.verdicts(), ["pass", "pass", "fail"]);
    let ran = sandbox.pipe(
        &["check", &spec, "-", "--format", "json"],
        &text[..text.rfind("__  Current").unwrap()],
    );
    assert_eq!(ran.verdicts()[0], "pending");
}

#[test]
fn cells_and_headings_mean_what_they_say() {
    for (options, formula, log, code) in [
        ("", "always flags != 4", "time,flags\n0,0x0002\n1,0x0004\n", 1),
        ("", "always flags != \"0x04\"", "time,flags\n0,0x0004\n", 0),
        ("", "always !(x + 1 > 100)", "time,x\n0,1\n1,inf\n", 1),
        ("", "always !(alt < 0)", "time,Alt (ft)\n0,10\n1,-5\n", 1),
        ("", "always !(alt < 0)", "time,Alt,Alt (ft)\n0,10,-5\n", 0),
        ("", "always !(alt < 0)", "time,Alt (m),Alt (ft)\n0,10,-5\n", 2),
        ("", "always !(alt < 0)", "sys.exec.out.time {s},ball.alt {m}\n0,-5\n", 1),
        ("--sort", "always (id == 1 -> !once id == 2)", "time,id\n0,1\n9,1\n1,2\n", 1),
        ("--columns time,event", "always !fire", "1\tfire\n", 1),
        (
            r"--pattern ^(?<time>\d+):(?<event>\w+) --ignore ^# --time-format %H%M%S --strict",
            "eventually[3s, 3s] b",
            "095958:a\n#\n100001:b\n",
            0,
        ),
        ("", "eventually[0, 5s] b", "event\na\nb\n", 2),
        ("", "eventually[0, 5] b", "event\na\nb\n", 0),
        ("--strict", "always (a -> always[0, 3s] !b)", "time,event\n20000000,a\n21000000,b\n", 3),
    ] {
        let args: Vec<_> =
            ["check", "-f", formula, "-"].into_iter().chain(options.split_whitespace()).collect();
        let ran = Sandbox::new().pipe(&args, log);
        assert_eq!(ran.code, code, "{formula} on {log}: {ran:?}");
    }
}

#[test]
fn a_report_gives_the_span_in_words() {
    for (end, words) in [
        ("11520", "3 h 12 min"),
        ("0.25", "250 ms"),
        ("61.5", "1 min 1 s"),
        ("90000", "1 day 1 h"),
        ("2.5", "2.5 s"),
    ] {
        let ran = Sandbox::new()
            .pipe(&["check", "-f", "always p", "-"], format!("time_s,p\n0,1\n{end},1\n"));
        assert!(ran.stdout.ends_with(&format!(" over {words}\n")), "{ran:?}");
    }
    for command in ["check", "observe"] {
        let ran = Sandbox::new().pipe(&[command, "-f", "always p", "-"], "p\n1\n1\n");
        assert!(ran.stdout.ends_with("(steps: 2)\n"), "{ran:?}");
    }
}

#[test]
fn a_pipe_hides_nothing() {
    let sandbox = Sandbox::new();
    let check =
        |formula, lines: &str| sandbox.pipe(&["check", "--strict", "-f", formula, "-"], lines);
    for (log, formula, code, words) in [
        ("time,n\n5,1\n6,1\n1,1\n7,9\n", "always n < 5", 2, "time goes backwards"),
        ("time,n\n0,1\n9000,9\n", "always[0, 10s] n < 5", 3, "milliseconds"),
        ("n\n1\n", "always[0, 10s] n < 5", 2, "no `time`"),
    ] {
        sandbox.file("a.csv", log);
        for source in ["a.csv", "-"] {
            let ran = check(formula, &sandbox.pipe(&["decode", source], log).stdout);
            assert!(
                ran.code == code && (ran.stdout.clone() + &ran.stderr).contains(words),
                "{ran:?}"
            );
        }
    }
    sandbox.file("a.devs", "atomic A state n: 0..2 = 0; internal true after 1s => n := n + 1; end");
    let ran = check("always n < 3", &sandbox.run(&["simulate", "a.devs"]).stdout);
    assert!(ran.code == 3 && ran.stdout.contains("the simulation was aborted"), "{ran:?}");
    let line = project("specs/line/line.devs");
    let ran = check("always !server.busy", &sandbox.run(&["simulate", &line]).stdout);
    assert!(ran.stdout.contains("nothing is sent on `arrival`"), "{ran:?}");
    let run =
        sandbox.pipe(&["simulate", &line, "--inputs", "-"], "time,event\n2,arrival\n1,arrival\n");
    assert_eq!((run.code, check("always queue.length < 3", &run.stdout).code), (2, 2));
}

#[test]
fn init_says_first_what_a_log_holds() {
    let sandbox = Sandbox::new();
    sandbox
        .file("a.csv", "UTC,Msg Type,Sender\n10:00:00,ping,A\n10:00:30,ping,B\n13:12:00,pong,A\n");
    let ran = sandbox.run(&["init", "x", "a.csv"]);
    assert!(
        ran.stdout
            .starts_with("a.csv is a table, with 3 steps and no times.\n  senders  A (2), B (1)\n"),
        "{ran:?}"
    );
    assert!(
        ran.stdout.contains("--event-column 'Msg Type'")
            && ran.stdout.contains("--time-column UTC")
    );
    let ran =
        sandbox.run(&["init", "y", "a.csv", "--time-column", "UTC", "--event-column", "Msg Type"]);
    assert!(ran.stdout.starts_with(
        "a.csv is a table, with 3 steps over 3 h 12 min.\n  events   ping (2), pong (1)\n"
    ));
    assert!(ran.stdout.ends_with("a.csv --time-column UTC --event-column 'Msg Type'\n"), "{ran:?}");
}
