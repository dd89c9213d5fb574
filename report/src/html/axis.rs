//! Round values to mark on an axis.

use fedcheck_base::{Time, TimeStyle};

const SECOND: i64 = 1_000_000_000;
const DAY: i64 = 86_400 * SECOND;
/// The steps, in seconds, that are round on a clock.
const CLOCK_STEPS: [i64; 17] =
    [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];

/// 1, 2, 5, 10, 20 and so on, times `unit`.
fn decimal_steps(unit: i64) -> impl Iterator<Item = i64> {
    let steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10i64.pow(power)));
    steps.map_while(move |step| step.checked_mul(unit))
}

/// About `count` or fewer round times from `from` to `to`, each with its label.
pub fn time_ticks(style: &TimeStyle, from: Time, to: Time, count: i64) -> Vec<(Time, String)> {
    let (offset, unit) = match style {
        TimeStyle::Date { offset, .. } | TimeStyle::Clock { offset, .. } => (*offset, None),
        TimeStyle::Elapsed { .. } => (0, None),
        TimeStyle::Count { unit } => (0, Time::unit(unit)),
        _ => (0, Some(SECOND)),
    };
    let least = (to - from).nanos() / count;
    let step = match unit {
        Some(unit) if unit > SECOND => decimal_steps(unit / 1_000_000).find(|&it| it >= least),
        Some(_) => decimal_steps(1).find(|&it| it >= least),
        None => (decimal_steps(1).take_while(|&step| step < SECOND))
            .chain(CLOCK_STEPS.map(|seconds| seconds * SECOND))
            .chain(decimal_steps(DAY))
            .find(|&step| step >= least),
    };
    let Some(step) = step else { return Vec::new() };
    let digits = if step < SECOND { 9 - step.ilog10() as u8 } else { 0 };
    let clock = if step < 60 * SECOND { TimeStyle::CLOCK } else { "%H:%M" };
    let short = match style {
        TimeStyle::Date { .. } if step >= DAY => {
            TimeStyle::Date { layout: "%Y-%m-%d".into(), offset, digits }
        }
        TimeStyle::Date { .. } => TimeStyle::Date { layout: clock.into(), offset, digits },
        TimeStyle::Clock { .. } => TimeStyle::Clock { layout: clock.into(), offset, digits },
        TimeStyle::Elapsed { after_days, .. } => {
            TimeStyle::Elapsed { after_days: after_days.clone(), digits }
        }
        other => other.clone(),
    };
    let local = from + Time::from_seconds(offset.into());
    let first = from + Time::from_nanos((step - local.nanos().rem_euclid(step)) % step);
    let times = (0..=count + 1).map(|at| first + Time::from_nanos(at.saturating_mul(step)));
    times.take_while(|&time| time <= to).map(|time| (time, short.show(time))).collect()
}

/// Round numbers from `low` or below to `high` or above, each with its label. There are at least two.
pub fn value_ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    let size = low.abs().max(high.abs());
    let width = match high / 2.0 - low / 2.0 {
        half if half > size * 1e-12 && half > 1e-300 => half / 2.5,
        _ if size > 1e-290 => size / 5.0,
        _ => 1.0,
    };
    let power = width.log10().floor();
    let steps = [1.0, 2.0, 5.0, 10.0].map(|digit| digit * 10f64.powf(power));
    let step = steps.into_iter().find(|&step| step >= width).unwrap_or(width);
    let first = (low / step).floor();
    let count = ((high / step).ceil() - first).clamp(1.0, 12.0) as u32;
    let places = (-step.log10().floor()).max(0.0) as usize;
    let label = |value: f64| match size >= 1e12 || places > 8 {
        true => format!("{value:.*e}", (size.log10().floor() - power).clamp(0.0, 15.0) as usize),
        false => format!("{value:.places$}"),
    };
    // Adding zero turns -0 into 0.
    (0..=count).map(|at| (first + f64::from(at)) * step + 0.0).map(|it| (it, label(it))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels<T>(ticks: Vec<(T, String)>) -> String {
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn times_are_round_on_the_logs_own_clock() {
        let ticks = |style, from: &str, to: &str| {
            labels(time_ticks(&style, from.parse().unwrap(), to.parse().unwrap(), 4))
        };
        let india = || TimeStyle::Date { layout: TimeStyle::ISO.into(), offset: 19_800, digits: 3 };
        assert_eq!(ticks(india(), "1709560924", "1709560971"), "19:32:15 19:32:30 19:32:45");
        assert_eq!(ticks(india(), "1709560924", "1709572000"), "20:00 21:00 22:00");
        assert_eq!(
            ticks(india(), "1709560924", "1709560924.4"),
            "19:32:04.0 19:32:04.1 19:32:04.2 19:32:04.3 19:32:04.4"
        );
        assert_eq!(ticks(TimeStyle::Seconds, "0.3", "37"), "10 20 30");
        assert_eq!(ticks(TimeStyle::count_of(60 * SECOND), "0", "200"), "0 min 1 min 2 min 3 min");
        assert_eq!(ticks(TimeStyle::Seconds, "7", "7"), "7");
    }

    #[test]
    fn values_are_round_and_enclose_the_range() {
        assert_eq!(labels(value_ticks(61.3, 131.5)), "60 80 100 120 140");
        assert_eq!(labels(value_ticks(-0.31, 0.1)), "-0.4 -0.3 -0.2 -0.1 0.0 0.1");
        for (low, high) in [(0.0, 0.0), (5.0, 5.0), (-1e307, 1e307), (1e-320, 2e-320)] {
            let ticks = value_ticks(low, high);
            assert!(ticks[0].0 <= low && ticks[0].0 < ticks[ticks.len() - 1].0, "{ticks:?}");
        }
    }
}
