//! Stutter invariance: whether a formula can tell that a run has gained or lost quiet steps.
//!
//! A *quiet* step repeats the state predicates of the step before it, and has no event that is
//! watched. So beside the ban on `next` (Lamport, "What good is temporal logic?", 1983), it matters
//! where events stand: `always (ask -> eventually grant)` is blind to quiet steps, and
//! `ask until grant` is not.
//!
//! **Invariant.** If a formula has [`windows`], quiet steps do not change its truth at any other
//! step, and its truths just before, at and just after a quiet step are among them.
//!
//! **Why it is sound.** It is so for atoms, and a Boolean operator takes every pair of its operands'
//! windows. The truth of `f until g` at a step follows from `f` and `g` there and its own truth at the
//! next. [`until`] tries every case, and gives up unless the step before a quiet one gets the same truth
//! with it as without it. The steps before that then do too. Endlessly many quiet steps are no worse,
//! as the `g` that makes it true, or the failure of `f` that makes `unless` false, comes after finitely
//! many. A formula that fails the test may still be proved by its stutter closure: see `search::product`.

use crate::claim::Property;
use fedcheck_logic::{AtomId, Formula};

/// The truth of a formula before a quiet step, at it, and after it.
type TruthWindow = [bool; 3];

impl Property<'_> {
    /// Whether partial-order reduction keeps its truth.
    pub fn is_stutter_invariant(&self) -> bool {
        let is_event = |atom: AtomId| self.predicates[atom.index()].port.is_some();
        !self.reads_deadlock() && ignores_quiet_steps(&self.formula, &is_event)
    }

    /// Whether its stutter closure is worth trying. That seldom proves one that counts steps.
    pub fn suits_stutter_closure(&self) -> bool {
        let counts_steps = |it: &Formula| matches!(it, Formula::Next(_) | Formula::Previously(_));
        !self.reads_deadlock() && !self.formula.any(&counts_steps)
    }
}

/// Whether quiet steps are sure not to change the truth of `formula`.
fn ignores_quiet_steps(formula: &Formula, is_event: &impl Fn(AtomId) -> bool) -> bool {
    windows(formula, is_event).is_some()
}

/// Every window that the formula may have; none if a quiet step may change it at another step.
fn windows(formula: &Formula, is_event: &impl Fn(AtomId) -> bool) -> Option<Vec<TruthWindow>> {
    use Formula::*;
    let every = (0..8).map(|bits| [bits & 1 != 0, bits & 2 != 0, bits & 4 != 0]);
    let constant = |truth| vec![[truth; 3]];
    let operands = formula.operands().into_iter().map(|operand| windows(operand, is_event));
    let of: Vec<_> = operands.collect::<Option<_>>()?;
    match formula {
        Constant(truth) => Some(constant(*truth)),
        Atom(id) if is_event(*id) => Some(every.filter(|[_, quiet, _]| !quiet).collect()),
        Atom(_) => Some(every.filter(|[before, quiet, _]| before == quiet).collect()),
        Not(_) => Some(not(&of[0])),
        And(_) => Some(of.iter().fold(constant(true), |f, g| join(&f, g, |f, g| f && g))),
        Or(_) => Some(of.iter().fold(constant(false), |f, g| join(&f, g, |f, g| f || g))),
        Implies(..) => Some(join(&of[0], &of[1], |f, g| !f || g)),
        Iff(..) => Some(join(&of[0], &of[1], |f, g| f == g)),
        Eventually(..) => until(&constant(true), &of[0]),
        Always(..) => Some(not(&until(&constant(true), &not(&of[0]))?)),
        // The two obey the same equation, and differ only on what never ends.
        Until(..) | Unless(..) => until(&of[0], &of[1]),
        Release(..) => Some(not(&until(&not(&of[0]), &not(&of[1]))?)),
        Next(_) | Previously(_) | Historically(..) | Once(..) | Since(..) | BackTo(..) => None,
        Later(..) | Earlier(..) => None,
    }
}

fn not(f: &[TruthWindow]) -> Vec<TruthWindow> {
    f.iter().map(|window| window.map(|truth| !truth)).collect()
}

fn distinct(mut windows: Vec<TruthWindow>) -> Vec<TruthWindow> {
    windows.sort_unstable();
    windows.dedup();
    windows
}

fn join(
    f: &[TruthWindow],
    g: &[TruthWindow],
    operator: impl Fn(bool, bool) -> bool,
) -> Vec<TruthWindow> {
    let pairs = f.iter().flat_map(|f| g.iter().map(move |g| (f, g)));
    distinct(pairs.map(|(f, g)| [0, 1, 2].map(|at| operator(f[at], g[at]))).collect())
}

fn until(f: &[TruthWindow], g: &[TruthWindow]) -> Option<Vec<TruthWindow>> {
    let mut found = Vec::new();
    for (f, g) in f.iter().flat_map(|f| g.iter().map(move |g| (f, g))) {
        let given = |at: usize, next: bool| g[at] || (f[at] && next);
        for later in [false, true] {
            let after = given(2, later);
            let quiet = given(1, after);
            if given(0, quiet) != given(0, after) {
                return None;
            }
            found.push([given(0, quiet), quiet, after]);
        }
    }
    Some(distinct(found))
}

#[cfg(test)]
mod tests {
    use super::*;
    use fedcheck_logic::Spec;
    use fedcheck_testing::{Recipe, check, formulas, reference};
    use proptest::collection::vec;

    #[test]
    fn the_usual_forms_are_told_apart() {
        for (text, expected) in [
            ("always (s1 -> eventually s2)", true),
            ("s1 until (s2 release s3)", true),
            ("always (e1 -> eventually e2)", true),
            ("always (e1 -> s1)", true),
            ("always eventually e1", true),
            ("!e1 unless e2", true),
            ("always (s1 -> next s2)", false),
            ("always (s1 -> previously s2)", false),
            ("always (s1 -> eventually e1)", false),
            ("eventually always e1", false),
            ("e1 until e2", false),
        ] {
            let assertion = &Spec::from_formula(text).unwrap().statements[0];
            let is_event = |id| assertion.atom_text(id).starts_with('e');
            assert_eq!(ignores_quiet_steps(&assertion.formula, &is_event), expected, "{text}");
        }
    }

    #[test]
    fn quiet_steps_never_change_a_formula_that_is_said_to_ignore_them() {
        const EVENTS: u8 = 0b0011;
        let recipe = Recipe { atoms: 4, depth: 3, future: true, past: false, timed: false };
        let is_event = |id: AtomId| EVENTS >> id.0 & 1 != 0;
        // Each step is a letter, and how many quiet steps follow it.
        let steps = || vec((0..16u8, 0..3usize), 1..4);
        let mut tried = 0;
        check(5000, (formulas(recipe), [steps(), steps()]), |(formula, steps)| {
            if !ignores_quiet_steps(&formula, &is_event) {
                return;
            }
            tried += 1;
            let parts = steps.each_ref().map(|steps| steps.iter().map(|step| step.0).collect());
            let padded = |&(letter, quiet): &(u8, usize)| {
                [vec![letter], vec![letter & !EVENTS; quiet]].concat()
            };
            let truth = |[prefix, lap]: &[Vec<u8>; 2]| {
                let word = [&prefix[..], lap].concat();
                let atom = |step: usize, id: AtomId| word[step] >> id.0 & 1 != 0;
                reference::lasso(&formula, word.len(), prefix.len(), &atom)
            };
            let longer = steps.map(|steps| steps.iter().flat_map(padded).collect());
            assert_eq!(truth(&parts), truth(&longer));
        });
        assert!(tried > 1000, "{tried}");
    }
}
