//! Each kind of doubt is raised where it should be and nowhere else, and strictness acts on it.

use crate::support::{Ran, Sandbox, project};
use fedcheck::{Model, Options, Spec, Verdict};

/// Rows are separated by `/`, and a cell's own slash is written `\`.
fn table(rows: &str) -> String {
    rows.replace('/', "\n").replace('\\', "/") + "\n"
}

const TRAFFIC: &str = "time,event,id,mode,speed/0,start,,PARKED,0/1,request,1,AIRBORNE,140/\
    2,reply,1,,90/10,request,2,,/30,reply,2,,/40,fire,,,/41,stop,,,";

fn outcome(statements: &str, rows: &str) -> fedcheck::Outcome {
    let sandbox = Sandbox::new();
    sandbox.file("a.csv", table(rows));
    let spec = Spec::parse(&format!("import patterns; {statements};")).unwrap();
    let report = fedcheck::check(&spec, [sandbox.path("a.csv")], &Options::default()).unwrap();
    report.assertions[0].clone()
}

fn kinds(outcome: &fedcheck::Outcome) -> String {
    let mut kinds: Vec<_> = outcome.doubts.iter().map(|doubt| doubt.kind).collect();
    kinds.dedup();
    kinds.join(" ")
}

/// Each case is a formula that passes, its log, its kinds of doubt, and what one of them says.
#[track_caller]
fn expect(cases: &[(&str, &str, &str, &str)]) {
    let mut wrong = Vec::new();
    for &(formula, rows, expected, advice) in cases {
        let found = outcome(&format!("assert a: {formula}"), rows);
        let advises =
            advice.is_empty() || found.doubts.iter().any(|it| it.message.contains(advice));
        if found.verdict != Verdict::Pass || kinds(&found) != expected || !advises {
            wrong.push(format!("{formula}: {} {:?}", found.verdict, found.doubts));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_form_of_an_assertion_raises_doubts() {
    expect(&[
        ("speed < 100", TRAFFIC, "first_step", "write `always speed < 100`"),
        ("always speed >= 0 && speed < 100", TRAFFIC, "first_step", "`always (speed >= 0 && sp"),
        ("historically speed < 100", TRAFFIC, "first_step", "write `always speed < 100`"),
        ("always request -> eventually[0, 5s] reply", TRAFFIC, "first_step vacuous", "parentheses"),
        ("(always speed >= 0) -> eventually stop", TRAFFIC, "", ""),
        ("eventually (request -> fire)", TRAFFIC, "trivial", "write `&&`"),
        ("always (request -> eventually[0, 5s] request)", TRAFFIC, "trivial", "`later[0, 5]`"),
        ("always (reply(id == 1) -> once[0, 1] reply)", TRAFFIC, "trivial", "`earlier[0, 1]`"),
        ("always (request -> next eventually[0, 1] reply)", TRAFFIC, "trivial", "next step"),
        ("always (mode != PARKED || mode != AIRBORNE)", TRAFFIC, "trivial", "any run"),
        ("always (speed >= 0 || speed <= 100)", TRAFFIC, "trivial", "any run"),
        ("always !request(speed < 0, speed > 100)", TRAFFIC, "trivial", "any run"),
        ("always speed < 200 && always (fire -> once fire)", TRAFFIC, "trivial", "own step"),
        ("always speed <= speed", TRAFFIC, "trivial", "stands twice"),
        ("eventually fire || always !fire", TRAFFIC, "trivial", "any run"),
        ("always (speed <= 90 || speed >= 140)", TRAFFIC, "", ""),
        ("always (fire -> once request)", TRAFFIC, "", ""),
    ]);
}

#[test]
fn names_and_values_that_the_run_lacks_or_spells_otherwise_raise_doubts() {
    let mixed = "time,event,tn/0,drop,03000/1,report,3000/2,Drop,7/3,report,8";
    let shared = "time,event,value/0,mode,FAILED/1,status,Failed/2,level,5/3,mode,OK";
    expect(&[
        ("always !eject", TRAFFIC, "unseen", "allow unseen"),
        ("always !fier", TRAFFIC, "unseen", "did you mean `fire`?"),
        ("always !(sped > 100)", TRAFFIC, "unseen", "did you mean `speed`?"),
        ("always count[0, 5](fier) < 1", TRAFFIC, "unseen", "did you mean `fire`?"),
        ("always !(event == \"fire\")", TRAFFIC, "unseen", "its name alone"),
        ("always !request(id == n)", TRAFFIC, "unseen", "`forall n:`"),
        ("always !fire(mode == PARKED)", TRAFFIC, "unseen", "of its own"),
        ("always !(last(speed of fire) > 100)", TRAFFIC, "unseen", "of its own"),
        ("always !(y > 1)", "time,x,y/0,1,/1,2,", "unseen", "never has a value"),
        ("always !Fire", TRAFFIC, "misspelt", "`fire` does"),
        ("always !(mode == Airborne)", TRAFFIC, "misspelt", "`AIRBORNE` does"),
        ("always !(mode == \"airborne\")", TRAFFIC, "misspelt", "a.csv:3 has `AIRBORNE`"),
        ("always !(mode == \"AIRBRONE\")", TRAFFIC, "misspelt", "AIRBORNE"),
        ("always !(name == \"Viper One\")", "name/Viper\u{a0}One", "misspelt", "Viper<U+00A0>One"),
        ("always !report(tn == \"03000\")", mixed, "misspelt", "`3000`"),
        ("always (drop -> eventually[0, 1] report)", mixed, "misspelt", "`Drop`"),
        ("always (drop || Drop -> eventually[0, 1] report)", mixed, "", ""),
        (
            "forall t: always (drop(tn == t) || Drop(tn == t) -> always !report(tn == t))",
            mixed,
            "misspelt",
            "two keys",
        ),
        ("always !(mode == \"LANDED\")", TRAFFIC, "", ""),
        ("forall v: always (mode(value == v) -> !later mode(value == v))", shared, "", ""),
        ("always (mode(value == FAILED) -> eventually level(value > 1))", shared, "", ""),
    ]);
}

#[test]
fn a_value_that_cannot_be_compared_raises_a_doubt_where_it_has_a_say() {
    let rows =
        "time,event,air,speed,rate,note/0,go,1,200,2,ok/1,park,0,N\\A,0,N\\A/2,go,1,300,3,ok";
    expect(&[
        ("always !(speed > 400)", rows, "unusable_value", "a.csv:3, `speed` is `N/A`"),
        ("always speed != 500", "speed/1/500 kt", "unusable_value", "`500 kt`"),
        ("always alarm != true", "alarm/0/-1", "unusable_value", "not true or false"),
        ("always !(10 / rate > 9)", rows, "unusable_value", "divides by zero"),
        ("always sum[0, 5](speed of park) < 1", rows, "unusable_value", "`N/A`"),
        ("forall n: always (speed == n -> !next speed > n + 200)", rows, "unusable_value", ""),
        ("always (air -> speed > 100)", rows, "", ""),
        ("always !go(speed > 400)", rows, "", ""),
        ("always (rate != 0 -> 10 / rate < 9)", rows, "", ""),
        ("always rate < 5", rows, "", ""),
        ("always tn != 7", "tn/1/AB123", "", ""),
    ]);
}

#[test]
fn an_assertion_that_was_never_put_to_the_test_is_vacuous() {
    let rows = "time,event,gear/0,start,UP/1,land,UP/4,tick,DOWN/20,land,DOWN/30,tick,DOWN";
    expect(&[
        ("always (speed > 900 -> fire)", TRAFFIC, "vacuous", "`speed > 900` never occurred"),
        ("always[2, 5] x >= 1", "time,x/0,0/10,1", "vacuous", "window"),
        ("always[100, inf] !fire", TRAFFIC, "vacuous", "window"),
        ("always (land -> always[2, 5] gear == DOWN)", rows, "vacuous", "a.csv:5, no step"),
        ("always (tick -> historically[5, 9] gear == UP)", rows, "vacuous", "a.csv:6, no step"),
        ("always (land -> always[2, 10] gear == DOWN)", rows, "", ""),
        ("always (land -> !eventually[5, 9] land)", rows, "", ""),
    ]);
}

#[test]
fn a_failure_keeps_only_the_doubts_that_could_have_caused_it() {
    for (formula, expected) in [
        ("always (request -> eventually[0, 30s] replied)", "unseen"),
        ("always !(fire || eject)", ""),
        ("speed > 100", ""),
    ] {
        let found = outcome(&format!("strict; assert a: {formula}"), TRAFFIC);
        assert_eq!((found.verdict, kinds(&found).as_str()), (Verdict::Fail, expected), "{formula}");
    }
}

#[test]
fn allow_waives_the_kinds_that_it_names_and_no_others() {
    for (statement, verdict) in [
        ("assert a: always !eject", Verdict::Pending),
        ("assert a \"Nobody ejects\" allow unseen: always !eject", Verdict::Pass),
        ("assert a allow vacuous: always !eject", Verdict::Pending),
        ("assert a allow unseen: always !fier", Verdict::Pending),
        ("assert a allow unseen, vacuous: always (eject -> fire)", Verdict::Pass),
        ("assert allow allow unseen: always !(strict || using || allow)", Verdict::Pass),
        ("assert a: always (fire -> eventually[0, 5s] start)", Verdict::Pending),
        ("assert a allow unfinished: always (fire -> eventually[0, 5s] start)", Verdict::Pass),
        ("assert a allow unfinished: always (fire -> eventually start)", Verdict::Pending),
        ("assert a allow unfinished: always (request -> eventually[0, 5s] reply)", Verdict::Fail),
    ] {
        assert_eq!(
            outcome(&format!("strict; {statement}"), TRAFFIC).verdict,
            verdict,
            "{statement}"
        );
    }
}

#[test]
fn recurrence_is_judged_by_the_gaps_and_not_by_the_steps_in_them() {
    for (rows, verdict) in [
        ("0,beat/12,beat/20,beat", Verdict::Pass),
        ("0,tick/12,beat/20,beat/31,tick", Verdict::Pass),
        ("0,beat/13,beat", Verdict::Fail),
        ("0,beat/0,beat/13,tick", Verdict::Fail),
        ("0,tick/13,beat/14,beat", Verdict::Fail),
        ("0,tick/5,tick", Verdict::Pending),
    ] {
        let found =
            outcome("strict; assert a: recurrence(beat, 12s)", &format!("time,event/{rows}"));
        assert_eq!(found.verdict, verdict, "{rows}");
    }
    let both = "assert a: recurrence(beat, 12s) && response_within(tick, beat, 5s)";
    assert_eq!(outcome(both, "time,event/0,beat/9,beat/10,tick").verdict, Verdict::Pending);
}

fn doubts(ran: &Ran, assertion: usize) -> Vec<String> {
    let report = ran.json();
    let doubts = report["assertions"][assertion]["doubts"].as_array().unwrap();
    doubts.iter().map(|doubt| doubt["kind"].as_str().unwrap().into()).collect()
}

#[test]
fn strictness_decides_the_exit_status_whatever_pending_says() {
    let sandbox = Sandbox::new();
    sandbox.file("a.csv", table(TRAFFIC));
    let open = "always (stop -> eventually started)";
    for (formula, flags, code) in [
        ("always !eject", "", 0),
        ("always !eject", "--pending=fail", 0),
        ("always !eject", "--strict", 3),
        ("always !eject", "--strict --pending=pass", 3),
        ("always !eject", "--strict --pending=fail", 3),
        (open, "--pending=pass", 0),
        (open, "--strict --pending=pass", 3),
        ("always (stop -> eventually start)", "--strict --pending=pass", 0),
        ("always !fire", "--strict", 1),
    ] {
        for job in [&["check", "a.csv"], &["observe", "-"]] {
            let words = job.iter().copied().chain(["-f", formula]).chain(flags.split_whitespace());
            let ran = sandbox.pipe(&words.collect::<Vec<_>>(), table(TRAFFIC));
            assert_eq!(ran.code, code, "{job:?} {formula} {flags}");
        }
    }
}

#[test]
fn a_doubtful_pass_looks_different_in_every_format() {
    let sandbox = Sandbox::new();
    sandbox.file("a.csv", table(TRAFFIC));
    for format in ["text", "json", "jsonl", "html", "junit", "csv"] {
        let show = |formula| sandbox.run(&["check", "-f", formula, "a.csv", "--format", format]);
        let (doubtful, clean) = (show("speed < 200"), show("always speed < 200"));
        assert!(
            doubtful.code == 0 && doubtful.stdout.contains("only step 0 judges"),
            "{doubtful:?}"
        );
        assert!(
            !clean.stdout.contains("first_step") && !clean.stdout.contains("pass?"),
            "{format}"
        );
    }
    let junit =
        ["check", "-f", "speed < 200", "a.csv", "--format=junit", "--strict", "--pending=pass"];
    assert!(sandbox.run(&junit).stdout.contains("<skipped message=\"in doubt: first_step"));
}

#[test]
fn one_run_of_a_campaign_supplies_what_another_lacks() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "a.tl",
        "strict; assert order: always (fire -> once request); assert slow: always !(speed > 400);",
    );
    sandbox
        .file("busy.csv", table(TRAFFIC))
        .file("quiet.csv", table("time,event,sped/0,start,500"));
    for name in ["busy", "quiet"] {
        sandbox.run(&["check", "a.tl", &format!("{name}.csv"), "-o", &format!("{name}.json")]);
    }
    assert_eq!(sandbox.run(&["merge", "quiet.json", "--format=json"]).verdicts(), ["pending"; 2]);
    for job in [
        &["check", "a.tl", "quiet.csv", "busy.csv"][..],
        &["merge", "quiet.json", "busy.json"],
        &["check", "a.tl", "."],
    ] {
        let ran = sandbox.run(&[job, &["--format=json"]].concat());
        assert_eq!(
            (ran.code, ran.verdicts()),
            (3, vec!["pass".into(), "pending".into()]),
            "{job:?}"
        );
        assert_eq!(doubts(&ran, 1), ["unseen"]);
    }
}

#[test]
fn a_loss_touches_only_what_it_could_have_changed() {
    let sandbox = Sandbox::new();
    let spec = "assert a: always x < 5; assert b: always y < 5; assert c: always (go -> once[0, 1] x > 0); assert d: eventually go;";
    sandbox.file("a.tl", spec);
    let lost = |loss: &str| {
        let loss = format!(
            r#"{{"declares": {{"losses": [{{"input": "a", "count": 1, "first": "", {loss}}}]}}}}"#
        );
        let log = format!("{{\"time\": 0, \"event\": \"go\", \"x\": 1, \"y\": 1}}\n{loss}\n");
        let ran = sandbox.pipe(&["check", "a.tl", "-", "--format=json"], log);
        [0, 1, 2, 3].map(|at| doubts(&ran, at).concat())
    };
    let during = r#""during": ["0", "1"]"#;
    assert_eq!(
        lost(&format!(r#""kind": "tcp_gap", {during}"#)),
        ["lost_input", "lost_input", "lost_input", ""]
    );
    let of_y = format!(r#""kind": "undecodable_value", {during}, "fields": ["y"]"#);
    assert_eq!(lost(&of_y), ["", "unusable_value", "", ""]);
    assert_eq!(lost(r#""kind": "doubtful_time""#), ["", "", "time", ""]);
    assert_eq!(lost(r#""kind": "comment_line""#), [""; 4]);
}

/// It may jam, and then it rings whatever is assumed.
const PRESS: &str = "atomic Press
  inports kick;
  outports stamp, alarm;
  state phase: {READY, JAMMED, RINGING} = READY; kicked: bool = false;
  internal work: phase == READY => emit stamp;
           jam: phase == READY => phase := JAMMED;
           ring: phase == JAMMED => emit alarm, phase := RINGING;
  external on kick => kicked := true;
end";

#[test]
fn an_assumption_that_strands_a_state_casts_doubt_on_what_needs_it() {
    let spec = "strict;
        assume quiet: always !alarm;
        assume gentle: always !kick;
        assert never_jams: always phase != JAMMED;
        assert unkicked: always !kicked;
        assert unkicked_alone using gentle: always !kicked;
        assert unassumed using none: always !kicked;
        assert waived using quiet allow assumed: always phase != JAMMED;";
    let report =
        fedcheck::prove(&Model::parse(PRESS).unwrap(), &Spec::parse(spec).unwrap()).unwrap();
    let found: Vec<_> =
        report.assertions.iter().map(|it| format!("{} {}", it.verdict, kinds(it))).collect();
    assert_eq!(found, ["pending assumed", "pass ", "pass ", "fail ", "pass "]);
    let message = &report.assertions[0].doubts[0].message;
    assert!(message.contains("rests on `quiet`, which") && message.contains("1 step"), "{message}");
}

#[test]
fn a_claim_for_spin_has_only_the_assumptions_that_its_assertion_uses() {
    let sandbox = Sandbox::new();
    let spec = "assume kicks: always eventually kick;
        assert with: eventually kicked; assert without using none: eventually kicked;";
    sandbox.file("m.devs", PRESS).file("a.tl", spec);
    let ran = sandbox.run(&["export", "m.devs", "a.tl", "--as=promela"]);
    let claims = ran.stdout.lines().filter(|line| line.starts_with("ltl "));
    // Both have fairness.
    let premises: Vec<_> = claims.map(|claim| claim.matches("[]").count()).collect();
    assert_eq!(premises, [2, 1], "{ran:?}");
}

#[test]
fn explain_gives_the_doubts_that_need_no_run() {
    let explain =
        |flags: &[&str]| Sandbox::new().run(&[&["explain", "-f", "always p -> q"], flags].concat());
    let ran = explain(&[]);
    assert!(ran.code == 0 && ran.stdout.contains("`always (p -> q)`"), "{ran:?}");
    let ran = explain(&["--strict", "--as=hoa"]);
    assert!(
        ran.code == 3 && ran.stderr.contains("first_step") && ran.stdout.starts_with("HOA"),
        "{ran:?}"
    );
}

#[test]
fn every_example_is_strict_and_says_why_it_allows_a_doubt() {
    let folders = std::fs::read_dir(project("specs")).unwrap().map(|it| it.unwrap().path());
    let files = folders.filter_map(|it| it.read_dir().ok()).flatten().map(|it| it.unwrap().path());
    let mut count = 0;
    for file in files.filter(|file| file.extension().is_some_and(|ending| ending == "tl")) {
        let text = std::fs::read_to_string(&file).unwrap();
        if !text.contains("\nassert ") {
            continue;
        }
        assert!(text.lines().any(|line| line == "strict;"), "{}", file.display());
        // A suite may say why once, at its head.
        let head = text.split("\n\n").next().unwrap();
        for paragraph in text.split("\n\n").filter(|it| it.contains(" allow ")) {
            assert!(paragraph.starts_with('#') || head.contains("`allow "), "{paragraph}");
        }
        let report = fedcheck_logic::Spec::read(&file).unwrap();
        let doubts = report.statements.iter().flat_map(fedcheck_report::doubt_words::of_form);
        assert_eq!(doubts.collect::<Vec<_>>(), [], "{}", file.display());
        count += 1;
    }
    assert!(count >= 11);
}

#[test]
fn the_test_bed_fails_if_no_aircraft_takes_off() {
    let model = std::fs::read_to_string(project("specs/warcon/warcon.devs")).unwrap();
    let launch = "emit take_off({tail: launched + 1, duration: max(MISSION_STEPS - launched, 1)}),";
    let model = Model::parse(&model.replace(launch, "")).unwrap();
    let spec = Spec::read(project("specs/warcon/warcon.tl")).unwrap();
    assert_eq!(fedcheck::prove(&model, &spec).unwrap().verdict, Verdict::Fail);
}

#[test]
fn a_part_or_a_comparison_that_could_never_tell_is_doubted() {
    expect(&[
        (
            "always (mode == \"CRUISE\" -> speed < 9) && always speed >= 0",
            TRAFFIC,
            "vacuous",
            "a part",
        ),
        ("always (fire -> speed < 99) && always speed >= 0", TRAFFIC, "", ""),
        ("absence_between(speed > 100, start, speed > 999)", TRAFFIC, "vacuous", "speed > 999"),
        ("always !(mode contains \"air\")", TRAFFIC, "misspelt", "AIRBORNE"),
        ("always !(mode matches \"air.*\")", TRAFFIC, "misspelt", "AIRBORNE"),
        ("always !(mode contains \"SEA\")", TRAFFIC, "", ""),
        ("always !(reply && last(mode of start) == \"parked\")", TRAFFIC, "misspelt", "PARKED"),
        ("always !(mode == 1)", TRAFFIC, "unusable_value", "only text"),
        ("always V < 15", "time,v,V/0,3,12/1,4,12", "", ""),
    ]);
}

#[test]
fn a_recurrence_waives_its_own_last_obligation_and_no_other() {
    let both = "assert a: recurrence(beat, 5s) && response(req, ack)";
    assert_eq!(outcome(both, "time,event/0,beat/1,req/2,ack/3,beat").verdict, Verdict::Pass);
    assert_eq!(outcome(both, "time,event/0,beat/1,req/3,beat").verdict, Verdict::Pending);
}

#[test]
fn one_assertions_bad_calculation_casts_no_doubt_on_another() {
    let (sound, unsound) = ("always !m(v < last(v of m))", "always !m(last(1 / v of m) > 5)");
    for (first, second, expected) in [(sound, unsound, ""), (unsound, sound, "unusable_value")] {
        let found =
            outcome(&format!("assert a: {first}; assert b: {second}"), "time,event,v/0,m,0/1,m,1");
        assert_eq!(kinds(&found), expected);
    }
}
