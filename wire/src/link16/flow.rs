//! Who sent bytes to whom, and which of that traffic is wanted.

use super::sequence::Sequence;
use fedcheck_base::Value;
use rustc_hash::FxHashMap;
use std::net::{IpAddr, SocketAddr};
use std::{fmt, str::FromStr};

/// Past this many, what is known of the flows is forgotten and learnt again.
const MAX_FLOWS: usize = 1 << 16;

/// One direction of traffic between two sockets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Flow {
    /// Where it comes from.
    pub sender: SocketAddr,
    /// Where it goes.
    pub receiver: SocketAddr,
}

impl Flow {
    pub(crate) fn reversed(self) -> Flow {
        Flow { sender: self.receiver, receiver: self.sender }
    }
}

impl fmt::Display for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "from {} to {}", self.sender, self.receiver)
    }
}

/// An address such as `192.0.2.7`, or a range such as `192.0.2.0/24`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subnet {
    address: IpAddr,
    host_bits: u32,
}

impl Subnet {
    fn contains(self, address: IpAddr) -> bool {
        let difference = match (self.address, address) {
            (IpAddr::V4(a), IpAddr::V4(b)) => u128::from(a.to_bits() ^ b.to_bits()),
            (IpAddr::V6(a), IpAddr::V6(b)) => a.to_bits() ^ b.to_bits(),
            _ => return false,
        };
        difference.checked_shr(self.host_bits).unwrap_or(0) == 0
    }
}

impl FromStr for Subnet {
    type Err = String;

    fn from_str(text: &str) -> Result<Subnet, String> {
        let wrong = || format!("`{text}` is not an address such as 192.0.2.7 or 192.0.2.0/24");
        let (address, prefix) = text.split_once('/').map_or((text, None), |(a, p)| (a, Some(p)));
        let address: IpAddr = address.parse().map_err(|_| wrong())?;
        let width: u32 = if address.is_ipv4() { 32 } else { 128 };
        let prefix = prefix.map_or(Ok(width), str::parse).map_err(|_| wrong())?;
        Ok(Subnet { address, host_bits: width.checked_sub(prefix).ok_or_else(wrong)? })
    }
}

/// The traffic to read. An empty list lets everything through.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Filter {
    /// Ports, at either end. All that cannot be decoded on them counts as lost.
    pub ports: Vec<u16>,
    /// Addresses, at either end.
    pub addresses: Vec<Subnet>,
    /// DIS exercises. SIMPLE has none, and always passes.
    pub exercises: Vec<u8>,
}

impl Filter {
    #[inline]
    pub(crate) fn passes(&self, flow: &Flow) -> bool {
        (self.ports.is_empty() || self.names_port_of(flow))
            && self.passes_hosts(flow.sender.ip(), flow.receiver.ip())
    }

    #[inline]
    pub(crate) fn passes_hosts(&self, a: IpAddr, b: IpAddr) -> bool {
        self.addresses.is_empty() || self.addresses.iter().any(|s| s.contains(a) || s.contains(b))
    }

    pub(crate) fn passes_exercise(&self, exercise: u8) -> bool {
        self.exercises.is_empty() || self.exercises.contains(&exercise)
    }

    pub(crate) fn names_port_of(&self, flow: &Flow) -> bool {
        self.ports.contains(&flow.sender.port()) || self.ports.contains(&flow.receiver.port())
    }
}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_subnet_holds_its_addresses_alone() {
        let holds = |subnet: &str, address: &str| {
            subnet.parse::<Subnet>().unwrap().contains(address.parse().unwrap())
        };
        assert!(holds("192.0.2.0/24", "192.0.2.200") && !holds("192.0.2.0/25", "192.0.2.200"));
        assert!(holds("::/0", "2001:db8::1") && !holds("::/0", "192.0.2.1"));
        assert!(holds("192.0.2.7", "192.0.2.7") && !holds("192.0.2.7", "192.0.2.6"));
        assert!("192.0.2.0/33".parse::<Subnet>().is_err());
    }
}
