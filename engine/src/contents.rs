//! What a log holds, in a few lines: the first thing that `init` says.

use crate::checker::reported_loss;
use fedcheck_base::{Name, Step, Time, Value, spelling};
use fedcheck_report::{counted, duration_in_words};
use fedcheck_wire::StepReader;
use std::collections::BTreeMap;

/// How many events or senders are listed, and how many different senders are counted.
const MAX_LISTED: usize = 20;
const MAX_SENDERS: usize = 10_000;
/// The usual names of the field that has the sender, best first.
const SENDER_NAMES: [&str; 7] = ["stn", "sender", "source", "from", "src", "ip.src", "federate"];
/// What a column of events is often called, best first, as the end of its name.
const EVENT_NAMES: [&str; 13] = [
    "event",
    "eventtype",
    "eventname",
    "eventid",
    "type",
    "kind",
    "action",
    "activity",
    "command",
    "msg",
    "message",
    "label",
    "protocol",
];

#[derive(Default)]
pub struct Contents {
    steps: u64,
    span: Option<(Time, Time)>,
    events: BTreeMap<String, u64>,
    /// The best field for the sender so far, as a position in `SENDER_NAMES`, and its values.
    sender_rank: Option<usize>,
    senders: BTreeMap<String, u64>,
    /// The cells of the first step, by which to guess at the event and the time.
    first: Vec<(Name, Value)>,
}

fn count(counts: &mut BTreeMap<String, u64>, name: &str) {
    match counts.get_mut(name) {
        Some(count) => *count += 1,
        None => _ = counts.insert(name.into(), 1),
    }
}

/// The commonest first.
fn listed(counts: &BTreeMap<String, u64>) -> String {
    let mut all: Vec<_> = counts.iter().collect();
    all.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let mut shown: Vec<_> =
        all.iter().take(MAX_LISTED).map(|(name, count)| format!("{name} ({count})")).collect();
    shown.extend((all.len() > MAX_LISTED).then(|| format!("and {} more", all.len() - MAX_LISTED)));
    shown.join(", ")
}

/// A word as a shell needs it.
pub fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-./,:=%+@".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

impl Contents {
    pub fn add(&mut self, step: &Step) {
        if self.steps == 0 {
            self.first =
                step.cells().iter().map(|cell| (cell.name.clone(), cell.value.clone())).collect();
        }
        self.steps += 1;
        self.span = Some((self.span.map_or(step.time(), |(start, _)| start), step.time()));
        step.events().for_each(|(name, _)| count(&mut self.events, name.as_str()));
        let ranked = step.cells().iter().filter_map(|cell| {
            let rank =
                SENDER_NAMES.iter().position(|name| name.eq_ignore_ascii_case(cell.name.as_str()));
            Some((rank?, &cell.value))
        });
        let Some((rank, sender)) = ranked.min_by_key(|&(rank, _)| rank) else { return };
        if self.sender_rank.is_none_or(|best| rank < best) {
            (self.sender_rank, self.senders) = (Some(rank), BTreeMap::new());
        }
        let sender = sender.to_string();
        if self.sender_rank == Some(rank)
            && (self.senders.len() < MAX_SENDERS || self.senders.contains_key(&sender))
        {
            count(&mut self.senders, &sender);
        }
    }

    /// The lines to show, once `reader` has given every step.
    pub fn describe(&self, file: &str, reader: &dyn StepReader) -> Vec<String> {
        let format = reader.format();
        let span = match self.span.filter(|_| format.is_timed) {
            Some((start, end)) => format!(" over {}", duration_in_words(end - start)),
            None => " and no times".into(),
        };
        let mut lines =
            vec![format!("{file} is {}, with {}{span}.", format.name, counted(self.steps, "step"))];
        let mut add = |label: &str, text: String| lines.push(format!("  {label:<9}{text}"));
        for (label, counts) in [("events", &self.events), ("senders", &self.senders)] {
            if !counts.is_empty() {
                add(label, listed(counts));
            }
        }
        let guesses = [
            ("event", self.likely_event().filter(|_| self.events.is_empty())),
            ("time", self.likely_time().filter(|_| !format.is_timed)),
        ];
        for (role, column) in guesses {
            if let Some(column) = column {
                add(
                    "hint",
                    format!(
                        "`{column}` looks like the {role}; if it is, give --{role}-column {}",
                        quoted(column.as_str())
                    ),
                );
            }
        }
        for loss in reader.losses().iter() {
            add(
                if loss.during.is_some() { "lost" } else { "note" },
                reported_loss(loss).in_words(),
            );
        }
        reader.notes().into_iter().for_each(|note| add("note", note));
        lines
    }

    fn likely_event(&self) -> Option<&Name> {
        let texts = || {
            self.first.iter().filter(|(_, value)| value.number().is_none()).map(|(name, _)| name)
        };
        EVENT_NAMES
            .iter()
            .find_map(|end| texts().find(|name| spelling::key(name.as_str()).ends_with(end)))
    }

    fn likely_time(&self) -> Option<&Name> {
        let has_clock = |value: &Value| {
            let is_clock =
                |part: &[u8]| matches!(part, [b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', b':']);
            value.to_string().as_bytes().windows(5).any(is_clock)
        };
        let is_named = |name: &Name| {
            let name =
                spelling::key(spelling::without_unit(name.as_str()).unwrap_or(name.as_str()));
            name.contains("time")
                || ["t", "ts", "clock", "elapsed", "seconds", "utc"].contains(&&*name)
        };
        let by_value = self.first.iter().find(|(_, value)| has_clock(value));
        by_value
            .or_else(|| self.first.iter().find(|(name, _)| is_named(name)))
            .map(|(name, _)| name)
    }
}
