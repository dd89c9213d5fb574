//! The conditions of an assertion's parts, which its own trigger does not tell apart.

use fedcheck_logic::{Bound, Formula};

/// The condition of each implication under `&&`, and the close of each scope such as `between`.
pub fn of_parts(formula: &Formula) -> Vec<Formula> {
    let mut found = Vec::new();
    add(formula, false, &mut found);
    found
}

fn add(formula: &Formula, is_part: bool, found: &mut Vec<Formula>) {
    match formula {
        Formula::Always(_, body) => add(body, is_part, found),
        Formula::And(all) => all.iter().for_each(|part| add(part, true, found)),
        Formula::Implies(condition, rest) => {
            found.extend(is_part.then(|| (**condition).clone()));
            add(rest, is_part, found);
        }
        Formula::Or(all) => {
            if let [_, Formula::Always(Bound::NONE, body)] = &all[..]
                && let Formula::Not(closing) = &**body
            {
                found.push((**closing).clone());
            }
        }
        _ => {}
    }
}
