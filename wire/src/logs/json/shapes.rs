//! The fast path: lines that differ from earlier ones only in their plain values.
//!
//! The text between one value and the next (keys, brackets and spaces) is an edge of a trie. The
//! general parser teaches it each new shape of line, so a line that follows a path to its end is
//! valid, and what each value is for is known without looking up a key.

use super::JsonReader;
use crate::logs::swar::{self, TruthScanner};
use fedcheck_base::{Name, Step, Time, Value};
use std::ops::Range;

/// These bound the memory, and the search at each fork. Other shapes take the general path.
const MAX_NODES: usize = 1 << 14;
const MAX_BRANCHES: usize = 32;
const MAX_LEAD_BYTES: usize = 256;

/// What a plain value is for.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum ValueUse {
    Time,
    RowEvent,
    /// The name of the event that is open in `events`.
    ListedEvent,
    Cell(Name),
    Field(Name),
    Unused,
    /// There is no value: the line ends.
    End {
        has_events: bool,
    },
}

/// A plain value in a line.
pub(super) struct ValueSpan {
    pub span: Range<usize>,
    pub usage: ValueUse,
    /// It is the first value of one of `events`.
    pub opens_event: bool,
}

struct ShapeNode {
    /// The text before the value, and its first 16 bytes with their mask.
    lead: Box<[u8]>,
    start: (u128, u128),
    usage: ValueUse,
    opens_event: bool,
    /// Positions in the trie; 0, the root, is none.
    child: usize,
    sibling: usize,
}

pub(super) struct Shapes {
    nodes: Vec<ShapeNode>,
    /// What an event is called until its name is read.
    unnamed: Name,
}

impl ShapeNode {
    fn new(lead: &[u8], usage: ValueUse, opens_event: bool) -> ShapeNode {
        let (mut start, mut mask) = ([0; 16], [0; 16]);
        let length = lead.len().min(16);
        start[..length].copy_from_slice(&lead[..length]);
        mask[..length].fill(0xff);
        let start = (u128::from_le_bytes(start), u128::from_le_bytes(mask));
        ShapeNode { lead: lead.into(), start, usage, opens_event, child: 0, sibling: 0 }
    }

    /// Whether `rest` starts with this lead, and not with a longer one.
    #[inline(always)]
    fn leads(&self, rest: &[u8]) -> bool {
        let Some(&start) = rest.first_chunk() else { return false };
        u128::from_le_bytes(start) & self.start.1 == self.start.0
            && (self.lead.len() <= 16 || rest.starts_with(&self.lead))
            && rest
                .get(self.lead.len())
                .is_some_and(|next| !matches!(next, b'{' | b'[' | b']' | b' '))
    }
}

impl Shapes {
    pub fn new() -> Shapes {
        Shapes {
            nodes: vec![ShapeNode::new(b"", ValueUse::Unused, false)],
            unnamed: Name::fixed(""),
        }
    }

    /// Adds the shape of a line that is a step. The last value is its end.
    pub fn learn(&mut self, line: &str, values: &[ValueSpan]) {
        let (mut parent, mut at) = (0, 0);
        for value in values {
            let lead = &line.as_bytes()[at..value.span.start];
            let (mut node, mut elder, mut branches) = (self.nodes[parent].child, None, 0);
            while node != 0 && *self.nodes[node].lead != *lead {
                (elder, node, branches) = (Some(node), self.nodes[node].sibling, branches + 1);
            }
            if node == 0 {
                node = self.nodes.len();
                if node == MAX_NODES || branches == MAX_BRANCHES || lead.len() > MAX_LEAD_BYTES {
                    return;
                }
                self.nodes.push(ShapeNode::new(lead, value.usage.clone(), value.opens_event));
                match elder {
                    Some(elder) => self.nodes[elder].sibling = node,
                    None => self.nodes[parent].child = node,
                }
            }
            (parent, at) = (node, value.span.end);
        }
    }
}

/// The string at `at`, if it is plain and not empty, and where it ends.
#[inline(always)]
fn string(bytes: &[u8], at: usize) -> Option<(&str, usize)> {
    let mut text = swar::plain_text(bytes, at + 1, b'\\')?;
    if !bytes.get(at + 1 + text.len())?.is_ascii() {
        text = swar::utf8_text(bytes, at + 1, b'\\')?;
    }
    let close = at + 1 + text.len();
    (bytes[at] == b'"' && *bytes.get(close)? == b'"' && !text.is_empty())
        .then_some((text, close + 1))
}

/// Where the string at `at` ends, if its escapes are the usual ones.
#[inline(never)]
fn pass_string(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += 1 + swar::utf8_text(bytes, at + 1, b'\\')?.len();
        at += match bytes.get(at..at + 6)? {
            [b'"', ..] => return Some(at + 1),
            [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 1,
            // A surrogate must be one of a pair, which the general path checks.
            [b'\\', b'u', b'd' | b'D', ..] => return None,
            [b'\\', b'u', digits @ ..] if digits.iter().all(u8::is_ascii_hexdigit) => 5,
            _ => return None,
        };
    }
}

/// The value at `at`, unless it is null or empty, and where it ends.
#[inline(always)]
fn value(bytes: &[u8], at: usize) -> Option<(Option<Value>, usize)> {
    let word = swar::word(bytes, at)?;
    if let Some((truth, length)) = TruthScanner::JSON.read(word) {
        Some((Some(truth.into()), at + length))
    } else if word as u16 == u16::from_le_bytes(*b"\"\"") {
        Some((None, at + 2))
    } else if word as u8 == b'"' {
        string(bytes, at).map(|(text, end)| (Some(text.into()), end))
    } else if word as u32 == u32::from_le_bytes(*b"null") {
        Some((None, at + 4))
    } else {
        swar::number(bytes, at, Some(b'.')).map(|(number, end)| (Some(Value::Number(number)), end))
    }
}

impl JsonReader {
    /// Gives up at anything unusual, having consumed nothing.
    #[inline(always)]
    pub(super) fn fast_line(&mut self, step: &mut Step) -> Option<()> {
        let (bytes, nodes) = (self.lines.window(), &self.shapes.nodes);
        let (mut node, mut at) = (&nodes[0], 0);
        let (mut event, mut time_text) = (None, None);
        step.reset(self.tally.step_number());
        let has_events = loop {
            let (rest, mut next) = (bytes.get(at..)?, node.child);
            node = loop {
                let node = nodes.get(next).filter(|_| next != 0)?;
                if node.leads(rest) {
                    break node;
                }
                next = node.sibling;
            };
            at += node.lead.len();
            if node.opens_event {
                step.event(&self.shapes.unnamed);
            }
            at = match &node.usage {
                ValueUse::Cell(name) | ValueUse::Field(name) => {
                    let (value, end) = value(bytes, at)?;
                    match (value, &node.usage) {
                        (Some(value), ValueUse::Cell(_)) => step.cell(name, value),
                        (Some(value), _) => step.field(name, value),
                        (None, _) => step,
                    };
                    end
                }
                ValueUse::Unused => match string(bytes, at) {
                    Some((_, end)) => end,
                    None if bytes[at] == b'"' => pass_string(bytes, at)?,
                    None => value(bytes, at)?.1,
                },
                ValueUse::Time => match self.times.numeric_unit() {
                    Some(unit) => {
                        let (nanos, end) = swar::scaled(bytes, at, unit, Some(b'.'))?;
                        step.set_time(Time::from_nanos(nanos));
                        end
                    }
                    None => {
                        let (text, end) = string(bytes, at)?;
                        time_text = Some(text);
                        end
                    }
                },
                ValueUse::RowEvent | ValueUse::ListedEvent => {
                    let (text, end) = string(bytes, at)?;
                    let name = self.names.known_at(bytes, text)?;
                    if node.usage == ValueUse::RowEvent {
                        event = Some(name);
                    } else {
                        step.rename_event(name);
                    }
                    end
                }
                ValueUse::End { has_events } => break *has_events,
            };
        };
        let length = match bytes.get(at..at + 2)? {
            [b'\n', _] => at + 1,
            b"\r\n" => at + 2,
            _ => return None,
        };
        match (event, has_events) {
            (Some(_), true) => return None,
            (Some(name), false) => _ = step.row_event(name),
            (None, true) => step.cells_to_variables(),
            (None, false) => {}
        }
        if let Some(text) = time_text {
            step.set_time(self.times.read(text.trim_ascii()).ok()?);
        }
        self.tally.give_from(step, self.lines.number() + 1, bytes, at);
        self.lines.consume(length, 1);
        Some(())
    }
}
