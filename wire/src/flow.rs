//! Who sent bytes to whom, and which of that traffic is wanted.

use std::net::{IpAddr, SocketAddr};
use std::{fmt, str::FromStr};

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
pub struct FlowFilter {
    /// Ports, at either end. All that cannot be decoded on them counts as lost.
    pub ports: Vec<u16>,
    /// Addresses, at either end.
    pub addresses: Vec<Subnet>,
}

impl FlowFilter {
    #[inline]
    pub(crate) fn passes(&self, flow: &Flow) -> bool {
        (self.ports.is_empty() || self.names_port_of(flow))
            && self.passes_hosts(flow.sender.ip(), flow.receiver.ip())
    }

    #[inline]
    pub(crate) fn passes_hosts(&self, a: IpAddr, b: IpAddr) -> bool {
        self.addresses.is_empty() || self.addresses.iter().any(|s| s.contains(a) || s.contains(b))
    }

    pub(crate) fn names_port_of(&self, flow: &Flow) -> bool {
        self.ports.contains(&flow.sender.port()) || self.ports.contains(&flow.receiver.port())
    }
}

/// " from A to B", or nothing for traffic that has no addresses.
pub(crate) fn route(flow: Option<&Flow>) -> String {
    flow.map(|flow| format!(" {flow}")).unwrap_or_default()
}

/// The number at `at`, in the byte order of networks.
#[inline]
pub(crate) fn be16(bytes: &[u8], at: usize) -> u16 {
    u16::from_be_bytes([bytes[at], bytes[at + 1]])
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
