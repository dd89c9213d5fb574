//! Reading from a socket with all that the system can tell.
//!
//! Linux says when data arrived, however long it has waited for us, and how many datagrams it
//! dropped.

use fedcheck_base::Time;
use mio::net::{TcpStream, UdpSocket};
use socket2::Socket;
use std::io;
use std::net::{IpAddr, SocketAddr};

#[derive(Default)]
pub(super) struct Received {
    pub length: usize,
    /// Who sent a datagram, and to which address.
    pub sender: Option<SocketAddr>,
    pub receiver: Option<IpAddr>,
    /// When the last byte arrived, by the system's clock.
    pub stamp: Option<Time>,
    /// How many datagrams the socket had dropped by then, if any.
    pub dropped: Option<u32>,
}

pub(super) use system::{IS_INFORMED, ask_for_stamps, datagram, dropped, prepare, segment};

#[cfg(target_os = "linux")]
mod system {
    use super::*;
    use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrStorage};
    use nix::sys::socket::{recvmsg, setsockopt, sockopt};
    use std::io::IoSliceMut;
    use std::os::{fd::AsRawFd, fd::RawFd, unix::fs::MetadataExt};

    /// Whether arrival times and drops are known.
    pub const IS_INFORMED: bool = true;

    pub fn ask_for_stamps(socket: &Socket) -> io::Result<()> {
        Ok(setsockopt(socket, sockopt::ReceiveTimestampns, &true)?)
    }

    pub fn prepare(socket: &Socket, is_ipv6: bool, buffer: usize) -> io::Result<()> {
        // Only a privileged process may go past net.core.rmem_max.
        if setsockopt(socket, sockopt::RcvBufForce, &buffer).is_err() {
            socket.set_recv_buffer_size(buffer)?;
        }
        ask_for_stamps(socket)?;
        setsockopt(socket, sockopt::RxqOvfl, &1)?;
        if is_ipv6 {
            setsockopt(socket, sockopt::Ipv6RecvPacketInfo, &true)?;
        } else {
            setsockopt(socket, sockopt::Ipv4PacketInfo, &true)?;
        }
        Ok(())
    }

    pub fn datagram(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Received> {
        receive(socket.as_raw_fd(), buffer)
    }

    pub fn segment(stream: &TcpStream, buffer: &mut [u8]) -> io::Result<Received> {
        receive(stream.as_raw_fd(), buffer)
    }

    fn receive(socket: RawFd, buffer: &mut [u8]) -> io::Result<Received> {
        #[repr(align(8))]
        struct Control([u8; 128]);
        let (mut parts, mut control) = ([IoSliceMut::new(buffer)], Control([0; 128]));
        let flags = MsgFlags::empty();
        let message = recvmsg::<SockaddrStorage>(socket, &mut parts, Some(&mut control.0), flags)?;
        let sender = message.address.and_then(|address| {
            let v4 = address.as_sockaddr_in().map(|&address| SocketAddr::from(address));
            v4.or_else(|| address.as_sockaddr_in6().map(|&address| address.into()))
        });

        let mut received = Received { length: message.bytes, sender, ..Received::default() };
        for part in message.cmsgs()? {
            match part {
                ControlMessageOwned::ScmTimestampns(stamp) => {
                    received.stamp = Some(crate::live::clock::span(stamp.into()));
                }
                ControlMessageOwned::RxqOvfl(count) => received.dropped = Some(count),
                ControlMessageOwned::Ipv4PacketInfo(info) => {
                    received.receiver = Some(info.ipi_addr.s_addr.to_ne_bytes().into());
                }
                ControlMessageOwned::Ipv6PacketInfo(info) => {
                    received.receiver = Some(info.ipi6_addr.s6_addr.into());
                }
                _ => {}
            }
        }
        Ok(received)
    }

    /// How many datagrams the socket has dropped, those after the last that it kept included.
    pub fn dropped(socket: &UdpSocket) -> Option<u32> {
        const INODE_COLUMN: usize = 9;
        let link = format!("/proc/self/fd/{}", socket.as_raw_fd());
        let inode = std::fs::metadata(link).ok()?.ino().to_string();
        let table = if socket.local_addr().ok()?.is_ipv6() { "udp6" } else { "udp" };
        let table = std::fs::read_to_string(format!("/proc/self/net/{table}")).ok()?;
        let is_ours = |line: &&str| line.split_whitespace().nth(INODE_COLUMN) == Some(&inode);
        table.lines().find(is_ours)?.split_whitespace().last()?.parse().ok()
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::*;

    pub const IS_INFORMED: bool = false;

    pub fn ask_for_stamps(_: &Socket) -> io::Result<()> {
        Ok(())
    }

    pub fn prepare(socket: &Socket, _: bool, buffer: usize) -> io::Result<()> {
        // Some systems refuse a size past their limit, and do not give the most that they can.
        let mut sizes = std::iter::successors(Some(buffer), |size| Some(size / 2)).take(16);
        sizes.find(|&size| socket.set_recv_buffer_size(size).is_ok());
        Ok(())
    }

    pub fn datagram(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Received> {
        let (length, sender) = socket.recv_from(buffer)?;
        Ok(Received { length, sender: Some(sender), ..Received::default() })
    }

    pub fn segment(mut stream: &TcpStream, buffer: &mut [u8]) -> io::Result<Received> {
        Ok(Received { length: io::Read::read(&mut stream, buffer)?, ..Received::default() })
    }

    pub fn dropped(_: &UdpSocket) -> Option<u32> {
        None
    }
}
