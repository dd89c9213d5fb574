//! Scripted federates that mix timestamped and receive-order traffic: on a real RTI, and on what a
//! bridge once sent from one. tests/hla/script_federate.cpp says how to read a script.

#![cfg(unix)]

use crate::hla::{losses, observer, replay, verdicts};
use crate::rti::Rti;
use crate::support::{Sandbox, project};
use serde_json::Value;
use std::collections::BTreeSet;

/// A case in tests/hla/cases, its object model, and each verdict with its doubts.
const CASES: [(&str, &[&str], &str); 8] = [
    ("late", &["base.xml"], "fail"),
    ("order", &["base.xml"], "pass pass"),
    ("discover", &["base.xml"], "pass"),
    ("refresh", &["base.xml"], "pass"),
    ("modules", &["base.xml", "extra.xml"], "fail"),
    ("padding", &["fix.xml"], "pass?unusable_value"),
    ("hidden", &["fix.xml"], "pass?unusable_value"),
    ("stall", &["base.xml"], "pass?lost_input pass?lost_input"),
];

/// Each verdict, with its doubts after a question mark.
fn judged(report: &Value) -> String {
    let word = |outcome: &Value| {
        let doubts = outcome["doubts"].as_array().into_iter().flatten();
        let kinds: BTreeSet<_> = doubts.map(|doubt| doubt["kind"].as_str().unwrap()).collect();
        [outcome["verdict"].as_str().unwrap()]
            .into_iter()
            .chain(kinds)
            .collect::<Vec<_>>()
            .join("?")
    };
    report["assertions"].as_array().unwrap().iter().map(word).collect::<Vec<_>>().join(" ")
}

fn copy_cases(sandbox: &Sandbox) {
    for entry in std::fs::read_dir(project("tests/hla/cases")).unwrap().flatten() {
        sandbox.file(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
}

fn options<'a>(name: &str, modules: &[&'a str]) -> Vec<&'a str> {
    let create = if name == "modules" { &[][..] } else { &["--create", "float"] };
    [create, &["--fom"], modules].concat()
}

fn assert_right(name: &str, expected: &str, report: &Value) {
    let judged = judged(report);
    // The beginning of this federation, and of its late module, may have been missed.
    let judged = if name == "modules" { judged.replace("?lost_input", "") } else { judged };
    assert_eq!(judged, expected, "{name}: {report:#}");
    let says = |words: &[&str]| words.iter().all(|word| report.to_string().contains(word));
    match name {
        "hidden" => {
            let doubt = report["assertions"][0]["doubts"].to_string();
            assert!(says(&["`Report.Scale`"]) && doubt.contains("`Report.Speed`"), "{report:#}");
        }
        "padding" => assert_eq!(losses(report), ["nonzero_padding"]),
        "stall" => assert!(says(&["stands still at 3", "`Order` for time 4"]), "{report:#}"),
        "modules" => assert!(losses(report).contains(&"subscribed_late"), "{report:#}"),
        _ => assert_eq!(losses(report), [""; 0], "{name}"),
    }
}

#[test]
fn the_recorded_cases_are_right_and_their_recordings_check_the_same() {
    for (name, modules, expected) in CASES {
        let (sandbox, rules) = (Sandbox::new(), format!("{name}.tl"));
        copy_cases(&sandbox);
        let args = [&[rules.as_str(), "--record", "run.jsonl"], &options(name, modules)[..]];
        let observed = replay(&sandbox, &format!("cases/{name}"), 1.0, &args.concat()).json();
        assert_right(name, expected, &observed);
        let checked = sandbox.run(&["check", &rules, "run.jsonl", "--format", "json"]).json();
        assert_eq!(judged(&checked), judged(&observed), "{name}: {checked:#}");
    }
}

#[test]
fn a_verdict_is_doubtful_only_if_it_turns_on_what_is_not_known() {
    // An order at 2, and a reply sent at 5 with a lookahead of 1; or at 1, and a reply at 500.
    let reply = |bound: &str| format!("always (Order -> eventually{bound} Ack)");
    for (name, formula, more, expected) in [
        ("order", reply("[0, 5s]"), &[][..], "pass"),
        ("order", reply("[0, 4s]"), &[], "pass?time"),
        ("order", reply("[0, 4s]"), &["--lookahead", "0s"], "pass"),
        ("order", reply("[0, 5s]"), &["--lookahead", "3s"], "pass?time"),
        ("order", reply("[0, 3s]"), &[], "fail?time"),
        ("order", reply("[0, 2s]"), &[], "fail"),
        ("order", reply("[4s, 9s]"), &[], "pass?time"),
        ("order", reply("[3s, 9s]"), &[], "pass"),
        ("order", "always (Ack -> once Order)".into(), &["--lookahead", "5s"], "pass?time"),
        ("order", "always !Ack(time > 100)".into(), &[], "pass?time"),
        ("order", "always !Order(time > 100)".into(), &[], "pass"),
        ("order", "always !Ack(Id < 0)".into(), &[], "pass"),
        ("late", "always (Order -> always[0, 499.5s] !Ack)".into(), &[], "pass?time"),
        ("late", "always (Order -> always[0, 400s] !Ack)".into(), &[], "pass"),
        // Only what reads a lost value, or a message that was left out, is touched.
        ("hidden", "always !Report(Scale > 1)".into(), &[], "pass?unusable_value"),
        ("hidden", "always (Report -> once Report)".into(), &[], "pass?trivial"),
        ("padding", "eventually Report".into(), &[], "pass"),
        ("padding", "always !Report(Time > 2)".into(), &[], "pass?unusable_value"),
        ("stall", "always !Done(Id < 0)".into(), &[], "pass"),
    ] {
        let sandbox = Sandbox::new();
        copy_cases(&sandbox);
        sandbox.file("a.tl", format!("assert a: {formula};"));
        let modules = CASES.iter().find(|case| case.0 == name).unwrap().1;
        let args = [&["a.tl", "--subscribe-all"], more, &options(name, modules)].concat();
        let report = replay(&sandbox, &format!("cases/{name}"), 1.0, &args).json();
        assert_eq!(judged(&report), expected, "{formula} {more:?}: {report:#}");
    }
}

/// Runs a script beside an observer, and gives the report.
fn run(rti: &Rti, name: &str, recording: &str, options: &[&str]) -> Value {
    static RUNS: std::sync::atomic::AtomicU32 = std::sync::atomic::AtomicU32::new(0);
    let federation = format!("F{}", RUNS.fetch_add(1, std::sync::atomic::Ordering::Relaxed));
    let mut observer = observer(rti, &format!("{name}.tl"), &federation, recording, options);
    let federate = rti.script_federate(&federation, &format!("{name}.script"));
    federate.prints("await");
    observer.says("joined hla");
    federate.resume();
    if name == "stall" {
        observer.says("stands still at 3");
    } else {
        federate.record();
    }
    observer.signal("INT");
    observer.report().1
}

#[test]
#[ignore = "needs an RTI"]
fn rti_the_cases_are_right() {
    let rti = Rti::start();
    copy_cases(&rti.sandbox);
    let is_recording = std::env::var_os("FEDCHECK_RECORD_BRIDGE").is_some();
    for (name, modules, expected) in CASES {
        // The numbers of the classes in a recording are those of a subscription to all.
        let all = if is_recording { &["--subscribe-all"][..] } else { &[] };
        let options = [all, &options(name, modules)].concat();
        assert_right(name, expected, &run(&rti, name, &format!("cases/{name}"), &options));
    }
}

const START: &str = "await; join; regulate 1; constrain; pubi Order; pubi Done; pubi Ack; pubo Vehicle Odometer; sleep 0.3";

/// Runs the `lines` of a script, which semicolons part, after the usual start.
fn run_lines(rti: &Rti, lines: &str, rules: &str, more: &[&str]) -> Value {
    let script = format!("{START}; {lines}; resign").replace("; ", "\n");
    rti.sandbox.file("a.script", script).file("a.tl", rules);
    run(rti, "a", "", &[more, &options("a", &["base.xml"])].concat())
}

#[test]
#[ignore = "needs an RTI"]
fn rti_the_frame_rate_and_the_subscription_change_no_verdict() {
    let rti = Rti::start();
    copy_cases(&rti.sandbox);
    let rules = std::fs::read_to_string(project("tests/hla/cases/order.tl")).unwrap();
    for pause in ["0", "0.005"] {
        let frame = |n: u32| {
            let (order, reply) = (2 * n + 1, 2 * n + 2);
            format!(
                "send Order Id {n} @{order}; advance {order}; sleep {pause}; send Ack Id {n}; advance {reply}"
            )
        };
        let frames = (0..50).map(frame).collect::<Vec<_>>().join("; ");
        assert_eq!(judged(&run_lines(&rti, &frames, &rules, &[])), "pass pass");
        // A constrained observer learns less of the order, and says so.
        let report = run_lines(&rti, &frames, &rules, &["--constrained"]);
        assert!(
            judged(&report).split(' ').all(|it| it == "pass" || it.ends_with("?time")),
            "{report:#}"
        );
        assert_eq!(report["stats"]["steps"], 100);
    }
    let gap = "send Order Id 1 @1; advance 59; send Done Id 1 @60; send Done Id 2 @62; advance 63";
    for more in [&[][..], &["--subscribe-all"]] {
        assert_eq!(
            judged(&run_lines(&rti, gap, "import patterns; assert a: recurrence(Done, 5s);", more)),
            "fail"
        );
    }
    // Nothing but the last advance says that the deadline has passed.
    let silent = run_lines(&rti, "send Order Id 1 @1; advance 500", &rules, &[]);
    assert_eq!(verdicts(&silent), "pass fail");
    // Or nothing but the last message, of a class that no assertion names.
    let lines = "send Order Id 1 @1; advance 1; send Done Id 9 @500";
    assert_eq!(verdicts(&run_lines(&rti, lines, &rules, &[])), "pass fail");
}

#[test]
#[ignore = "needs an RTI"]
fn rti_an_answer_does_not_overtake_updates_that_are_sent_ahead() {
    let rti = Rti::start();
    copy_cases(&rti.sandbox);
    let lines = "provide; advance 1; register car Vehicle; update car Odometer 1 @10; \
        update car Odometer 2 @20; update car Odometer 3 @30; sleep 0.5; advance 40";
    let rules = std::fs::read_to_string(project("tests/hla/cases/refresh.tl")).unwrap();
    assert_eq!(judged(&run_lines(&rti, lines, &rules, &[])), "pass");
}

#[test]
#[ignore = "needs an RTI"]
fn rti_only_the_steps_with_no_timestamp_are_in_doubt() {
    let rti = Rti::start();
    copy_cases(&rti.sandbox);
    let follows = "forall n: always (Ack(Id == n) -> once Order(Id == n))";
    let early = "advance 4; send Order Id 1 @5.5; advance 5; send Ack Id 1; advance 20";
    let crowded =
        "advance 4; send Order Id 1 @5.2; send Done Id 1 @5.6; advance 5; send Ack Id 1; advance 9";
    let pipelined = "send Order Id 1 @2; advance 2; send Order Id 2 @4; send Ack Id 1; advance 9";
    let answered = "provide; register c Vehicle; update c Odometer 0 @1; sleep 0.4; \
        send Order Id 1 @3; update c Odometer 1 @3.5; advance 9";
    let repeated = "advance 1; register c Vehicle; update c Odometer 9 @100; advance 3; \
        update c Odometer 9; advance 50; send Order Id 1 @51; advance 200";
    for (lines, formula, expected) in [
        (&*format!("{early}; send Order Id 2"), follows, "pass?time"),
        (early, "always !Order(time - last(time of Order) > 5 || count[0, 3s](Order) > 9)", "pass"),
        (crowded, "always (Order -> (!Ack until Done))", "pass?time"),
        (pipelined, follows, "pass"),
        (pipelined, "always (Ack -> historically !Order(Id == 2))", "pass?time"),
        (answered, "always (Order -> eventually[0, 5s] Vehicle.update(Odometer == 1))", "pass"),
        (repeated, "always (Vehicle.update -> once Order)", "fail?time"),
    ] {
        let rules = format!("assert a: {formula};");
        let report = run_lines(&rti, lines, &rules, &["--record", "run.jsonl", "--force"]);
        assert_eq!(judged(&report), expected, "{lines}: {report:#}");
        let checked = rti.sandbox.run(&["check", "a.tl", "run.jsonl", "--format", "json"]).json();
        assert_eq!(judged(&checked), expected, "{lines}: {checked:#}");
    }
}

#[test]
#[ignore = "needs an RTI"]
fn rti_a_response_is_matched_to_its_request_by_a_member_of_the_root() {
    let rti = Rti::start();
    let class = |name: &str, parameter: &str, below: &str| {
        let parameter = format!("<parameter name='{parameter}' dataType='HLAinteger32BE'/>");
        format!("<interactionClass name='{name}'>{parameter}{below}</interactionClass>")
    };
    let below = class("Task", "Entity", "") + &class("Response", "Action", "");
    let root = class("HLAinteractionRoot", "UniqueId", &below);
    let script = "await; join; pubi Task; pubi Response; sleep 0.3; send Task UniqueId 1; \
        send Task UniqueId 2; send Response UniqueId 3 Action 1; resign";
    let rules =
        "assert a: forall u: always (Task(UniqueId == u) -> eventually Response(Action == u));";
    rti.sandbox
        .file("n.xml", format!("<objectModel><interactions>{root}</interactions></objectModel>"));
    rti.sandbox.file("a.script", script.replace("; ", "\n")).file("a.tl", rules);
    let outcome = &run(&rti, "a", "", &options("a", &["n.xml"]))["assertions"][0];
    assert_eq!((&outcome["trigger_count"], &outcome["pending_count"]), (&2.into(), &1.into()));
    assert_eq!(outcome["pending"][0]["bindings"]["u"], "2");
}

#[test]
#[ignore = "needs an RTI"]
fn rti_the_bridge_test_says_what_works() {
    let rti = Rti::start();
    let (address, bridge) = (rti.address("Trial"), rti.bridge().to_str().unwrap());
    for (more, limits) in [(&[][..], 1), (&["--constrained"], 2)] {
        let ran =
            rti.sandbox.run(&[&["bridge", "test", &address, "--bridge", bridge], more].concat());
        assert_eq!((ran.code, ran.stdout.matches("limited").count()), (0, limits), "{ran:?}");
    }
}

/// A federate's script: frames of random lengths, each with a few messages about a few orders.
fn random_script(random: &mut fastrand::Rng) -> String {
    let (mut lines, mut now) = (vec![START.to_owned(), "await".into()], 0.0);
    while now < 40.0 {
        for _ in 0..random.u8(..3) {
            let (id, stamp) = (random.u8(..4), now + 1.0 + f64::from(random.u8(..3) / 2));
            lines.push(match random.u8(..4) {
                0 => format!("send Order Id {id} @{stamp}"),
                1 => format!("send Done Id {id} @{stamp}"),
                2 => format!("send Done Id {id}"),
                _ => format!("send Ack Id {id}"),
            });
        }
        now += f64::from(random.u8(1..20)) / 4.0;
        lines.push(format!("advance {now}"));
        lines.extend(random.bool().then(|| "sleep 0.002".into()));
    }
    (lines.join("; ") + "; advance 100; resign").replace("; ", "\n")
}

#[test]
#[ignore = "needs an RTI"]
fn rti_random_scripts_agree_with_their_own_record() {
    let rti = Rti::start();
    copy_cases(&rti.sandbox);
    let mut rules = String::new();
    for id in 0..4 {
        for (name, formula) in [
            ("follows", "always (Ack(Id == N) -> once Order(Id == N))"),
            ("soon", "always (Order(Id == N) -> eventually[0, 20s] Ack(Id == N))"),
            ("recent", "always (Done(Id == N) -> once[0, 15s] Ack(Id == N))"),
            ("apart", "always (Ack(Id == N) -> always[2s, 3s] !Ack(Id == N))"),
        ] {
            rules += &format!("assert {name}{id}: {};\n", formula.replace('N', &id.to_string()));
        }
    }
    rti.sandbox.file("a.tl", rules);
    let (mut sure, mut all) = (0, 0);
    for seed in 0..12 {
        let (mut random, federation) = (fastrand::Rng::with_seed(seed), format!("R{seed}"));
        let options = [&["--record", "run.jsonl", "--force"], &options("", &["base.xml"])[..]];
        let mut observer = observer(&rti, "a.tl", &federation, "", &options.concat());
        observer.says("joined hla");
        let start = |at| {
            rti.sandbox.file(&format!("{at}.script"), random_script(&mut random));
            rti.script_federate(&federation, &format!("{at}.script"))
        };
        let federates: Vec<_> = (0..=seed % 3).map(start).collect();
        for _ in 0..2 {
            federates.iter().for_each(|federate| drop(federate.prints("await")));
            federates.iter().for_each(|federate| federate.resume());
        }
        // By their own record, each message has its timestamp, or else its sender's time.
        let mut sent = Vec::new();
        for (sender, federate) in federates.iter().enumerate() {
            for line in federate.record() {
                let words: Vec<_> = line.split(' ').collect();
                let time: f64 = words[1].parse().or(words[0].parse()).unwrap();
                let untimed_from = (words[1] == "-").then_some(sender);
                sent.push((time, untimed_from, format!("{},{}", words[3], words[5])));
            }
        }
        sent.sort_by(|a, b| (a.0, a.1.is_some()).partial_cmp(&(b.0, b.1.is_some())).unwrap());
        // Two senders' untimestamped messages within a lookahead go by arrival, which they do not
        // record. Only `recent` minds that.
        let is_a_race = |id: usize| {
            let untimed = |name: &str| {
                let row = format!("{name},{id}");
                sent.iter().filter(move |it| it.1.is_some() && it.2 == row)
            };
            untimed("Done").any(|a| untimed("Ack").any(|b| a.1 != b.1 && (a.0 - b.0).abs() <= 1.0))
        };
        observer.signal("INT");
        let observed = observer.report().1;
        assert_eq!(losses(&observed), [""; 0], "{seed}");
        assert_eq!(observed["stats"]["steps"], sent.len(), "{seed}");

        let rows: String = sent.iter().map(|(time, _, row)| format!("{time},{row}\n")).collect();
        rti.sandbox.file("own.csv", format!("time,event,Id\n{rows}101,End,\n"));
        let own = rti.sandbox.run(&["check", "a.tl", "own.csv", "--format", "json"]).json();
        let (observed, own) = (judged(&observed), verdicts(&own));
        for (at, (observed, own)) in observed.split(' ').zip(own.split(' ')).enumerate() {
            if at % 4 == 2 && is_a_race(at / 4) {
                continue;
            }
            let is_doubtful = observed.contains("?time");
            assert!(is_doubtful || observed.starts_with(own), "{seed}, {at}: {observed}\n{rows}");
            (sure, all) = (sure + usize::from(!is_doubtful), all + 1);
        }
    }
    println!("{sure} of {all} verdicts had no doubt about time");
    assert!(2 * sure > all, "{sure} of {all}");
}

#[test]
fn a_gap_between_two_windows_inside_a_leeway_is_doubted() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "r.jsonl",
        r#"{"time": 2.5, "event": "Order"}
{"declares": {"losses":[{"input":"f","kind":"uncertain_time","count":1,"first":"`Ack` came with no timestamp","events":["Ack"],"slack":"2"}]}}
{"time": 6.9, "event": "Order"}
{"time": 7, "event": "Ack", "declares": {"leeway":["2","0"]}}
"#,
    );
    // At 5 and at 7 the reply is within 3 s of an order, and at 6 it is not.
    for (bound, expected) in [("3s", "pass?time"), ("7s", "pass")] {
        let formula = format!("always (Ack -> once[0, {bound}] Order)");
        let report = sandbox.run(&["check", "-f", &formula, "r.jsonl", "--format=json"]).json();
        assert_eq!(judged(&report), expected, "{report:#}");
    }
}

#[test]
#[ignore = "needs an RTI"]
fn rti_a_value_left_out_of_an_update_is_a_loss() {
    let rti = Rti::start();
    copy_cases(&rti.sandbox);
    let lines = "advance 1; register c Vehicle.Truck; sleep 0.6; update c Odometer 0 @2; \
        update c Odometer 9 @100; advance 3; update c Odometer 9 Fuel 1; advance 50; \
        send Order Id 1 @51; advance 200";
    let start = START.replace("Vehicle Odometer", "Vehicle.Truck Odometer Fuel");
    let script = format!("{start}; {lines}; resign").replace("; ", "\n");
    let rule = "assert a: always (Vehicle.update(Odometer == 9) -> once Order);";
    rti.sandbox.file("a.script", script).file("a.tl", rule);
    let report = run(&rti, "a", "", &options("a", &["base.xml", "extra.xml"]));
    assert_eq!(judged(&report), "pass?lost_input", "{report:#}");
}
