//! Spot, an independent translator, reads our HOA and compares it with its own automata.

use crate::support::{assertion, repeated};
use fastrand::Rng;
use fedcheck_automata::Buchi;
use fedcheck_logic::Formula;
use fedcheck_testing::{Recipe, effort};
use std::{
    io::Write,
    process::{Command, Stdio},
};

const ORACLE: &str = include_str!("spot_oracle.py");

/// Each formula of the literature and its negation, with the states of Spot's automaton.
fn literature() -> Vec<(String, usize)> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/ltl/literature.tsv");
    let table = std::fs::read_to_string(path).unwrap();
    let both = |row: &str| {
        let cells: Vec<_> = row.split('\t').collect();
        let states = |column: usize| cells[column].parse().unwrap();
        [(cells[2].to_owned(), states(3)), (format!("!({})", cells[2]), states(4))]
    };
    table.lines().skip(1).flat_map(both).collect()
}

/// The formula in a syntax that both programs read.
fn text(formula: &Formula) -> String {
    use Formula::*;
    let operands: Vec<_> =
        formula.operands().into_iter().map(|f| format!("({})", text(f))).collect();
    match formula {
        Constant(truth) => truth.to_string(),
        Atom(atom) => format!("p{}", atom.0),
        Not(_) => format!("!{}", operands[0]),
        Next(_) => format!("X {}", operands[0]),
        Always(..) => format!("G {}", operands[0]),
        Eventually(..) => format!("F {}", operands[0]),
        And(_) => operands.join(" & "),
        Or(_) => operands.join(" | "),
        Implies(..) => operands.join(" -> "),
        Iff(..) => operands.join(" <-> "),
        Until(..) => operands.join(" U "),
        Unless(..) => operands.join(" W "),
        Release(..) => operands.join(" R "),
        _ => panic!("Spot has no past operators"),
    }
}

/// Of pairs of a formula for Spot and one for us, those whose automata Spot finds to differ.
fn differences<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)>) -> Vec<String> {
    let mut input = String::new();
    let mut count = 0;
    for (theirs, ours) in pairs {
        let assertion = assertion(ours);
        let hoa = Buchi::new(&assertion.formula).unwrap().to_hoa(ours, &assertion);
        input += &format!("{theirs}\0{hoa}\0");
        count += 1;
    }
    let mut python = Command::new("python3");
    let python = python.args(["-c", ORACLE]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut oracle = python.spawn().unwrap();
    oracle.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = oracle.wait_with_output().unwrap();
    let answers = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success() && answers.lines().count() == count);
    answers.lines().filter(|&answer| answer != "same").map(String::from).collect()
}

fn assert_equivalent(formulas: &[String]) {
    assert_eq!(differences(formulas.iter().map(|text| (&**text, &**text))), [""; 0]);
}

#[test]
#[ignore = "needs ../shared and Spot"]
fn the_literature_is_translated_as_spot_translates_it() {
    let formulas: Vec<_> = literature().into_iter().map(|(text, _)| text).collect();
    assert_eq!(formulas.len(), 228);
    assert_equivalent(&formulas);
}

#[test]
#[ignore = "needs ../shared"]
fn the_literature_takes_fewer_states_than_in_spot() {
    let (mut ours, mut spots) = (0, 0);
    for (text, states) in literature() {
        ours += Buchi::new(&assertion(&text).formula).unwrap().state_count();
        spots += states;
    }
    assert_eq!((ours, spots), (752, 761));
}

#[test]
#[ignore = "needs Spot"]
fn random_formulas_are_translated_as_spot_translates_them() {
    let random = |seed| {
        let depth = 3 + u32::from(seed % 4 == 0);
        let recipe = Recipe { atoms: 3, depth, future: true, past: false, timed: false };
        text(&recipe.formula(&mut Rng::with_seed(seed)))
    };
    // They go to Spot in one batch, so a failure does not shrink.
    let mut formulas: Vec<_> = (0..1000 * u64::from(effort())).map(random).collect();
    // These take the paths for guards written through aliases, and for many recurrences.
    formulas.push(format!("G F ({})", repeated("a#", "<->", 8)));
    formulas.push(format!("{} & G (a0 -> X !a1)", repeated("G F a#", "&", 7)));
    assert_equivalent(&formulas);
}

#[test]
#[ignore = "needs Spot"]
fn past_operators_mean_what_their_future_forms_do() {
    let pairs = [
        ("!fire W armed", "G (fire -> O armed)"),
        ("!q & G (X q -> p)", "G (q -> Y p)"),
        ("G (p -> F q)", "G F !(!q S (p & !q))"),
        ("F p", "G O F p"),
        ("G F p", "G H F p"),
        ("p U q", "F (q & !Y O !p)"),
        ("p U q", "X Y (p U q)"),
        ("G p", "F G H p"),
    ];
    assert_eq!(differences(pairs.into_iter()), [""; 0]);
}

#[test]
#[ignore = "needs Spot"]
fn the_comparison_can_fail() {
    assert_eq!(differences([("p U q", "p W q"), ("F G p", "G F p")].into_iter()).len(), 2);
}
