//! What is remembered of each flow that has carried messages.

use crate::Flow;
use fedcheck_base::{Name, Step, Value};
use rustc_hash::FxHashMap;
use std::net::{IpAddr, SocketAddr};

/// Past this many, what is known of the flows is forgotten and learnt again.
const MAX_FLOWS: usize = 1 << 16;

/// What is kept of a flow that has carried messages.
pub(crate) struct FlowState<S> {
    /// None for a raw stream, which has no addresses.
    flow: Option<Flow>,
    /// The addresses of the sender and the receiver, written out once.
    hosts: [Value; 2],
    /// The protocol's own.
    pub own: S,
}

/// The flows that have carried messages.
#[derive(Default)]
pub(crate) struct Flows<S> {
    states: Vec<FlowState<S>>,
    index: FxHashMap<Option<Flow>, u32>,
    latest: u32,
}

impl<S: Default> Flows<S> {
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
                self.states.push(FlowState { flow, hosts, own: S::default() });
                self.states.len() as u32 - 1
            });
        }
        self.latest
    }

    #[inline]
    pub fn state(&mut self, number: u32) -> &mut FlowState<S> {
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

pub(crate) const ADDRESS_FIELDS: [&str; 4] = ["sender", "sender_port", "receiver", "receiver_port"];

/// The names of those [`ADDRESS_FIELDS`] that go into steps.
pub(crate) struct AddressNames([Option<Name>; 4]);

impl AddressNames {
    pub fn new(wanted: impl Fn(&str) -> bool) -> AddressNames {
        AddressNames(ADDRESS_FIELDS.map(|field| wanted(field).then(|| Name::fixed(field))))
    }

    #[inline]
    pub fn write<S>(&self, state: &FlowState<S>, step: &mut Step) {
        let Some(flow) = &state.flow else { return };
        let (ends, _) = self.0.as_chunks::<2>();
        let ports = [flow.sender.port(), flow.receiver.port()];
        for (([host_name, port_name], host), port) in ends.iter().zip(&state.hosts).zip(ports) {
            if let Some(name) = host_name {
                step.cell(name, host.clone());
            }
            if let Some(name) = port_name {
                step.cell(name, i64::from(port));
            }
        }
    }
}
