//! What the text says was owed, and what happened instead.

use crate::support::Sandbox;

/// The text of a check, and the `reason` of its first violation.
fn checked(formula: &str, log: &str, options: &[&str]) -> (String, String) {
    let sandbox = Sandbox::new();
    sandbox.file("a.csv", log);
    let check = [&["check", "-f", formula, "a.csv", "-o", "r.json"], options].concat();
    let text = sandbox.run(&check).stdout;
    assert_eq!(sandbox.run(&["merge", "r.json"]).stdout, text);
    let saved: serde_json::Value = serde_json::from_str(&super::read(&sandbox, "r.json")).unwrap();
    let reason = saved["assertions"][0]["violations"][0]["reason"].as_str().unwrap_or_default();
    (text, reason.into())
}

#[test]
fn a_log_with_no_times_is_told_of_in_steps() {
    let log = "event\nreq\nx\nx\nx\nx\nrep\n";
    for (formula, words) in [
        ("always (req -> eventually[0, 3] rep)", "a rep occurs within 3 steps"),
        ("always (req -> eventually[0, 3] rep)", "the deadline passed 3 steps later"),
        ("always (req -> eventually[0, 3] rep)", "2 steps late"),
        ("always (req -> next eventually[0, 3] rep)", "the deadline passed 4 steps later"),
        ("always (rep -> once[0, 4] req)", "1 step early"),
        ("always (req -> always !rep)", "it fails at line 7, 5 steps later"),
        ("always (rep -> eventually[0, 3] req)", "(3 steps later)"),
        ("always !x", "4 violations\n"),
    ] {
        let (text, _) = checked(formula, log, &["--no-time"]);
        assert!(text.contains(words), "{formula}: {text}");
        assert!(!text.split([' ', '\n', ',', ')']).any(|word| word == "s"), "{formula}: {text}");
    }
    let (_, reason) = checked("always (req -> eventually[0, 3] rep)", log, &["--no-time"]);
    assert!(reason.ends_with("2 s late"), "{reason}");
}

#[test]
fn a_rule_about_the_past_says_what_was_missing() {
    let log = "time,event,tn\n0,open,7\n1,close,7\n9,use,7\n";
    for (owed, instead) in [
        ("once open(tn == 8)", "no open with tn 8 occurred at that step or earlier"),
        ("earlier use(tn == t)", "no use with tn 7 occurred at any earlier step"),
        ("once[0, 2s] open(tn == t)", "no open with tn 7 occurred within the last 2 s"),
        ("!once close(tn == t)", "a close with tn 7 occurred at that step or earlier"),
        (
            "!close since open",
            "either no open occurred at that step or earlier, or a close occurred after the last one",
        ),
        (
            "earlier use && earlier open",
            "either no use occurred at any earlier step, or no open occurred at any earlier step",
        ),
        (
            "once (open(tn == t) && previously once open(tn == t))",
            "an open with tn 7 occurred at no more than 1 step so far",
        ),
        ("close", "it fails at this step"),
    ] {
        let (text, reason) =
            checked(&format!("forall t: always (use(tn == t) -> {owed})"), log, &[]);
        assert!(text.contains(&format!("but      {instead}\n")), "{owed}: {text}");
        assert!(reason.contains("but it fails at this step"), "{reason}");
    }
    // This is about step 0, and a `close` has occurred by the step that decides it.
    let (text, _) = checked("eventually use -> once close", log, &[]);
    assert!(text.starts_with("fail") && !text.contains("no close occurred"), "{text}");
}
