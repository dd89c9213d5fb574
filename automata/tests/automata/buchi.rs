//! Büchi automata accept just the runs that satisfy their formulas, and are small.

use crate::support::{Lasso, any_formula, assertion, formula, has, lassos, repeated, requirements};
use fedcheck_automata::{Buchi, TooLarge};
use fedcheck_logic::{
    Formula,
    grammar::{Grammar, Limits, Runs},
};
use fedcheck_testing::{Recipe, check, formulas};
use proptest::{collection::vec, prop_oneof};

fn automaton(text: &str) -> Buchi {
    Buchi::new(&formula(text)).unwrap()
}

fn size(text: &str) -> (usize, usize) {
    let automaton = automaton(text);
    (automaton.state_count(), automaton.states().map(|state| automaton.edges(state).len()).sum())
}

fn assert_agrees(formula: &Formula, runs: &[Lasso]) {
    let automaton = Buchi::new(formula).unwrap();
    for run in runs {
        assert_eq!(run.is_accepted_by(&automaton), run.satisfies(formula), "on {run:?}");
    }
}

#[test]
fn automata_agree_with_the_definitions_on_lassos() {
    let formulas = prop_oneof![any_formula(3, 2), any_formula(3, 3), any_formula(3, 4)];
    check(1500, (formulas, vec(lassos(3), 1..24)), |(formula, runs)| {
        assert_agrees(&formula, &runs)
    });
}

#[test]
fn so_do_those_for_the_shapes_that_rewriting_looks_for() {
    check(500, (requirements(), vec(lassos(3), 1..24)), |(formula, runs)| {
        assert_agrees(&formula, &runs);
        assert_agrees(&formula.negated(), &runs);
    });
}

#[test]
fn sizes_are_pinned() {
    for (text, states_and_edges) in [
        ("always (query -> eventually assigned)", (2, 4)),
        ("true", (1, 1)),
        ("G F p && F G !p", (1, 0)),
        ("p U q", (2, 3)),
        ("G (p -> X q)", (2, 4)),
        ("G (fire -> O armed)", (2, 3)),
        ("G (p -> (!q S r))", (2, 4)),
        // By rewriting.
        ("G (p && X F (q && X F r))", (1, 4)),
        ("F G p && F G q", (2, 3)),
        ("F p || F q || F r", (2, 3)),
        // By pruning components.
        ("p U (q && G F r && (q U G !r))", (1, 0)),
        // By simulation.
        ("(X p U q) || !X (p U (p && q))", (1, 1)),
        ("(p U (q U r)) || (q U (r U p)) || (r U (p U q))", (2, 2)),
        // By merging against the negation.
        ("G F p -> G F q", (2, 4)),
    ] {
        assert_eq!(size(text), states_and_edges, "{text}");
    }
}

#[test]
fn many_atoms_cost_little() {
    let (any, pairs) = (repeated("a#", "||", 20), repeated("a# && b#", "||", 20));
    let responses = repeated("G (p# -> F q#)", "&&", 20);
    for (text, states_and_edges) in [
        (format!("G F ({})", repeated("a#", "<->", 40)), (1, 2)),
        (format!("G ({pairs})"), (1, 1)),
        (format!("G ({any} -> F ({pairs}))"), (2, 4)),
        (format!("G ({})", repeated("a#", "||", 2048)), (1, 1)),
        (format!("!({responses})"), (21, 41)),
        (format!("{} && F (p && G !q)", repeated("G F a#", "&&", 40)), (2, 44)),
    ] {
        assert_eq!(size(&text), states_and_edges, "{text}");
    }
}

#[test]
fn nested_equivalences_are_shared() {
    let nested = (0..30).fold("q".to_owned(), |inner, n| format!("a{} <-> X ({inner})", n % 3));
    assert_eq!(size(&nested), (62, 121));
}

#[test]
fn a_formula_that_blows_up_is_refused_at_a_limit() {
    for (text, limit) in [
        (repeated("F a#", "&&", 40), TooLarge::Branches(20_000)),
        (repeated("G F a#", "&&", 65), TooLarge::Marks(64)),
        (repeated("a#", "||", 2049), TooLarge::Atoms(2048)),
    ] {
        assert_eq!(Buchi::new(&formula(&text)).err(), Some(limit), "{text}");
    }
    assert_eq!(automaton(&repeated("G F a#", "&&", 64)).all_marks(), u64::MAX);
}

#[test]
fn states_and_work_are_limited_each_by_itself() {
    let formula = formula(&format!("G (p -> {}q)", "X ".repeat(30)));
    let refusal = |limits| Grammar::new(&formula, Runs::Infinite, limits).err();
    let limits = Limits::default();
    assert_eq!(refusal(Limits { states: 1000, ..limits }), Some(TooLarge::States(1000)));
    assert_eq!(refusal(Limits { work: 10_000, ..limits }), Some(TooLarge::Work(10_000)));
}

#[test]
fn the_negation_of_a_safety_assertion_is_terminal() {
    for (text, is_terminal) in [
        ("!G p", true),
        ("!G (p -> X (q W r))", true),
        ("!G (p -> O q)", true),
        ("!G (p -> F q)", false),
        ("!F p", false),
    ] {
        assert_eq!(automaton(text).is_terminal(), is_terminal, "{text}");
    }
}

#[test]
fn a_guard_is_worded_as_an_equivalent_formula() {
    let recipe = Recipe { atoms: 5, depth: 4, future: false, past: false, timed: false };
    check(300, formulas(recipe), |condition| {
        let automaton = Buchi::new(&condition).unwrap();
        let Some(edge) = automaton.edges(0).first() else { return };
        let worded = automaton.guards().formula(edge.guard).unwrap();
        for letter in 0..32 {
            let run = Lasso { letters: vec![letter], loop_start: 0 };
            let holds = automaton.guards().holds(edge.guard, |atom| has(letter, atom));
            assert_eq!([run.satisfies(&worded), holds], [run.satisfies(&condition); 2]);
        }
    });
}

#[test]
fn a_guard_is_worded_briefly() {
    for text in ["(a || b) && (c || d) && !e", "a && b || c && d", "a <-> (b <-> c && d)"] {
        let (assertion, automaton) = (assertion(text), automaton(text));
        let worded = automaton.guards().formula(automaton.edges(0)[0].guard).unwrap();
        assert_eq!(assertion.show(&worded), text);
    }
}
