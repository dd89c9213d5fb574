//! Doubts in words. Each says what is doubtful, and then what to write instead.

mod assumptions;
mod form;
mod placement;
mod run;

pub use assumptions::{stranded, stranding_unknown, unused};
pub use form::of_form;
pub use placement::{assumed_constrained, uncertain_order, uncertain_time, unknown_time};
pub use run::{late_name, of_remark, warning};

use crate::{Doubt, Loss};
use fedcheck_base::DoubtKind;
use fedcheck_logic::{Assertion, Formula};

/// A longer formula is cut short.
const MAX_SHOWN: usize = 160;

fn shown(assertion: &Assertion, formula: &Formula) -> String {
    let text = assertion.show(formula);
    match text.char_indices().nth(MAX_SHOWN) {
        Some((cut, _)) => format!("`{}...`", &text[..cut]),
        None => format!("`{text}`"),
    }
}

/// The doubt of an assertion that was never triggered: in a run, or else on any run of a model.
pub fn untriggered(assertion: Option<&Assertion>, is_of_a_run: bool) -> Doubt {
    let trigger = assertion.and_then(|it| Some(format!(" {}", shown(it, &it.trigger()?))));
    let (fate, cure) = match is_of_a_run {
        true => ("never occurred", "check a run that has it"),
        false => ("occurs on no run", "mend the trigger or the model"),
    };
    let trigger = trigger.unwrap_or_default();
    let message = format!("its trigger{trigger} {fate}; {cure}, or write `allow vacuous`");
    Doubt::new(DoubtKind::Vacuous, message).lacking("the trigger")
}

/// The doubt of an assertion with a part that no run of a model triggers.
pub fn untriggered_part(assertion: &Assertion, trigger: &Formula) -> Doubt {
    let trigger = shown(assertion, trigger);
    let message = format!(
        "{trigger}, which triggers a part of it, occurs on no run where that part applies; mend the trigger or the model, or write `allow vacuous`"
    );
    Doubt::new(DoubtKind::Vacuous, message).lacking(format!("the trigger {trigger}"))
}

/// The doubt that a loss casts. The loss of a value or of the time says what to do itself.
pub fn of_loss(kind: DoubtKind, loss: Option<&Loss>) -> Doubt {
    let what = loss.map_or("input was lost".into(), Loss::in_words);
    match kind {
        DoubtKind::LostInput => {
            Doubt::new(kind, format!("{what}; get the whole input, or write `allow lost_input`"))
        }
        _ => Doubt::new(kind, what),
    }
}

/// The doubt in a warning of a report that was saved with no doubts, if it is about one of `names`.
pub fn of_saved_warning<'a>(
    warning: &str,
    mut names: impl Iterator<Item = &'a str>,
) -> Option<Doubt> {
    let kinds = [
        ("never appears", DoubtKind::Unseen),
        ("appears in the run, but", DoubtKind::Unseen),
        ("has the value", DoubtKind::UnusableValue),
    ];
    names.find_map(|name| {
        let is_it = |(words, _): &(&str, _)| warning.contains(&format!("`{name}` {words}"));
        kinds.into_iter().find(is_it).map(|(_, kind)| Doubt::new(kind, warning))
    })
}
