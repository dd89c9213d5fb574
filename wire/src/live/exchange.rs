//! What passes between an outlet and its network.

use super::socket::{SendSocket, Traffic};
use crate::Flow;
use fedcheck_base::Time;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{collections::VecDeque, io, net::TcpStream};

/// What an outlet and its network share.
#[derive(Default)]
pub(super) struct Exchange {
    pub connections: Vec<(TcpStream, Flow)>,
    /// What has been sent, and is not yet part of the run.
    pub sent: Vec<(Time, Traffic)>,
    pub echoes: VecDeque<Vec<u8>>,
}

pub(super) fn lock(exchange: &Mutex<Exchange>) -> MutexGuard<'_, Exchange> {
    exchange.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Exchange {
    /// Takes note of the connections that are open now.
    pub fn follow<'a>(&mut self, writers: impl Iterator<Item = SendSocket<'a>>) -> io::Result<()> {
        let mut known = std::mem::take(&mut self.connections);
        for writer in writers {
            let SendSocket::Connection(socket, flow) = writer else { continue };
            self.connections.push(match known.iter().position(|(_, other)| *other == flow) {
                Some(at) => known.swap_remove(at),
                None => {
                    socket.set_tcp_nodelay(true)?;
                    (socket.try_clone()?.into(), flow)
                }
            });
        }
        Ok(())
    }

    /// Whether this is one of our own datagrams, come back from a group.
    pub fn is_echo(&mut self, arrived: &Traffic) -> bool {
        let Traffic::Datagram(_, bytes) = arrived else { return false };
        let at = self.echoes.iter().position(|echo| echo == bytes);
        at.and_then(|at| self.echoes.remove(at)).is_some()
    }
}
