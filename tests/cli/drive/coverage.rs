//! From a rule set to a drafted scenario, and from runs to the rules that they cover.

use super::{examples, named, read, scenario};
use crate::support::Sandbox;

/// What to put in each place of a draft of one rule, in order.
const FILLINGS: [&str; 11] =
    ["demo", "200", "100", "J3.2", "1s", "tn", "5", "J7.0", "3s", "tn", "5"];

#[test]
fn a_draft_runs_only_when_every_place_is_filled() {
    let sandbox = examples();
    std::fs::create_dir(sandbox.path("new")).unwrap();
    let command = ["rules", "rules.xml", "--scenario", "status_change", "-o", "new/a.xml"];
    assert_eq!(sandbox.run(&command).code, 0);
    let draft = read(&sandbox, "new/a.xml");
    assert_eq!(draft.matches("\"TODO\"").count(), FILLINGS.len());
    for left in 0..=FILLINGS.len() {
        let mut pieces = draft.split("\"TODO\"");
        let mut text = pieces.next().unwrap().to_owned();
        for (at, piece) in pieces.enumerate() {
            text += &format!("'{}'{piece}", if at == left { "TODO" } else { FILLINGS[at] });
        }
        let ran = sandbox.file("new/a.xml", text).run(&["drive", "new/a.xml", "--against"]);
        match left < FILLINGS.len() {
            true => assert!(ran.code == 2 && ran.stderr.contains("not filled in"), "{ran:?}"),
            false => assert!(ran.stdout.contains("covered 1 of 7 rules: status_change"), "{ran:?}"),
        }
    }
    assert_eq!(sandbox.run(&command).code, 2);
    assert!(read(&sandbox, "new/a.xml").contains("'J7.0'"));
}

#[test]
fn no_kind_of_field_takes_the_mark_of_a_draft_for_a_value() {
    for name in ["tn", "quality", "simulated", "identity", "latitude"] {
        let field = format!("<Field name='{name}' value='TODO' tolerance='any'/>");
        let text = scenario(&[&format!("<Output message='J3.2'>{field}</Output>")]);
        let ran = Sandbox::new().file("a.xml", text).run(&["drive", "a.xml", "--against"]);
        assert!(ran.code == 2 && ran.stderr.contains("not filled in"), "{ran:?}");
    }
}

#[test]
fn a_sequence_is_checked_and_its_words_stay_text() {
    let sandbox = examples();
    let draft = |file, sequence| sandbox.run(&["rules", file, "--scenario", sequence]);
    let ran = draft("rules.xml", "first_report,corelate");
    assert!(ran.code == 2 && ran.stderr.contains("did you mean `correlate`"), "{ran:?}");
    assert_eq!(draft("rules.xml", "first_report -> correlate -> r2_shift").stderr, "");
    assert!(draft("rules.xml", "r2_shift,correlate").stderr.contains("reads nothing that"));

    let (name, var) = ("a, \"b\" &lt;c>", "<var name='x---> &lt;Pair/>'/>");
    let parts =
        format!("<condition txt='&lt;if'>{var}</condition><action txt='&amp;'>{var}</action>");
    sandbox.file("odd.xml", format!("<RuleSet><rule name='{name}'>{parts}</rule></RuleSet>"));
    let text = draft("odd.xml", "a, \"b\" <c> -> a, \"b\" <c>").stdout;
    let root = fedcheck_base::xml::Element::parse(&fedcheck_base::Source::new("a", &text)).unwrap();
    let pairs: Vec<_> = root.children_named("Pair").collect();
    assert_eq!(pairs[1].attribute("name"), Some("a, \"b\" <c>_2"));
    assert_eq!((pairs[1].attribute("rule"), pairs[1].children.len()), (Some("a, \"b\" <c>"), 3));
}

#[test]
fn a_pair_cannot_name_a_rule_that_its_rule_sets_lack() {
    let sandbox = examples();
    sandbox.file(
        "a.xml",
        read(&sandbox, "from-rules.xml").replace("rule=\"correlate", "rule=\"corelate"),
    );
    let ran = sandbox.run(&["drive", "a.xml", "--against"]);
    assert!(ran.code == 2 && ran.stderr.contains("did you mean `correlate`"), "{ran:?}");
}

#[test]
fn the_examples_cover_every_rule_and_one_failure_fails_its_rule() {
    let sandbox = examples();
    for (ours, theirs, report) in [
        ("from-rules.xml", "from-rules.xml", "a.json"),
        ("decorrelation.xml", "decorrelation.xml", "b.json"),
        ("drop-track.xml", "drop-track.xml", "c.json"),
        ("auto-correlation.xml", "auto-correlation-premature.xml", "d.json"),
    ] {
        sandbox.run(&["drive", ours, "--against", theirs, "--output", report]);
    }
    let cover = |reports: &[&str]| {
        sandbox.run(&[&["merge", "--rules", "rules.xml", "--format", "json"], reports].concat())
    };
    let all = cover(&["a.json", "b.json", "c.json"]);
    assert!(all.code == 0 && all.verdicts() == ["pass"; 7], "{all:?}");
    assert!(all.stdout.contains("was a stand-in"));
    let some = cover(&["b.json"]);
    assert_eq!(some.code, 3);
    assert_eq!(named(&some.json(), "pending"), ["r2_shift", "status_change"]);
    let sheet = sandbox.run(&["merge", "b.json", "--rules", "rules.xml", "--format", "csv"]).stdout;
    assert!(sheet.lines().count() == 8 && sheet.contains("\nr2_shift,pending,"), "{sheet}");
    assert!(named(&cover(&["d.json"]).json(), "pass").is_empty());
    let faulty = cover(&["a.json", "d.json"]);
    assert_eq!((faulty.code, named(&faulty.json(), "fail")), (1, vec!["first_report".into()]));
    assert!(faulty.stderr.contains("also fails `two_reports_before_correlating`"), "{faulty:?}");
    assert!(sandbox.run(&["merge", "a.json", "b.json"]).stderr.contains("--rules"));
}

#[test]
fn a_rule_is_covered_only_by_a_run_in_which_all_its_pairs_pass_beyond_doubt() {
    let sandbox = examples();
    let ask = "<Input message='J3.2' after='5s'/><Output message='J7.0' tn='1' within='3s'/>";
    sandbox.file("a.xml", scenario(&[ask, ask]).replace("<Pair", "<Pair rule='correlate'"));
    let first = "time,event,stn,tn\n0,J3.2,00200,\n1,J7.0,00100,00001\n";
    for (report, rest) in [
        ("half.json", ""),
        ("doubtful.json", "6,J3.2,00200,\n7,J7.0,00100,00002\n8,J7.0,00100,00001\n"),
        ("whole.json", "6,J3.2,00200,\n8,J7.0,00100,00001\n"),
    ] {
        sandbox.file("run.csv", format!("{first}{rest}"));
        sandbox.run(&["drive", "a.xml", "run.csv", "--mode", "passive", "--output", report]);
    }
    sandbox.run(&["merge", "half.json", "whole.json", "--output", "both.json"]);
    for (reports, verdict) in [
        (&["half.json", "doubtful.json"][..], "pending"),
        (&["half.json", "whole.json"], "pass"),
        (&["both.json"], "pass"),
    ] {
        let command = ["merge", "--rules", "rules.xml", "--format", "json"];
        assert_eq!(sandbox.run(&[&command, reports].concat()).verdicts()[1], verdict);
    }
}
