//! The conditions of an assertion's parts, which its own trigger does not tell apart.

use crate::{Assertion, Bound, Formula};

/// What must occur for one part of an assertion to say anything.
pub struct PartTrigger {
    /// What must hold at one step.
    pub condition: Formula,
    /// That it holds at a step which the part judges, said from step 0.
    pub occurrence: Formula,
    /// Whether that step is the one from which the formula at hand is read.
    is_now: bool,
}

impl Assertion {
    /// The condition of each implication under `&&`, and the close of each scope such as `between`.
    pub fn part_triggers(&self) -> Vec<PartTrigger> {
        triggers(&self.formula, false)
    }
}

fn triggers(formula: &Formula, is_part: bool) -> Vec<PartTrigger> {
    use Formula::*;
    let later = |bound, trigger: PartTrigger| PartTrigger {
        occurrence: Eventually(bound, trigger.occurrence.into()),
        is_now: false,
        ..trigger
    };
    let now =
        |it: &Formula| PartTrigger { condition: it.clone(), occurrence: it.clone(), is_now: true };
    match formula {
        Always(bound, body) => {
            triggers(body, is_part).into_iter().map(|it| later(*bound, it)).collect()
        }
        And(all) => all.iter().flat_map(|part| triggers(part, true)).collect(),
        Implies(condition, rest) => {
            let mut inner = triggers(rest, is_part);
            for trigger in &mut inner {
                let with = |own: &Formula| And(vec![(**condition).clone(), own.clone()]);
                trigger.occurrence = with(&trigger.occurrence);
                if trigger.is_now {
                    trigger.condition = with(&trigger.condition);
                }
            }
            is_part.then(|| now(condition)).into_iter().chain(inner).collect()
        }
        _ => Vec::from_iter(closing(formula).map(|it| later(Bound::NONE, now(it)))),
    }
}

/// What closes a scope, in the two forms that the patterns give to one.
fn closing(formula: &Formula) -> Option<&Formula> {
    use Formula::*;
    let open = match formula {
        Or(all) => match &all[..] {
            [_, Always(Bound::NONE, open)] => open,
            _ => return None,
        },
        Unless(open, goal) if matches!(&**goal, And(all) if all.last() == Some(open)) => open,
        _ => return None,
    };
    if let Not(closing) = &**open { Some(closing) } else { None }
}
