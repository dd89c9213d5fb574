//! What the sequence numbers of one SIMPLE sender say of packets that did not come.

use fedcheck_base::Time;

/// The numbers seen from one node on one flow.
#[derive(Clone, Debug)]
pub(crate) struct Sequence {
    latest: u16,
    time: Time,
    /// Bit `n` is set if `latest - n` has been seen.
    seen: u64,
    /// Some senders leave the number constant, and their packets are no repeats.
    has_counted: bool,
}

/// What is kept of a flow, by source node.
pub(crate) type Sequences = Vec<(u8, Sequence)>;

/// A jump to 0 or 1 that passes more numbers than this is a restart, and not a gap at the wrap.
const MAX_GAP_AT_WRAP: u16 = 64;

/// A packet that does not follow the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SequenceBreak {
    /// `missing` packets were sent since `since` and not seen.
    Gap { missing: u16, since: Time },
    /// It was overtaken by a later one.
    Late,
    /// Its number has just been seen.
    Repeat,
    /// The numbers start again; from the beginning, unless `since` says when packets may have gone.
    Restart { since: Option<Time> },
}

impl Sequence {
    pub fn new(number: u16, time: Time) -> Sequence {
        Sequence { latest: number, time, seen: 1, has_counted: false }
    }

    /// Whether `number` is the next one. After 65535 a sender may go on with 0 or with 1.
    pub fn expects(&self, number: u16) -> bool {
        number == self.latest.wrapping_add(1) || (self.latest, number) == (u16::MAX, 1)
    }

    #[inline]
    pub fn note(&mut self, number: u16, time: Time) -> Option<SequenceBreak> {
        let (ahead, behind) = (number.wrapping_sub(self.latest), self.latest.wrapping_sub(number));
        let since = self.time;
        let is_recent = u32::from(behind) < u64::BITS;
        let found = if self.expects(number) {
            None
        } else if ahead == 0 {
            return self.has_counted.then_some(SequenceBreak::Repeat);
        } else if is_recent && self.seen >> behind & 1 == 0 {
            self.seen |= 1 << behind;
            return Some(SequenceBreak::Late);
        } else if is_recent && number > 1 {
            return Some(SequenceBreak::Repeat);
        } else if ahead < if number > 1 { 1 << 15 } else { MAX_GAP_AT_WRAP } {
            Some(SequenceBreak::Gap { missing: ahead - 1, since })
        } else {
            *self = Sequence::new(number, time);
            return Some(SequenceBreak::Restart { since: (number > 1).then_some(since) });
        };
        let seen = self.seen.checked_shl(ahead.into()).unwrap_or(0) | 1;
        *self = Sequence { latest: number, time, seen, has_counted: true };
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn breaks(numbers: &[u16]) -> Vec<SequenceBreak> {
        let mut sequence = Sequence::new(numbers[0], Time::ZERO);
        numbers[1..].iter().filter_map(|&number| sequence.note(number, Time::ZERO)).collect()
    }

    #[test]
    fn wrapping_and_standing_still_are_no_loss() {
        for numbers in [[65534, 65535, 0, 1], [65534, 65535, 1, 2], [0, 0, 0, 0]] {
            assert_eq!(breaks(&numbers), []);
        }
    }

    #[test]
    fn each_break_is_told_apart() {
        let gap = |missing| SequenceBreak::Gap { missing, since: Time::ZERO };
        assert_eq!(breaks(&[65534, 2, 3]), [gap(3)]);
        assert_eq!(breaks(&[5, 7, 6, 8]), [gap(1), SequenceBreak::Late]);
        assert_eq!(breaks(&[5, 6, 6, 7, 5, 8]), [SequenceBreak::Repeat, SequenceBreak::Repeat]);
        assert_eq!(breaks(&[0, 1, 2, 0, 1, 2]), [SequenceBreak::Restart { since: None }]);
        assert_eq!(breaks(&[40_000, 0, 1]), [SequenceBreak::Restart { since: None }]);
        assert_eq!(breaks(&[65533, 0, 1]), [gap(2)]);
        assert_eq!(breaks(&[900, 4, 5]), [SequenceBreak::Restart { since: Some(Time::ZERO) }]);
    }
}
