//! Packets that were captured twice: by `-i any`, on both sides of a bridge, or at a mirror port.
//!
//! A copy has the addresses, identification and payload of a packet just before it. A sender that
//! repeats itself gives the repeat another identification, unless it uses none. Then the two are
//! told apart by where they were seen, and failing that by how close they are.

use fedcheck_base::Time;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash};

/// The most that a copy lags.
const WINDOW: Time = Time::from_nanos(100_000_000);
/// The same, where nothing but the lag says that it is one.
const SHORT_WINDOW: Time = Time::from_nanos(1_000_000);
/// How long packets are remembered at least, as interfaces are written to a capture in turns.
const MEMORY: Time = Time::from_seconds(1);
const MAX_REMEMBERED: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sighting {
    First,
    Copy,
    /// It may be the sender's own repeat.
    LikelyCopy,
}

#[derive(Default)]
pub(super) struct Copies {
    /// When and where each packet was first seen, by its hash: in the present span of time, and in
    /// the one before. Two of 2^17 hashes are alike by chance once in 10^14 packets.
    recent: FxHashMap<u64, (Time, u64)>,
    older: FxHashMap<u64, (Time, u64)>,
    span_end: Time,
    /// Whether some packet has surely been seen twice at one place.
    is_mirrored: bool,
}

impl Copies {
    /// Notes a packet with this identification and `content`, seen at `place`.
    #[inline]
    pub fn note(&mut self, time: Time, id: u32, content: impl Hash, place: impl Hash) -> Sighting {
        if time > self.span_end || self.recent.len() >= MAX_REMEMBERED {
            self.begin_span(time);
        }
        let (key, place) = (FxBuildHasher.hash_one((id, content)), FxBuildHasher.hash_one(place));
        let earlier = self.recent.insert(key, (time, place));
        let Some(first) = earlier.or_else(|| self.older.get(&key).copied()) else {
            return Sighting::First;
        };
        // Systems that use no identification write 0, and tools that make packets 1.
        let (lag, has_id) = ((time - first.0).max(first.0 - time), id > 1);
        let sighting = match (has_id, place == first.1) {
            _ if lag > WINDOW => return Sighting::First,
            (_, false) => Sighting::Copy,
            (true, true) => {
                self.is_mirrored = true;
                Sighting::Copy
            }
            _ if lag > SHORT_WINDOW => return Sighting::First,
            _ if self.is_mirrored => Sighting::Copy,
            _ => Sighting::LikelyCopy,
        };
        self.recent.insert(key, first);
        sighting
    }

    #[cold]
    fn begin_span(&mut self, time: Time) {
        std::mem::swap(&mut self.recent, &mut self.older);
        self.recent.clear();
        self.recent.shrink_to(2 * self.older.len());
        self.span_end = time + MEMORY;
    }
}
