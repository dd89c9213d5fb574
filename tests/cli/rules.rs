//! `rules`.

use crate::support::{Ran, Sandbox, project, shared};
use serde_json::json;

/// A rule set in which each rule is `name reads writes`, with a letter for each variable.
fn rule_set(rules: &[&str]) -> String {
    let vars = |letters: &str| -> String {
        letters.chars().filter(|&c| c != '-').map(|c| format!("<var name='{c}'/>")).collect()
    };
    let rule = |text: &&str| {
        let parts: Vec<_> = text.split(' ').collect();
        let (name, reads, writes) = (parts[0], vars(parts[1]), vars(parts[2]));
        format!(
            "<rule name='{name}'><condition txt='if'>{reads}</condition><action txt='then'>{writes}</action></rule>\n"
        )
    };
    format!("<RuleSet>\n{}</RuleSet>", rules.iter().map(rule).collect::<String>())
}

fn run(text: &str, options: &[&str]) -> Ran {
    Sandbox::new().file("r.xml", text).run(&[&["rules", "r.xml"], options].concat())
}

#[test]
fn levels_follow_the_longest_chain_and_a_cycle_shares_one() {
    let text = rule_set(&["last ad -", "first - a", "ping ac b", "pong b cd", "alone x x"]);
    let found = run(&text, &["--format", "json"]).json();
    assert_eq!(found["levels"], json!([["first", "alone"], ["ping", "pong"], ["last"]]));
    assert_eq!(found["cycles"][0]["path"], json!(["ping", "pong", "ping"]));
    assert_eq!(found["cycles"][1]["path"], json!(["alone", "alone"]));
    assert_eq!(
        found["sequences"],
        json!([["first", "last"], ["first", "ping", "pong", "last"], ["alone"]])
    );
    assert_eq!(
        found["dependencies"][0],
        json!({"from": "first", "to": "last", "variables": ["a"]})
    );
    assert_eq!(found["more_sequences"], false);
}

#[test]
fn a_dense_graph_gives_as_many_sequences_as_are_asked_for() {
    let rules: Vec<_> = (0..40).map(|n| format!("r{n} a a")).collect();
    let text = rule_set(&rules.iter().map(String::as_str).collect::<Vec<_>>());
    let found = run(&text, &["--format", "json", "--max-sequences", "7"]).json();
    assert_eq!(
        (found["sequences"].as_array().unwrap().len(), &found["more_sequences"]),
        (7, &json!(true))
    );
    assert_eq!(found["cycles"].as_array().unwrap().len(), 1);
}

#[test]
fn the_graph_keeps_names_as_text_and_marks_cycles() {
    let dot = run(&rule_set(&["a\"];x[\\ p q", "b q p"]), &["--format", "dot"]).stdout;
    assert!(dot.contains(r#"r0 [label="a\"];x[\\\n"#), "{dot}");
    assert!(dot.contains("r1 -> r0 [label=\"p\", color=red];"), "{dot}");
}

#[test]
fn a_malformed_rule_set_is_refused_at_its_line() {
    let good = rule_set(&["a p q", "b q -"]);
    for (from, to, cause) in [
        ("name='b'", "name='a'", "already a rule `a`"),
        ("name='b'", "", "needs `name`"),
        ("<action txt='then'></action>", "", "has no `<action>`"),
        ("<action txt='then'></action>", "<acton txt='then'/>", "did you mean `action`"),
        ("'if'><var name='q'/>", "'if'><var name='q' vartype='x'/>", "did you mean `varType`"),
        (
            "'if'><var name='q'/>",
            "'if'><var name='q' varType='x'/><var name='q' varType='y'/>",
            "but `x` before",
        ),
        ("<action txt='then'></action>", "<action txt='then'>", "not XML"),
    ] {
        let ran = run(&good.replace(from, to), &[]);
        assert!(
            ran.code == 2 && ran.stderr.contains("r.xml:3:") && ran.stderr.contains(cause),
            "{ran:?}"
        );
    }
    let ran = Sandbox::new().run(&["rules", &project("specs/link16/r2-shift.xml")]);
    assert!(ran.code == 2 && ran.stderr.contains("fedcheck drive"), "{ran:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn the_vending_machine_of_the_paper_is_read() {
    let paper = std::fs::read_to_string(shared("papers/automated-testing.txt")).unwrap();
    let figure = paper.split("```").find(|block| block.contains("<RuleSet>")).unwrap();
    let found = run(figure, &["--format", "json"]).json();
    assert_eq!(found["variables"][0]["read_by"], json!(["1", "2", "3"]));
    assert_eq!(found["variables"][1]["written_by"], json!(["2", "3"]));
    assert_eq!((&found["levels"], &found["dependencies"]), (&json!([["1", "2", "3"]]), &json!([])));
}
