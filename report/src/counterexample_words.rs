//! Why a run of a model breaks an assertion, with no formula.

use crate::english::English;
use crate::proof_words::step;
use fedcheck_explorer::{Reason, listed};
use fedcheck_logic::Spec;

/// As [`proof_words::reason`](crate::proof_words::reason), in English. `flags` are the names that
/// stand alone in the assertion and are variables.
pub fn reason(why: &Reason, flags: &[String]) -> String {
    let say = |formula: &str, truth: bool| {
        let Some(part) = Spec::from_formula(formula).ok().and_then(|mut it| it.statements.pop())
        else {
            return format!("{formula} is {truth}");
        };
        let formula = if truth { part.formula.clone() } else { part.formula.clone().negated() };
        English::of(&part).with_flags(flags).clause(&formula)
    };
    let inner = |why: &Reason| reason(why, flags);
    match why {
        Reason::Fact { formula, at, truth, values, .. } => {
            let values = listed(values.iter().map(|(name, value)| format!("{name} is {value}")));
            let values = if values.is_empty() { values } else { format!(" ({values})") };
            format!("at {}, {}{values}", step(at), say(formula, *truth))
        }
        // An earlier step at the same time is not in the window, so the time alone would mislead.
        Reason::Triggered(f, at, why)
            if let Reason::Missed(goal, from, to) = &**why
                && at.time == Some(*from) =>
        {
            let (at, trigger, goal) = (step(at), say(f, true), say(goal, true));
            format!(
                "at {at}, {trigger}; yet there is no step from then until {to} s at which {goal}"
            )
        }
        Reason::Triggered(f, at, why) => {
            format!("at {}, {}; yet {}", step(at), say(f, true), inner(why))
        }
        Reason::All(parts) => parts.iter().map(inner).collect::<Vec<_>>().join("; and "),
        Reason::But(first, second) => format!("{}; yet {}", inner(first), inner(second)),
        Reason::EachLap(why) => format!("{}, and again each time round the loop", inner(why)),
        Reason::Forever(f, from) => format!("for ever from {} on, {}", step(from), say(f, true)),
        Reason::Never(f, from) => {
            format!("there is no step from {} on at which {}", step(from), say(f, true))
        }
        Reason::Missed(f, from, to) => {
            format!("there is no step between {from} s and {to} s at which {}", say(f, true))
        }
        Reason::NotYet(f, at) => {
            format!("there is no step up to {} at which {}", step(at), say(f, true))
        }
        Reason::NoStepBefore(f) => {
            format!("step 0 has no step before it at which {}", say(f, true))
        }
        Reason::BeforeGoal(why, f) | Reason::BeforeRelease(why, f) => {
            format!("{}, before any step at which {}", inner(why), say(f, true))
        }
        Reason::NotSince(why, f, at) => {
            format!(
                "{}, and there is no step from then to {} at which {}",
                inner(why),
                step(at),
                say(f, true)
            )
        }
        Reason::Endless | Reason::BadPrefix(_) => crate::proof_words::reason(why),
    }
}
