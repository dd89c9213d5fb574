//! A time for each step of a path through zones.
//!
//! A guard bounds the time from the step that started its clock to its own step. So the guards of a
//! path are a system of difference constraints, whose least solution is found as in Bellman and Ford.

use super::edges::Detail;
use fedcheck_base::Time;

/// Step `later` comes at least so many nanoseconds after step `earlier`, which may be negative.
struct Gap {
    earlier: usize,
    later: usize,
    nanos: i128,
    is_strict: bool,
}

/// The earliest times, in round numbers. If it can, it lets time pass between each of the steps in
/// `laps` and the next. None if the guards leave less than a nanosecond, or pass the range of a time.
pub fn schedule(steps: &[Detail], laps: &[usize], unit: i64) -> Option<Vec<Time>> {
    let mut gaps = Vec::new();
    let mut starts = vec![0];
    for (at, step) in steps.iter().enumerate().skip(1) {
        starts = steps[at - 1]
            .sources
            .iter()
            .map(|&it| if it == 0 { at - 1 } else { starts[it] })
            .collect();
        gaps.push(Gap { earlier: at - 1, later: at, nanos: 0, is_strict: false });
        if step.is_immediate {
            gaps.push(Gap { earlier: at, later: at - 1, nanos: 0, is_strict: false });
        }
        for guard in step.guards.iter().filter(|guard| guard.clock != 0) {
            let start = starts[guard.clock];
            let (earlier, later) = if guard.is_upper { (at, start) } else { (start, at) };
            let nanos = -i128::from(guard.bound >> 1) * i128::from(unit);
            gaps.push(Gap { earlier, later, nanos, is_strict: guard.bound & 1 == 0 });
        }
    }
    let needed = gaps.len();
    gaps.extend(laps.windows(2).map(|lap| Gap {
        earlier: lap[0],
        later: lap[1],
        nanos: 0,
        is_strict: true,
    }));
    let margins =
        || (0..10).rev().map(|places| 10i64.pow(places)).filter(|&it| it < unit || it == 1);
    let solved = |gaps: &[Gap]| margins().find_map(|margin| solve(gaps, steps.len(), margin));
    let times = solved(&gaps).or_else(|| solved(&gaps[..needed]))?;
    times.into_iter().map(|nanos| i64::try_from(nanos).ok().map(Time::from_nanos)).collect()
}

/// The least solution in which each strict gap has a `margin` to spare.
fn solve(gaps: &[Gap], count: usize, margin: i64) -> Option<Vec<i128>> {
    let (mut times, mut causes) = (vec![0; count], vec![None; count]);
    loop {
        let mut has_changed = false;
        for gap in gaps.iter().chain(gaps.iter().rev()) {
            let least =
                times[gap.earlier] + gap.nanos + i128::from(gap.is_strict) * i128::from(margin);
            if times[gap.later] < least {
                (times[gap.later], causes[gap.later], has_changed) =
                    (least, Some(gap.earlier), true);
            }
        }
        if !has_changed {
            return Some(times);
        } else if times[0] > 0 || is_circular(&causes) {
            return None;
        }
    }
}

/// Whether a step has put itself off, which it would go on doing.
fn is_circular(causes: &[Option<usize>]) -> bool {
    let mut walks = vec![usize::MAX; causes.len()];
    (0..causes.len()).any(|walk| {
        let mut here = Some(walk);
        while let Some(step) = here.filter(|&step| walks[step] == usize::MAX) {
            (walks[step], here) = (walk, causes[step]);
        }
        here.is_some_and(|step| walks[step] == walk)
    })
}
