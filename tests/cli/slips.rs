//! A user makes one slip at a time. A requirement that is broken must never come out as a strict pass.

use crate::support::Sandbox;
use fedcheck::{Options, Spec, Verdict};
use std::io::Write;

const GOOD: &str = "\
time,event,track,mode,speed,callsign
0,start,,PARKED,0,
1,request,03000,AIRBORNE,140,Viper One
2,reply,03000,,150,
4,beat,,,,
5,report,03000,,,
6,order,03000,,,Viper Two
7,fire,03000,,,Viper Two
8,beat,,,,
9,drop,03000,,,
10,request,04000,,160,
11,reply,04000,,,
12,beat,,,,
";

/// Each requirement holds on the good log, and is broken by the rows that are added to it.
const REQUIREMENTS: [(&str, &str); 10] = [
    ("always speed <= 400", "13,report,04000,,450,"),
    ("always !(speed > 400)", "13,report,04000,,450,"),
    ("always (mode == AIRBORNE -> speed >= 100)", "13,report,04000,AIRBORNE,45,"),
    ("always !(mode == \"AIRBORNE\" && speed < 100)", "13,report,04000,AIRBORNE,45,"),
    ("always (request -> eventually[0, 5s] reply)", "13,request,05000,,,\n20,reply,05000,,,"),
    ("always !fire(callsign == \"Viper One\")", "13,fire,03000,,,Viper One"),
    ("forall t: always (fire(track == t) -> once order(track == t))", "13,fire,04000,,,"),
    ("forall t: always (drop(track == t) -> always !report(track == t))", "13,report,03000,,,"),
    ("always (order -> !later[0, 3s] order)", "13,order,04000,,,\n14,order,04000,,,"),
    ("recurrence(beat, 5s)", "19,beat,,,,"),
];

const KEYWORDS: [&str; 7] = ["always", "eventually", "once", "later", "forall", "recurrence", "s"];

/// Where each run of letters lies.
fn words(text: &str) -> Vec<std::ops::Range<usize>> {
    let letters = text.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty());
    let start = |word: &str| word.as_ptr() as usize - text.as_ptr() as usize;
    letters.map(|word| start(word)..start(word) + word.len()).collect()
}

fn recased(word: &str) -> Vec<String> {
    let capital = word[..1].to_uppercase() + &word[1..].to_lowercase();
    vec![word.to_lowercase(), word.to_uppercase(), capital]
}

fn slips_in_formula(formula: &str) -> Vec<String> {
    let mut all = Vec::new();
    for range in words(formula) {
        let (word, mut others) = (&formula[range.clone()], recased(&formula[range.clone()]));
        if word.len() > 3 && !KEYWORDS.contains(&word) {
            let swapped = [&word[..1], &word[2..3], &word[1..2], &word[3..]].concat();
            others.extend([swapped, word[..word.len() - 1].into(), format!("{word}s")]);
        }
        all.extend(
            others.iter().map(|it| [&formula[..range.start], it, &formula[range.end..]].concat()),
        );
    }
    for (right, wrong) in [
        ("always ", ""),
        ("always ", "historically "),
        ("always !", "never "),
        ("forall t: ", ""),
        ("s]", " sec]"),
        ("s]", "m]"),
        (">=", "=>"),
        ("<=", "=<"),
        ("==", "="),
        ("later", "next eventually"),
    ] {
        all.push(formula.replacen(right, wrong, 1));
    }
    if let Some((before, rest)) = formula.split_once("always (") {
        all.push(format!("{before}always {}", &rest[..rest.len() - 1]));
        all.push(format!("{before}eventually ({rest}"));
    }
    all
}

/// The slips of whoever wrote or saved the log. Those in a cell are in the rows that break it.
fn slips_in_log(rows: &str) -> Vec<Vec<u8>> {
    let mut changed = Vec::new();
    for range in words(rows) {
        let others = recased(&rows[range.clone()]);
        changed.extend(
            others.iter().map(|it| [&rows[..range.start], it, &rows[range.end..]].concat()),
        );
    }
    for (right, wrong) in
        [(" ", "\u{a0}"), (",0", ","), ("45,", "45 kt,"), ("450", "450kt"), ("450", "N/A")]
    {
        changed.push(rows.replacen(right, wrong, 1));
    }
    let whole = format!("{GOOD}{rows}\n");
    let mut all: Vec<_> =
        changed.iter().map(|rows| format!("{GOOD}{rows}\n").into_bytes()).collect();
    for column in ["time", "event", "track", "mode", "speed", "callsign"] {
        all.push(whole.replacen(column, &format!("{column}x"), 1).into_bytes());
    }
    // A file that is cut at the end of a row is a shorter log, which nothing can tell from a whole one.
    let first_row = rows.lines().next().unwrap();
    let inside = 1..first_row.rfind(',').unwrap();
    all.extend(inside.map(|length| whole.as_bytes()[..GOOD.len() + length].to_vec()));
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    packer.write_all(whole.as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    all.extend((20..packed.len()).step_by(23).map(|length| packed[..length].to_vec()));
    all
}

#[test]
fn no_slip_turns_a_broken_requirement_into_a_strict_pass() {
    let (sandbox, options) = (Sandbox::new(), Options::parse(["--strict"]).unwrap());
    // None for an error, which is as good as a failure.
    let verdict = |formula: &str, log: &[u8]| {
        let spec = Spec::parse(&format!("import patterns; assert a: {formula};")).ok()?;
        let report = fedcheck::check(&spec, [sandbox.file("log", log).path("log")], &options);
        Some(report.ok()?.verdict)
    };
    let (mut tried, mut silent) = (0, Vec::new());
    for (formula, rows) in REQUIREMENTS {
        let bad = format!("{GOOD}{rows}\n").into_bytes();
        assert_eq!(verdict(formula, GOOD.as_bytes()), Some(Verdict::Pass), "{formula}");
        assert_eq!(verdict(formula, &bad), Some(Verdict::Fail), "{formula}");
        let formulas = slips_in_formula(formula).into_iter().map(|it| (it, bad.clone()));
        let logs = slips_in_log(rows).into_iter().map(|it| (formula.to_owned(), it));
        for (written, log) in formulas.chain(logs).filter(|it| it.0 != formula || it.1 != bad) {
            tried += 1;
            if verdict(&written, &log) == Some(Verdict::Pass) {
                let end =
                    String::from_utf8_lossy(&log[log.len().saturating_sub(40)..]).into_owned();
                silent.push(format!("{written} on {end:?}"));
            }
        }
    }
    assert!(silent.is_empty() && tried > 500, "of {tried}:\n{}", silent.join("\n"));
}

#[test]
fn a_slip_in_a_formula_gets_the_right_hint() {
    for (formula, hint) in [
        ("always speed => 100", "write `>=`"),
        ("always speed =< 100", "write `<=`"),
        ("never fire", "`always !p`"),
        ("ALWAYS !fire", "write `always`"),
        ("always (a AND b)", "write `and`"),
        ("Always (a -> Eventually b)", "write `always`"),
        ("always !es(flags & 8 == 8)", "bit(flags, 3)"),
        ("always (flags & 8) == 8", "bit(flags, 3)"),
        ("response_within(request, 5s, reply)", "assertions:2:"),
        ("response_within(request, reply, soon)", "response_within(cause, effect, limit)"),
    ] {
        let error = Spec::parse(&format!("import patterns;\nassert a: {formula};")).unwrap_err();
        assert!(error.to_string().contains(hint), "{formula}: {error}");
    }
    for (text, hint) in [
        ("assert a allow unsen: p;", "did you mean `unseen`?"),
        ("assume fed: p; assert a using fad: p;", "did you mean `fed`?"),
        ("assume fed: p; assert a allow unseen using fed: p;", "the order is"),
        ("strict assert a: p;", "expected `;`"),
    ] {
        let error = Spec::parse(text).unwrap_err();
        assert!(error.to_string().contains(hint), "{text}: {error}");
    }
}

#[test]
fn a_slip_on_the_command_line_works_or_gets_the_right_hint() {
    let sandbox = Sandbox::new();
    sandbox.run(&["init", "demo"]);
    std::fs::create_dir(sandbox.path("empty")).unwrap();
    sandbox.file("req.tl", "assert REQ-12.3 \"Soon\": eventually[0, 5 sec] arrival;");
    let (model, spec, log) = ("demo/line.devs", "demo/line.tl", "demo/good.csv");
    for (words, code, said) in [
        (&["check", "req.tl", log][..], 0, "pass    REQ-12.3"),
        (&["check", log, spec], 0, "3 passed"),
        (&["verify", spec, model], 0, "3 passed"),
        (&["check", spec, "demo"], 1, "fail in 1 of 2 runs: demo/bad.csv"),
        (&["check", spec, "demo"], 1, "not read as logs: demo/line.devs"),
        (&["check", spec, "empty"], 2, "has no logs"),
        (&["check", spec, "req.tl", log], 2, "are both assertion files"),
        (&["verify", model, spec, "req.tl"], 2, "are both assertion files"),
        (&["check", "always !fire", log], 2, "-f 'always !fire'"),
        (&["verify", model, "always !arrival"], 2, "-f 'always !arrival'"),
        (&["explain", "always p"], 2, "-f 'always p'"),
        (&["observe", "always p", "-"], 2, "-f 'always p'"),
        (&["check", log, "demo/bad.csv"], 2, "is not an assertion file"),
        (&["verify", spec, log], 2, "fedcheck check SPEC LOG"),
        (&["check", "-f", "never(arrival)", log], 1, "`always !p`"),
        (&["init", log], 0, "Wrote draft.tl"),
        (&["check", "draft.tl", log, "--format=json"], 0, "\"strict\": true"),
    ] {
        let ran = sandbox.run(words);
        let is_said = ran.stdout.contains(said) || ran.stderr.contains(said);
        assert!(ran.code == code && is_said, "{words:?}: {ran:?}");
    }
}
