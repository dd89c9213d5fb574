//! The tunnels in which mirrored traffic arrives: VXLAN, Geneve, GRE, ERSPAN and IP in IP.

use crate::flow::be16;
use etherparse::IpNumber;
use pcap_parser::Linktype;

const VXLAN: u16 = 4789;
/// What Linux uses by default.
const VXLAN_LINUX: u16 = 8472;
const GENEVE: u16 = 6081;

const ETHERNET: u16 = 0x6558;
const ERSPAN_1_OR_2: u16 = 0x88be;
const ERSPAN_3: u16 = 0x22eb;

/// A frame, and its kind.
type Inner<'a> = Option<(Linktype, &'a [u8])>;

/// The frame in a UDP payload to `port`.
#[inline]
pub(super) fn in_datagram(port: u16, bytes: &[u8]) -> Inner<'_> {
    match (port, bytes) {
        // The flag that the network's identifier is valid, alone or with a group policy's.
        (VXLAN | VXLAN_LINUX, [0x08 | 0x88, ..]) => frame(ETHERNET, bytes.get(8..)?),
        (GENEVE, &[options @ 0..=0x3f, _, high, low, ..]) => {
            frame(u16::from_be_bytes([high, low]), bytes.get(8 + 4 * usize::from(options)..)?)
        }
        _ => None,
    }
}

/// The frame in the payload of an IP packet.
pub(super) fn in_packet(protocol: IpNumber, bytes: &[u8]) -> Inner<'_> {
    match protocol {
        IpNumber::IPV4 | IpNumber::IPV6 => Some((Linktype::RAW, bytes)),
        IpNumber::GRE => gre(bytes),
        _ => None,
    }
}

fn gre(bytes: &[u8]) -> Inner<'_> {
    const CHECKSUM_KEY_SEQUENCE: u16 = 0xb000;
    const SEQUENCE: u16 = 0x1000;
    let header = bytes.first_chunk::<4>()?;
    let (flags, kind) = (be16(header, 0), be16(header, 2));
    if flags & !CHECKSUM_KEY_SEQUENCE != 0 {
        return None;
    }
    let rest = bytes.get(4 + 4 * flags.count_ones() as usize..)?;
    match kind {
        // Type I has no sequence number, and no header of its own.
        ERSPAN_1_OR_2 if flags & SEQUENCE == 0 => frame(ETHERNET, rest),
        ERSPAN_1_OR_2 => frame(ETHERNET, rest.get(8..)?),
        ERSPAN_3 => {
            let last = be16(rest.first_chunk::<12>()?, 10);
            let (is_ip, has_subheader) = (last >> 10 & 0x1f == 2, last & 1 == 1);
            let rest = rest.get(if has_subheader { 20 } else { 12 }..)?;
            Some((if is_ip { Linktype::RAW } else { Linktype::ETHERNET }, rest))
        }
        _ => frame(kind, rest),
    }
}

fn frame(kind: u16, bytes: &[u8]) -> Inner<'_> {
    match kind {
        ETHERNET => Some((Linktype::ETHERNET, bytes)),
        0x0800 | 0x86dd => Some((Linktype::RAW, bytes)),
        _ => None,
    }
}
