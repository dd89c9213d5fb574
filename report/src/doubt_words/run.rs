//! What the observer remarks on, as doubts and as warnings that point into the assertion.

use super::shown;
use crate::Doubt;
use fedcheck_base::{Diagnostic, DoubtKind};
use fedcheck_logic::{Assertion, quote_name};
use fedcheck_observer::{Likeness, Oddity, Remark, Sought};

const OTHER_KIND: &str =
    "appears in the run, but not as the kind of name (event, field or variable) used here";

/// Text in backticks, with what cannot be seen spelt out.
fn visible(text: &str) -> String {
    let is_unseen = |c: char| {
        c != ' ' && c.is_whitespace()
            || matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
    };
    let spelt = |c: char| if is_unseen(c) { format!("<U+{:04X}>", u32::from(c)) } else { c.into() };
    let end = if text.chars().nth(80).is_some() { "..." } else { "" };
    format!("`{}{end}`", text.chars().take(80).map(spelt).collect::<String>())
}

/// The doubt that a remark casts, if any. `place` is its step, as in `day1.csv:12`, or else its run.
pub fn of_remark(assertion: &Assertion, remark: &Remark, place: &str) -> Option<Doubt> {
    use DoubtKind::*;
    let name = visible(&remark.subject.text);
    let (kind, message) = match &remark.oddity {
        Oddity::Unseen(sought, near) => {
            return Some(unseen(assertion, remark, (*sought, near), place));
        }
        Oddity::OtherKind => {
            let cure = "an event stands alone or with conditions, as in `fire(mode == SAFE)`";
            (Unseen, format!("{name} {OTHER_KIND}; {cure}"))
        }
        Oddity::ComparedWithEvent(event) => {
            let event = quote_name(event);
            (Unseen, format!("{name} is no variable; for the event, write its name alone: {event}"))
        }
        Oddity::NeverSet => {
            (Unseen, format!("{name} never has a value in {place}; check a run that records it"))
        }
        Oddity::NeverCarried(event, false) => (
            Unseen,
            format!(
                "no `{event}` in {place} has a {name} of its own; for the value that an earlier step \
                 set, compare it outside the event, as in `{} && {} == ...`",
                quote_name(event.as_str()),
                quote_name(&remark.subject.text)
            ),
        ),
        Oddity::NeverCarried(event, true) => (
            UnusableValue,
            format!(
                "no `{event}` in {place} came with its {name}; check that it is sent and decoded"
            ),
        ),
        Oddity::Twin(twin) => (
            Misspelt,
            format!(
                "{place} has {}, which is not {name}; mend one of the spellings, or write both",
                visible(twin)
            ),
        ),
        Oddity::TwinKeys(first, second) => (
            Misspelt,
            format!(
                "{name} takes {} and, at {place}, {}, as two keys; if they are one, spell them alike",
                visible(first),
                visible(second)
            ),
        ),
        Oddity::Unusable(value, wanted) => {
            let cure = match (*wanted, value.number()) {
                ("true or false", Some(_)) if assertion.span.text().contains("=>") => {
                    "`=>` means \"implies\", and \"at least\" is `>=`"
                }
                ("true or false", _) => "compare it with the values that it has",
                _ => "mend the log, or guard the comparison with a condition that is false there",
            };
            let value = visible(&value.to_string());
            (UnusableValue, format!("at {place}, {name} is {value}, which is not {wanted}; {cure}"))
        }
        Oddity::Undefined => (
            UnusableValue,
            format!(
                "at {place}, {name} divides by zero or has no result for another reason, and was \
                 taken as false; guard it, as in `y != 0 -> x / y < 2`"
            ),
        ),
        Oddity::EmptyWindow(operator) => {
            let (operator, cure) =
                (shown(assertion, operator), "widen it, or check a run that has steps there");
            if remark.place.is_none() {
                let message = format!("no step fell in the window of {operator}; {cure}");
                return Some(Doubt {
                    dependent: true,
                    ..Doubt::new(Vacuous, message).lacking(operator)
                });
            }
            (Vacuous, format!("from {place}, no step fell in the window of {operator}; {cure}"))
        }
        Oddity::Untriggered => {
            let message = format!(
                "{name}, which triggers a part of it, never occurred; check a run that has it, or write `allow vacuous`"
            );
            return Some(Doubt::new(Vacuous, message).lacking(format!("the trigger {name}")));
        }
        Oddity::NeverNumber(example) => (
            UnusableValue,
            format!(
                "{name} is compared with a number, but has only text in {place}, such as {}; compare it with that",
                visible(example)
            ),
        ),
        Oddity::TwoSpellings(..) | Oddity::EventAndVariable | Oddity::Flag => return None,
    };
    Some(Doubt::new(kind, message))
}

fn unseen(
    assertion: &Assertion,
    remark: &Remark,
    (sought, near): (Sought, &Option<(String, Likeness)>),
    run: &str,
) -> Doubt {
    let (written, allowed) = (remark.subject.text.as_str(), &assertion.clauses.allowed);
    let (name, lower) = (visible(written), written.to_lowercase());
    // One who allows a name to be unseen is still told that it is one letter off.
    let is_misspelt = |likeness| {
        likeness == Likeness::Twin
            || likeness == Likeness::Slip && allowed.contains(&DoubtKind::Unseen)
    };
    if let Some((near, _)) = near.as_ref().filter(|it| is_misspelt(it.1))
        && !allowed.contains(&DoubtKind::Misspelt)
    {
        let message =
            format!("{name} never appears in {run}, but {} does; spell it so", visible(near));
        return Doubt::new(DoubtKind::Misspelt, message);
    }
    let cure = match near {
        _ if lower == "never" => "for \"never p\", write `always !p`".into(),
        _ if lower != written
            && lower.len() > 1
            && quote_name(&lower) != lower
            && quote_name(written) == written =>
        {
            format!("keywords are lower case: write `{lower}`")
        }
        Some((near, _)) => format!("did you mean {}? If not, write `allow unseen`", visible(near)),
        None if sought == Sought::Value && written.starts_with(char::is_lowercase) => format!(
            "if it stands for each value in turn, start with `forall {written}:`; if it is a value, \
             put it in double quotes"
        ),
        None if sought == Sought::Cell => "`fedcheck init DIR LOG` lists the names that do".into(),
        None => "if it is spelt right, write `allow unseen`".into(),
    };
    match sought {
        Sought::Cell => {
            Doubt::new(DoubtKind::Unseen, format!("{name} never appears in {run}; {cure}"))
        }
        _ => {
            let doubt = Doubt::new(DoubtKind::Unseen, format!("{name} never appears; {cure}"));
            Doubt { dependent: sought == Sought::Value, ..doubt.lacking(written) }
        }
    }
}

/// The doubt of a name that the run showed too late for the earlier steps to be checked again.
pub fn late_name(name: &str, step: u64) -> Doubt {
    let message = format!(
        "`{name}` came to name something else at step {step}, so the earlier steps may be \
         misjudged; put a value in double quotes, or write the whole name"
    );
    Doubt::new(DoubtKind::Unseen, message)
}

/// The warning for a remark, if it is about a name.
pub fn warning(remark: &Remark) -> Option<Diagnostic> {
    let Remark { subject, oddity, .. } = remark;
    let about =
        |words: &str| Diagnostic::warning(format!("`{}` {words}", subject.text)).at(&subject.span);
    Some(match oddity {
        Oddity::Unseen(_, Some((near, _))) => {
            about("never appears in the run").help(format!("did you mean `{near}`?"))
        }
        Oddity::Unseen(..) | Oddity::ComparedWithEvent(_) => about("never appears in the run"),
        Oddity::OtherKind => about(OTHER_KIND),
        Oddity::Unusable(value, wanted) => {
            about(&format!("has the value `{value}`, which is not {wanted}"))
                .help("at such steps the statement is taken as false")
        }
        Oddity::TwoSpellings(first, second) => {
            about(&format!("is read from both `{first}` and `{second}`"))
        }
        Oddity::EventAndVariable => {
            about("is both an event and a variable: it holds if the event occurs or the variable is `true`")
.help("where the variable is 1 or `yes`, compare it: `== true`")
        }
        _ => return None,
    })
}
