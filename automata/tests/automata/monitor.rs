//! The monitor's answers are those of the definitions.

use crate::support::{
    Lasso, Letter, any_formula, assertion, formula, has, lassos, repeated, requirements,
};
use fastrand::Rng;
use fedcheck_automata::{Monitor, MonitorState, TooLarge};
use fedcheck_base::Time;
use fedcheck_logic::Formula;
use fedcheck_testing::{Choices, check, effort, reference};
use proptest::{collection::vec, prop_oneof};

fn step(monitor: &mut Monitor, state: MonitorState, letter: Letter) -> MonitorState {
    let mut last = None;
    let ask = |atom| {
        assert!(last.replace(atom) < Some(atom), "atoms are asked for once, lowest first");
        has(letter, atom)
    };
    monitor.step(state, ask).unwrap()
}

fn run(monitor: &mut Monitor, letters: &[Letter]) -> MonitorState {
    letters.iter().fold(monitor.start(), |state, &letter| step(monitor, state, letter))
}

fn holds_as_it_stands(formula: &Formula, letters: &[Letter]) -> bool {
    let times = vec![Time::ZERO; letters.len()];
    reference::finite(formula, &times, &|step, atom| has(letters[step], atom))[0]
}

#[test]
fn holds_so_far_is_the_finite_reading() {
    let mut refused = 0;
    let formulas =
        prop_oneof![requirements(), any_formula(3, 2), any_formula(3, 3), any_formula(3, 4)];
    let runs = vec((vec(0..8u64, 1..10), lassos(3)), 1..8);
    check(1000, (formulas, runs), |(formula, runs)| {
        let Ok(mut monitor) = Monitor::new(&formula) else {
            refused += 1;
            return;
        };
        for (letters, continuation) in runs {
            let mut state = monitor.start();
            for (at, &letter) in letters.iter().enumerate() {
                state = step(&mut monitor, state, letter);
                assert_eq!(
                    monitor.holds_so_far(state),
                    holds_as_it_stands(&formula, &letters[..=at])
                );
            }
            if let Some(truth) = monitor.certain(state) {
                assert_eq!(continuation.after(&letters).satisfies(&formula), truth);
            }
        }
    });
    assert!(refused < 5 * effort(), "{refused} refused");
}

#[test]
fn a_verdict_is_certain_just_when_no_continuation_can_change_it() {
    check(500, (any_formula(2, 3), vec(vec(0..4u64, 0..5), 1..12)), |(formula, prefixes)| {
        let (mut monitor, rng) = (Monitor::new(&formula).unwrap(), &mut Choices::with_seed(1));
        for prefix in prefixes {
            let state = run(&mut monitor, &prefix);
            let (certain, owed) = (monitor.certain(state), monitor.owed(state));
            let mut seen = [false; 2];
            for _ in 0..if certain.is_some() { 12 } else { 20_000 } {
                let continuation = Lasso::random(rng, 2);
                let truth = continuation.after(&prefix).satisfies(&formula);
                assert!(!truth || continuation.satisfies(&owed), "{formula:?} owes {owed:?}");
                seen[usize::from(truth)] = true;
                if seen == [true; 2] {
                    break;
                }
            }
            let expected = (seen != [true; 2]).then_some(seen[1]);
            assert_eq!(certain, expected, "after {prefix:?}");
        }
    });
}

#[test]
fn laws_of_infinite_runs_stay_out_of_the_finite_reading() {
    for (text, certain, holds_so_far) in [
        ("next true", Some(true), false),
        ("always next true", Some(true), false),
        ("eventually !next true", Some(false), true),
        ("next p || next !p", Some(true), false),
        ("always eventually p && eventually always !p", Some(false), false),
        ("!next p", None, true),
        ("next !p", None, false),
    ] {
        let mut monitor = Monitor::new(&formula(text)).unwrap();
        let state = run(&mut monitor, &[0]);
        let answers = (monitor.certain(state), monitor.holds_so_far(state));
        assert_eq!(answers, (certain, holds_so_far), "{text}");
    }
}

#[test]
fn a_response_has_two_states_and_asks_for_little() {
    let mut monitor = Monitor::new(&formula("always (p -> eventually q)")).unwrap();
    let (idle, waiting) = (run(&mut monitor, &[0]), run(&mut monitor, &[1]));
    assert_eq!(
        [monitor.start(), run(&mut monitor, &[0, 0]), run(&mut monitor, &[1, 2])],
        [idle; 3]
    );
    assert_eq!(run(&mut monitor, &[1, 0, 1]), waiting);
    for (state, expected) in [(idle, 0), (waiting, 1)] {
        let mut asked = Vec::new();
        let ask = |atom: fedcheck_logic::AtomId| {
            asked.push(atom.0);
            false
        };
        assert_eq!(monitor.step(state, ask), Ok(state));
        assert_eq!(asked, [expected]);
    }
}

#[test]
fn what_is_owed_is_short() {
    for (text, letters, owed) in [
        ("always (p -> eventually q)", &[1][..], "eventually q"),
        ("always (p -> eventually q)", &[0], "always (p -> eventually q)"),
        ("always eventually p", &[0], "eventually p"),
        ("always (p -> next q)", &[1], "q"),
        ("always (p -> (q until r))", &[3], "q until r"),
        ("eventually p && eventually q && always !r", &[1], "eventually q"),
        ("eventually (p && once q)", &[2], "eventually p"),
        ("p until q", &[0], "false"),
    ] {
        let assertion = assertion(text);
        let mut monitor = Monitor::new(&assertion.formula).unwrap();
        let state = run(&mut monitor, letters);
        assert_eq!(assertion.show(&monitor.owed(state)), owed, "{text}");
    }
}

#[test]
fn eight_responses_are_monitored_and_twenty_refused() {
    let responses = |count| formula(&repeated("always (p# -> eventually q#)", "&&", count));
    assert_eq!(Monitor::new(&responses(20)).err(), Some(TooLarge::Branches(500)));
    let mut monitor = Monitor::new(&responses(8)).unwrap();
    let (rng, mut state, mut waiting) = (&mut Rng::with_seed(1), monitor.start(), 0);
    for _ in 0..2000 {
        let letter = rng.u64(..1 << 16) & (rng.u64(..) & rng.u64(..) | 0xaaaa);
        waiting = (waiting | letter) & !(letter >> 1) & 0x5555;
        state = step(&mut monitor, state, letter);
        assert_eq!((monitor.holds_so_far(state), monitor.certain(state)), (waiting == 0, None));
    }
}

#[test]
fn sixty_atoms_are_no_burden() {
    let parity = repeated("a#", "<->", 60);
    let mut monitor = Monitor::new(&formula(&format!("always eventually ({parity})"))).unwrap();
    let (rng, mut state) = (&mut Rng::with_seed(1), monitor.start());
    for _ in 0..20_000 {
        let letter = rng.u64(..1 << 60);
        state = step(&mut monitor, state, letter);
        assert_eq!(monitor.holds_so_far(state), letter.count_ones() % 2 == 0);
        assert!(state.index() < 2);
    }
}

#[test]
fn a_formula_whose_atoms_are_in_a_bad_order_is_monitored() {
    let (any, pairs) = (repeated("a#", "||", 20), repeated("a# && b#", "||", 20));
    let mut monitor = Monitor::new(&formula(&format!("G ({any} -> F ({pairs}))"))).unwrap();
    let mut state = monitor.start();
    for (letter, holds) in
        [(0, true), (1 << 7, false), (1 << 7 | 1 << 28, false), (1 << 8 | 1 << 28, true)]
    {
        state = monitor.step(state, |atom| has(letter, atom)).unwrap();
        assert_eq!((monitor.holds_so_far(state), monitor.certain(state)), (holds, None));
    }
}
