//! Words to messages, and messages to steps.

use super::header::{COMMON_FIELDS, DIS_FIELDS, SIMPLE_FIELDS, header_fields};
use super::word::{MessageId, Stn, WORD_BYTES, Word, WordFormat, ascii};
use super::{dictionary::Dictionary, dis::Radio, sequence::Sequences};
use crate::flows::{AddressNames, Flows};
use crate::{LossKind, LossRecorder, ReceivedAt};
use fedcheck_base::{Name, Step, Value};
use std::ops::Range;

/// The names of the header fields that go into steps.
pub(crate) struct Headers {
    messages: Vec<Name>,
    stn: Name,
    /// Whether any of the others is wanted.
    has_more: bool,
    network: [Option<Name>; 2],
    address: AddressNames,
    simple: [Option<Name>; 3],
    dis: [Option<Name>; 5],
}

impl Headers {
    pub fn new(wanted: impl Fn(&str) -> bool) -> Headers {
        let name = |field| wanted(field).then(|| Name::fixed(field));
        let [stn, network @ ..] = COMMON_FIELDS;
        Headers {
            messages: (0..=u8::MAX).map(|id| Name::fixed(&MessageId(id).to_string())).collect(),
            stn: Name::fixed(stn),
            has_more: header_fields().any(|field| field != stn && wanted(field)),
            network: network.map(name),
            address: AddressNames::new(&wanted),
            simple: SIMPLE_FIELDS.map(name),
            dis: DIS_FIELDS.map(name),
        }
    }
}

/// What carried some words.
#[derive(Clone, Copy)]
pub(crate) enum Encapsulation {
    Simple { flow: u32, sequence: u16, source_node: u8, destination_node: u8 },
    Dis { flow: u32, radio: Radio },
    Federation,
}

/// All that the headers say of some words.
#[derive(Clone, Copy)]
pub(crate) struct Envelope {
    pub at: ReceivedAt,
    pub stn: Stn,
    pub npg: u16,
    pub net: u8,
    pub encapsulation: Encapsulation,
}

/// The messages that have been decoded and not yet taken.
pub(crate) struct MessageQueue {
    headers: Headers,
    keeps_filler: bool,
    messages: Vec<(Envelope, Range<usize>)>,
    words: Vec<Word>,
    taken: usize,
    /// The messages that were taken before those in `messages`.
    earlier: u64,
    /// The last unit that sent, written out, since most messages come from the same as the last.
    unit: Option<(Stn, Value)>,
}

impl MessageQueue {
    pub fn new(headers: Headers, keeps_filler: bool) -> MessageQueue {
        MessageQueue {
            headers,
            keeps_filler,
            messages: Vec::new(),
            words: Vec::new(),
            taken: 0,
            earlier: 0,
            unit: None,
        }
    }

    /// How many messages have ever been taken, and how many added.
    #[inline]
    pub fn counts(&self) -> (u64, u64) {
        (self.earlier + self.taken as u64, self.earlier + self.messages.len() as u64)
    }

    /// Adds the messages that `bytes`, a whole number of words, make up.
    #[inline(always)]
    pub fn push(&mut self, envelope: Envelope, bytes: &[u8], recorder: &mut LossRecorder) {
        let mut start = self.words.len();
        for &word in bytes.as_chunks::<WORD_BYTES>().0 {
            self.words.push(Word::from_bytes(word));
        }
        while let Some((&first, rest)) = self.words[start..].split_first() {
            let belongs =
                |w: &&Word| !matches!(w.format(), WordFormat::Initial | WordFormat::Unknown);
            let following = rest.iter().take_while(belongs).count();
            let words = start..start + 1 + following;
            start = words.end;
            let Envelope { at, stn, .. } = envelope;
            if first.format() != WordFormat::Initial {
                recorder.record_since(
                    at,
                    LossKind::StrayWord,
                    words.len() as u64,
                    Some(at.time),
                    move || format!("a word from {stn} follows no initial word"),
                );
                continue;
            }
            let (message, announced) = (first.message(), first.length_indicator());
            if message == MessageId::FILLER && !self.keeps_filler {
                continue;
            }
            if announced != following {
                let kind = if announced > following {
                    LossKind::IncompleteMessage
                } else {
                    LossKind::WrongLength
                };
                recorder.record(at, kind, move || {
                    format!(
                        "a {message} from {stn} announces {announced} more words and has \
                         {following}; it was read as it came"
                    )
                });
            }
            self.messages.push((envelope, words));
        }
    }

    /// Writes the next message into `step`, if there is one.
    #[inline]
    pub fn pop(
        &mut self,
        step: &mut Step,
        dictionary: &Dictionary,
        flows: &mut Flows<Sequences>,
    ) -> bool {
        let Some((envelope, words)) = self.messages.get(self.taken) else {
            self.earlier += self.taken as u64;
            self.messages.clear();
            self.words.clear();
            self.taken = 0;
            return false;
        };
        self.taken += 1;
        let names = &self.headers;
        let words = &self.words[words.clone()];
        step.reset(envelope.at.time);
        step.set_origin(envelope.at.origin);
        step.event(&names.messages[words[0].message().index()]);
        self.unit.take_if(|(stn, _)| *stn != envelope.stn);
        let (_, stn) =
            self.unit.get_or_insert_with(|| (envelope.stn, ascii(&envelope.stn.digits())));
        step.cell(&names.stn, stn.clone());
        dictionary.decode(words, step);
        if !names.has_more {
            return true;
        }
        numbers(step, &names.network, [envelope.npg, envelope.net.into()]);
        let flow = match envelope.encapsulation {
            Encapsulation::Simple { flow, sequence, source_node, destination_node } => {
                let values = [sequence, source_node.into(), destination_node.into()];
                numbers(step, &names.simple, values);
                flow
            }
            Encapsulation::Dis {
                flow,
                radio: Radio { exercise, site, application, entity, number },
            } => {
                numbers(step, &names.dis, [exercise.into(), site, application, entity, number]);
                flow
            }
            Encapsulation::Federation => return true,
        };
        names.address.write(flows.state(flow), step);
        true
    }
}

#[inline]
fn numbers<const N: usize>(step: &mut Step, names: &[Option<Name>; N], values: [u16; N]) {
    for (name, value) in names.iter().zip(values) {
        if let Some(name) = name {
            step.cell(name, i64::from(value));
        }
    }
}
