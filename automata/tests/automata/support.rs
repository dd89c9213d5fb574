//! Formulas and runs to test with.

use fedcheck_automata::Buchi;
use fedcheck_logic::{Assertion, AtomId, Bound, Formula, Spec};
use fedcheck_testing::{Choices, Recipe, drawn, formulas, reference};
use proptest::{collection::vec, prelude::*};

pub fn assertion(text: &str) -> Assertion {
    Spec::from_formula(text).unwrap().statements.remove(0)
}

pub fn formula(text: &str) -> Formula {
    assertion(text).formula
}

/// `count` copies of `pattern`, numbered at `#`, with `operator` between them.
pub fn repeated(pattern: &str, operator: &str, count: usize) -> String {
    let copies: Vec<_> = (0..count).map(|n| pattern.replace('#', &n.to_string())).collect();
    format!("({})", copies.join(&format!(") {operator} (")))
}

/// Random formulas, half of which may look back.
pub fn any_formula(atoms: u32, depth: u32) -> impl Strategy<Value = Formula> {
    let of = |past| formulas(Recipe { atoms, depth, future: true, past, timed: false });
    prop_oneof![of(false), of(true)]
}

/// Random formulas that are rich in `always` and `eventually`, as requirements are.
pub fn requirements() -> impl Strategy<Value = Formula> {
    let condition =
        formulas(Recipe { atoms: 3, depth: 2, future: false, past: false, timed: false });
    let recurrences = vec(condition.prop_map(|f| always(eventually(f))), 9);
    let fair =
        (recurrences, nested(1)).prop_map(|(all, last)| Formula::And([all, vec![last]].concat()));
    prop_oneof![7 => nested(2), 1 => fair]
}

fn nested(depth: u32) -> BoxedStrategy<Formula> {
    let inner = if depth == 0 {
        any_formula(3, 1).boxed()
    } else {
        let pair = || vec(nested(depth - 1), 2);
        prop_oneof![pair().prop_map(Formula::And), pair().prop_map(Formula::Or)].boxed()
    };
    let operators = [always, eventually, always, eventually, |f| Formula::Next(Box::new(f))];
    let wrap =
        move |(inner, picks): (_, Vec<usize>)| picks.iter().fold(inner, |f, &at| operators[at](f));
    (inner, vec(0..operators.len(), 0..3)).prop_map(wrap).boxed()
}

pub fn lassos(atoms: u32) -> impl Strategy<Value = Lasso> {
    drawn(move |random| Lasso::random(random, atoms))
}

fn always(f: Formula) -> Formula {
    Formula::Always(Bound::NONE, Box::new(f))
}

fn eventually(f: Formula) -> Formula {
    Formula::Eventually(Bound::NONE, Box::new(f))
}

/// The atoms that are true at a step, a bit each.
pub type Letter = u64;

pub fn has(letter: Letter, atom: AtomId) -> bool {
    letter >> atom.0 & 1 == 1
}

/// An infinite run: `letters`, and then those from `loop_start` on again and again.
#[derive(Clone, Debug)]
pub struct Lasso {
    pub letters: Vec<Letter>,
    pub loop_start: usize,
}

impl Lasso {
    pub fn random(rng: &mut Choices, atoms: u32) -> Lasso {
        let letters: Vec<_> = (0..rng.usize(1..7)).map(|_| rng.u64(..1 << atoms)).collect();
        Lasso { loop_start: rng.usize(..letters.len()), letters }
    }

    pub fn after(&self, prefix: &[Letter]) -> Lasso {
        Lasso {
            letters: [prefix, &self.letters].concat(),
            loop_start: prefix.len() + self.loop_start,
        }
    }

    pub fn satisfies(&self, formula: &Formula) -> bool {
        let atom = |step: usize, atom| has(self.letters[step], atom);
        reference::lasso(formula, self.letters.len(), self.loop_start, &atom)
    }

    /// Whether an automaton accepts it, by Emerson and Lei's fixed point, not by components.
    pub fn is_accepted_by(&self, automaton: &Buchi) -> bool {
        let length = self.letters.len();
        let mut moves = Vec::new();
        for state in 0..automaton.state_count() {
            for (step, &letter) in self.letters.iter().enumerate() {
                let next = if step + 1 < length { step + 1 } else { self.loop_start };
                for edge in automaton.edges(state as u32) {
                    if automaton.guards().holds(edge.guard, |atom| has(letter, atom)) {
                        let to = edge.target as usize * length + next;
                        moves.push((state * length + step, to, edge.marks));
                    }
                }
            }
        }
        let mut alive = vec![true; automaton.state_count() * length];
        loop {
            // The marks that each node can come to without leaving the live ones.
            let mut ahead = vec![0; alive.len()];
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for &(from, to, marks) in moves.iter().filter(|&&(_, to, _)| alive[to]) {
                    let more = ahead[from] | marks | ahead[to];
                    changed |= std::mem::replace(&mut ahead[from], more) != more;
                }
            }
            let still: Vec<_> = ahead.iter().map(|&marks| marks == automaton.all_marks()).collect();
            if still == alive {
                return alive[automaton.initial() as usize * length];
            }
            alive = still;
        }
    }
}
