//! The addresses at which to observe.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::{fmt, str::FromStr};

/// A `udp://` or `tcp://` address, with its options.
///
/// ```
/// # use fedcheck_wire::Endpoint;
/// let endpoint: Endpoint = "udp://239.1.2.3:3000?interface=127.0.0.1".parse()?;
/// assert_eq!(endpoint.to_string(), "udp://239.1.2.3:3000");
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    /// All that the host's name stands for, IPv4 first. Never empty.
    pub(super) addresses: Vec<SocketAddr>,
    pub(super) mode: SocketMode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SocketMode {
    Udp(UdpOptions),
    Connect,
    Listen,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct UdpOptions {
    /// The interface on which to join an IPv4 group, by address, and an IPv6 one, by number.
    pub interface: (Option<Ipv4Addr>, Option<u32>),
    /// Whether other programs may bind the port too.
    pub is_shared: bool,
    /// The bytes that the system should hold for us.
    pub buffer: Option<usize>,
}

impl FromStr for Endpoint {
    type Err = String;

    fn from_str(text: &str) -> Result<Endpoint, String> {
        let (scheme, rest) = text.split_once("://").unwrap_or(("", text));
        let (place, options) = rest.split_once('?').unwrap_or((rest, ""));
        let mut mode = match scheme {
            "udp" => SocketMode::Udp(UdpOptions::default()),
            "tcp" => SocketMode::Connect,
            _ => return Err("an address starts with udp:// or tcp://".into()),
        };
        let addresses = place.trim_end_matches('/').to_socket_addrs();
        let wrong = |cause: String| format!("`{place}` is not a host and a port: {cause}");
        let mut addresses: Vec<_> = addresses.map_err(|error| wrong(error.to_string()))?.collect();
        addresses.sort_by_key(SocketAddr::is_ipv6);
        let address = *addresses.first().ok_or_else(|| wrong("it has no address".into()))?;
        for option in options.split('&').filter(|option| !option.is_empty()) {
            mode.set(option, address.ip())?;
        }
        if mode == SocketMode::Connect && (address.port() == 0 || address.ip().is_unspecified()) {
            return Err(format!(
                "nothing can be reached at {address}; add ?listen to listen there"
            ));
        }
        Ok(Endpoint { addresses, mode })
    }
}

impl SocketMode {
    fn set(&mut self, option: &str, host: IpAddr) -> Result<(), String> {
        let SocketMode::Udp(udp) = self else {
            *self = SocketMode::Listen;
            let is_listen = option == "listen";
            return is_listen.then_some(()).ok_or(format!("tcp:// takes `listen`, not `{option}`"));
        };
        let wrong = |what: &str| format!("`{option}` should give {what}");
        match option.split_once('=').unwrap_or((option, "")) {
            ("interface", _) if !host.is_multicast() => {
                return Err(format!("`interface` is for a multicast group, and {host} is none"));
            }
            ("interface", value) if host.is_ipv4() => {
                udp.interface.0 = Some(value.parse().map_err(|_| wrong("its IPv4 address"))?);
            }
            ("interface", value) => {
                udp.interface.1 = Some(value.parse().map_err(|_| wrong("its number"))?);
            }
            ("buffer", value) => {
                let bytes = value.parse().ok().filter(|&bytes| bytes <= 1 << 30);
                udp.buffer = Some(bytes.ok_or_else(|| wrong("a number of bytes, up to 2^30"))?);
            }
            ("shared", "") => udp.is_shared = true,
            _ => {
                return Err(format!(
                    "udp:// takes `interface`, `shared` and `buffer`, not `{option}`"
                ));
            }
        }
        Ok(())
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = if matches!(self.mode, SocketMode::Udp(_)) { "udp" } else { "tcp" };
        write!(f, "{scheme}://{}", self.addresses[0])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_address_is_refused_with_its_cure() {
        for (text, cure) in [
            ("127.0.0.1:3000", "udp://"),
            ("udp://127.0.0.1", "port"),
            ("udp://127.0.0.1:70000", "port"),
            ("tcp://127.0.0.1:0", "?listen"),
            ("tcp://127.0.0.1:1?shared", "`listen`"),
            ("udp://127.0.0.1:1?listen", "`shared`"),
            ("udp://127.0.0.1:1?interface=127.0.0.1", "multicast"),
            ("udp://239.1.1.1:1?interface=lo", "IPv4 address"),
        ] {
            let error = text.parse::<Endpoint>().unwrap_err();
            assert!(error.contains(cure), "{text}: {error}");
        }
    }
}
