//! What is remembered of each flow that has carried SIMPLE or Link 16.

use super::sequence::Sequence;
use crate::Flow;
use fedcheck_base::Value;
use rustc_hash::FxHashMap;
use std::net::{IpAddr, SocketAddr};

/// Past this many, what is known of the flows is forgotten and learnt again.
const MAX_FLOWS: usize = 1 << 16;

/// What is kept of a flow that has carried SIMPLE or Link 16.
pub(crate) struct FlowState {
    /// None for a raw stream, which has no addresses.
    pub flow: Option<Flow>,
    /// The addresses of the sender and the receiver, written out once.
    pub hosts: [Value; 2],
    /// By source node.
    pub sequences: Vec<(u8, Sequence)>,
}

/// The flows that have carried SIMPLE or Link 16.
#[derive(Default)]
pub(crate) struct Flows {
    states: Vec<FlowState>,
    index: FxHashMap<Option<Flow>, u32>,
    latest: u32,
}

impl Flows {
    pub fn knows(&self, flow: &Flow) -> bool {
        self.index.contains_key(&Some(*flow))
    }

    pub fn knows_sender(&self, sender: IpAddr) -> bool {
        self.states.iter().filter_map(|state| state.flow).any(|flow| flow.sender.ip() == sender)
    }

    /// The flow's number, which lasts until the next `trim`.
    #[inline]
    pub fn number(&mut self, flow: Option<&Flow>) -> u32 {
        if self.states.get(self.latest as usize).is_none_or(|state| state.flow.as_ref() != flow) {
            let flow = flow.copied();
            self.latest = *self.index.entry(flow).or_insert_with(|| {
                let text = |end: Option<SocketAddr>| {
                    Value::from(&*end.map(|end| end.ip().to_string()).unwrap_or_default())
                };
                let hosts = [text(flow.map(|f| f.sender)), text(flow.map(|f| f.receiver))];
                self.states.push(FlowState { flow, hosts, sequences: Vec::new() });
                self.states.len() as u32 - 1
            });
        }
        self.latest
    }

    #[inline]
    pub fn state(&mut self, number: u32) -> &mut FlowState {
        &mut self.states[number as usize]
    }

    /// Forgets the flows if there are too many, and says whether it did.
    #[inline]
    pub fn trim(&mut self) -> bool {
        let is_full = self.states.len() > MAX_FLOWS;
        if is_full {
            *self = Flows::default();
        }
        is_full
    }
}
