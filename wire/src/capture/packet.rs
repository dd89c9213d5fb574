//! From a captured frame to the payload of its IP packet.

use crate::flow::{Flow, be16};
use etherparse::{IpFragOffset, IpNumber, Ipv6ExtensionSlice, LaxIpSlice, LenSource};
use pcap_parser::Linktype;
use std::net::{IpAddr, SocketAddr};

/// An IP packet, less any link padding.
#[derive(Clone, Copy)]
pub(super) struct Ip<'a> {
    pub sender: IpAddr,
    pub receiver: IpAddr,
    pub protocol: IpNumber,
    pub payload: &'a [u8],
    /// The bytes of the payload that were not captured.
    pub missing: usize,
    pub fragment: Option<Fragment>,
    /// IPv6 has none, unless it is fragmented.
    pub id: u32,
    /// What differs between sightings of one packet at two places.
    pub link_header: &'a [u8],
    pub hop_limit: u8,
}

#[derive(Clone, Copy)]
pub(super) struct Fragment {
    pub id: u32,
    pub offset: IpFragOffset,
    pub has_more: bool,
}

/// Why a frame gives no IP packet.
pub(super) enum NotIp {
    /// Its link layer is not one that is read.
    UnknownLink,
    /// It holds another protocol, or nonsense.
    Other,
    /// It ends before that can be told.
    Short,
}

/// The IP packet in a frame, of which `missing` more bytes were on the wire.
#[inline]
pub(super) fn ip(link: Linktype, frame: &[u8], missing: usize) -> Result<Ip<'_>, NotIp> {
    let bytes = network_layer(link, frame)?;
    let (packet, stopped) = LaxIpSlice::from_slice(bytes).map_err(|error| match error {
        etherparse::err::ip::LaxHeaderSliceError::Len(_) => NotIp::Short,
        _ => NotIp::Other,
    })?;
    let payload = packet.payload();
    if stopped.is_some() && !payload.fragmented {
        return Err(NotIp::Short);
    }
    let (sender, receiver, stated, fragment) = match &packet {
        LaxIpSlice::Ipv4(v4) => {
            let header = v4.header();
            let (id, offset) = (header.identification().into(), header.fragments_offset());
            let fragment = Fragment { id, offset, has_more: header.more_fragments() };
            let stated = usize::from(header.total_len());
            (header.source_addr().into(), header.destination_addr().into(), stated, Some(fragment))
        }
        LaxIpSlice::Ipv6(v6) => {
            let header = v6.header();
            let fragment = v6.extensions().clone().into_iter().find_map(|part| match part {
                Ipv6ExtensionSlice::Fragment(part) => Some(Fragment {
                    id: part.identification(),
                    offset: part.fragment_offset(),
                    has_more: part.more_fragments(),
                }),
                _ => None,
            });
            let stated = header.header_len() + usize::from(header.payload_length());
            (header.source_addr().into(), header.destination_addr().into(), stated, fragment)
        }
    };
    let missing = match payload.len_source {
        _ if payload.incomplete => stated.saturating_sub(bytes.len()),
        // Segmentation offload leaves the length 0, and the frame's own is all there is.
        LenSource::Slice => missing,
        _ => 0,
    };
    let id = fragment.map_or(0, |fragment| fragment.id);
    let fragment = fragment.filter(|_| payload.fragmented);
    Ok(Ip {
        sender,
        receiver,
        protocol: payload.ip_number,
        payload: payload.payload,
        missing,
        fragment,
        id,
        link_header: &frame[..frame.len() - bytes.len()],
        hop_limit: if sender.is_ipv4() { bytes[8] } else { bytes[7] },
    })
}

/// The addresses and ports of an IPv4 datagram, as its headers have them.
pub(super) type Ends = [u8; 12];

/// A whole UDP datagram over plain IPv4.
pub(super) struct PlainDatagram<'a> {
    pub ends: &'a Ends,
    pub payload: &'a [u8],
    pub id: u32,
    pub link_header: &'a [u8],
    pub hop_limit: u8,
}

/// Most frames hold one, and this is several times as fast as [`ip`], which gives the same for them.
#[inline(always)]
pub(super) fn plain_datagram(link: Linktype, frame: &[u8]) -> Option<PlainDatagram<'_>> {
    const HEADERS: usize = 28;
    let bytes = network_layer(link, frame).ok()?;
    let header = bytes.first_chunk::<HEADERS>()?;
    let length = usize::from(be16(header, 2));
    let is_plain = header[0] == 0x45
        && be16(header, 6) & 0x3fff == 0
        && header[9] == IpNumber::UDP.0
        && usize::from(be16(header, 24)) + 20 == length;
    is_plain.then_some(PlainDatagram {
        ends: header[12..].first_chunk()?,
        payload: bytes.get(HEADERS..length)?,
        id: be16(header, 4).into(),
        link_header: &frame[..frame.len() - bytes.len()],
        hop_limit: header[8],
    })
}

pub(super) fn flow_of(ends: &Ends) -> Flow {
    let end = |host: usize, port| {
        SocketAddr::from((
            [ends[host], ends[host + 1], ends[host + 2], ends[host + 3]],
            be16(ends, port),
        ))
    };
    Flow { sender: end(0, 8), receiver: end(4, 10) }
}

#[inline(always)]
fn network_layer(link: Linktype, frame: &[u8]) -> Result<&[u8], NotIp> {
    // Where the frame says what it holds, and where that begins.
    let (mut kind_at, mut start) = match link {
        Linktype::ETHERNET => (12, 14),
        Linktype::LINUX_SLL => (14, 16),
        Linktype::LINUX_SLL2 => (0, 20),
        // The address family differs between systems; the IP version does not.
        Linktype::NULL | Linktype::LOOP => return frame.get(4..).ok_or(NotIp::Short),
        // 12 and 14 are what some systems write for raw IP.
        Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 | Linktype(12 | 14) => return Ok(frame),
        _ => return Err(NotIp::UnknownLink),
    };
    loop {
        let rest = frame.get(start..).ok_or(NotIp::Short)?;
        match be16(frame, kind_at) {
            0x0800 | 0x86dd => return Ok(rest),
            // VLAN tags, to any depth.
            0x8100 | 0x88a8 | 0x9100 => (kind_at, start) = (start + 2, start + 4),
            _ => return Err(NotIp::Other),
        }
    }
}
