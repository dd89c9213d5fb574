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

/// A packet that does not follow the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Break {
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
    pub fn note(&mut self, number: u16, time: Time) -> Option<Break> {
        let (ahead, behind) = (number.wrapping_sub(self.latest), self.latest.wrapping_sub(number));
        let since = self.time;
        let is_recent = u32::from(behind) < u64::BITS;
        let found = if self.expects(number) {
            None
        } else if ahead == 0 {
            return self.has_counted.then_some(Break::Repeat);
        } else if is_recent && self.seen >> behind & 1 == 0 {
            self.seen |= 1 << behind;
            return Some(Break::Late);
        } else if is_recent && number > 1 {
            return Some(Break::Repeat);
        } else if ahead < 1 << 15 {
            Some(Break::Gap { missing: ahead - 1, since })
        } else {
            *self = Sequence::new(number, time);
            return Some(Break::Restart { since: (number > 1).then_some(since) });
        };
        let seen = self.seen.checked_shl(ahead.into()).unwrap_or(0) | 1;
        *self = Sequence { latest: number, time, seen, has_counted: true };
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn breaks(numbers: &[u16]) -> Vec<Break> {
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
        let gap = |missing| Break::Gap { missing, since: Time::ZERO };
        assert_eq!(breaks(&[65534, 2, 3]), [gap(3)]);
        assert_eq!(breaks(&[5, 7, 6, 8]), [gap(1), Break::Late]);
        assert_eq!(breaks(&[5, 6, 6, 7, 5, 8]), [Break::Repeat, Break::Repeat]);
        assert_eq!(breaks(&[0, 1, 2, 0, 1, 2]), [Break::Restart { since: None }]);
        assert_eq!(breaks(&[900, 4, 5]), [Break::Restart { since: Some(Time::ZERO) }]);
    }
}
