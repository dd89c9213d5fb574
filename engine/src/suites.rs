//! The ready assertions that `init` writes for DIS and for the RPR FOM.

use crate::Failure;
use fedcheck_base::Step;
use fedcheck_wire::{Item, ReadOptions, Steps};
use std::path::PathBuf;

/// An assertion file, and the definitions that it imports. Each has its name and its text.
pub struct Suite {
    /// The file to check.
    pub assertions: (&'static str, String),
    /// The file that it imports.
    pub definitions: (&'static str, &'static str),
}

/// The events of the RPR suite that lie in modules which an object model may lack.
const OPTIONAL_EVENTS: [&str; 3] = ["WeaponFire", "StartResume", "Acknowledge"];

/// The suites for these logs, and for these `events` of the logs and the object models. `has_field`
/// says whether an event has a field whose name starts so.
pub(crate) fn suites(
    logs: &[PathBuf],
    input: &ReadOptions,
    events: &[&str],
    has_field: impl Fn(&str, &str) -> bool,
) -> Result<Vec<Suite>, Failure> {
    let mut suites = Vec::new();
    let has_messages =
        events.iter().any(|event| matches!(event.as_bytes(), [b'J', b'0'..=b'9', ..]));
    if events.contains(&"EntityState") || has_messages && holds_entities(logs, input)? {
        let lacks_senders = events.contains(&"EntityState") && !has_field("EntityState", "sender");
        let adapted =
            |paragraph: &str| match lacks_senders && paragraph.starts_with("assert one_sender") {
                true => format!(
                    "# The recording keeps no addresses.\n# {}",
                    paragraph.replace('\n', "\n# ")
                ),
                false => paragraph.into(),
            };
        let paragraphs = include_str!("../../specs/dis/dis.tl").split("\n\n").map(adapted);
        suites.push(Suite {
            assertions: ("dis.tl", paragraphs.collect::<Vec<_>>().join("\n\n")),
            definitions: ("dis-definitions.tl", include_str!("../../specs/dis/dis-definitions.tl")),
        });
    }
    if has_field("BaseEntity.update", "Spatial.Spatial") {
        let can_be_checked = |paragraph: &&str| {
            let is_lacking = |event| paragraph.contains(event) && !events.contains(&event);
            !OPTIONAL_EVENTS.into_iter().any(is_lacking)
        };
        let paragraphs = include_str!("../../specs/rpr/rpr.tl").trim_end().split("\n\n");
        let text = paragraphs.filter(can_be_checked).collect::<Vec<_>>().join("\n\n") + "\n";
        suites.push(Suite {
            assertions: ("rpr.tl", text),
            definitions: ("rpr-definitions.tl", include_str!("../../specs/rpr/rpr-definitions.tl")),
        });
    }
    Ok(suites)
}

/// Whether files that were read for their J-messages hold Entity State PDUs too.
fn holds_entities(logs: &[PathBuf], input: &ReadOptions) -> Result<bool, Failure> {
    let (mut input, mut step) = (input.clone(), Step::default());
    if input.protocol.steps.replace(Steps::Dis).is_some() {
        return Ok(false);
    }
    for log in logs.iter().filter(|log| log.is_file()) {
        let mut reader = fedcheck_wire::open(log, &input)?;
        while let item @ (Item::Step | Item::Clock(_)) = reader.read(&mut step)? {
            if item == Item::Step && step.events().any(|(name, _)| name.as_str() == "EntityState") {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
