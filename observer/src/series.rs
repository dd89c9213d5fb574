//! The samples of a quantity over a run of any length, thinned to what a plot can show.
//!
//! The run is cut into stretches of equal time, which double in length whenever there are too many.
//! Each keeps its lowest sample, its highest, and one that breaks a limit, so no spike is lost.

use crate::gauge::Sample;
use crate::judgement::Point;
use fedcheck_base::{Number, Time};

const MAX_BUCKETS: usize = 400;

struct Bucket {
    index: u64,
    lowest: Point,
    highest: Point,
    breach: Option<Point>,
}

impl Bucket {
    fn take(&mut self, other: &Bucket) {
        if other.lowest.value < self.lowest.value {
            self.lowest = other.lowest;
        }
        if other.highest.value > self.highest.value {
            self.highest = other.highest;
        }
        self.breach = self.breach.or(other.breach);
    }
}

#[derive(Default)]
pub struct Series {
    start: Option<Time>,
    /// A bucket is two to this many nanoseconds long.
    doublings: u32,
    buckets: Vec<Bucket>,
    pub samples: u64,
    pub infinite: u64,
}

impl Series {
    pub fn add(&mut self, time: Time, sample: Sample) {
        let finite = |number: Number| Some(number.to_f64()).filter(|it| it.is_finite());
        let Some(value) = finite(sample.value) else {
            self.infinite += 1;
            return;
        };
        let (lower, upper) = (sample.lower.and_then(finite), sample.upper.and_then(finite));
        let point = Point { time, value, lower, upper, is_breach: sample.broken.is_some() };
        let index = (time - *self.start.get_or_insert(time)).nanos() as u64 >> self.doublings;
        let breach = point.is_breach.then_some(point);
        let bucket = Bucket { index, lowest: point, highest: point, breach };
        self.samples += 1;
        match self.buckets.last_mut().filter(|last| last.index == index) {
            Some(last) => last.take(&bucket),
            None => self.buckets.push(bucket),
        }
        while self.buckets.len() > MAX_BUCKETS {
            self.doublings += 1;
            self.buckets.iter_mut().for_each(|bucket| bucket.index >>= 1);
            self.buckets.dedup_by(|next, kept| {
                (next.index == kept.index).then(|| kept.take(next)).is_some()
            });
        }
    }

    pub fn into_points(self) -> Vec<Point> {
        let mut points = Vec::new();
        for Bucket { lowest, highest, breach, .. } in self.buckets {
            let unseen = breach.filter(|_| !lowest.is_breach && !highest.is_breach);
            points.extend([lowest, highest].into_iter().chain(unseen));
        }
        points.sort_by_key(|point| point.time);
        points.dedup();
        points
    }
}
