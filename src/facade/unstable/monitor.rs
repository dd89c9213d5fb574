//! The monitor, for a language whose times are floats and may be negative.

use crate::commands::model::setting;
use crate::facade::monitor::{Monitor, Step, Value};
use crate::facade::options::parse;
use crate::facade::{Error, Spec, Violation};
use crate::options::ReportArgs;
use fedcheck_base::Time;
use fedcheck_engine::Failure;

#[derive(clap::Args)]
struct MonitorFlags {
    #[arg(long, value_parser = setting)]
    set: Vec<(String, String)>,
    #[command(flatten)]
    report: ReportArgs,
}

/// A monitor with `--set`, `--strict` and `--max-violations`.
pub fn monitor(spec: &Spec, options: &[String]) -> Result<Monitor, Error> {
    let flags: MonitorFlags = parse(options)?;
    let spec = Spec(spec.0.clone().with_constants(&flags.set).map_err(Error)?);
    Monitor::reporting(&spec, flags.report.options(false))
}

/// As [`Monitor::step`].
pub fn step(monitor: &mut Monitor, at: Time) -> Step<'_> {
    monitor.step_at(at)
}

/// As [`Monitor::advance`].
pub fn advance(monitor: &mut Monitor, to: Time) -> Vec<Violation> {
    monitor.advance_to(to)
}

/// A value for a step.
pub fn value(value: fedcheck_base::Value) -> Value {
    Value(value)
}

/// The time of the step at which a violation was raised.
pub fn time_of(violation: &Violation) -> Time {
    violation.time
}

/// A violation on one line.
pub fn in_words(violation: &Violation) -> String {
    let Violation { assertion, step, time, bindings, reason } = violation;
    let bound =
        bindings.iter().filter_map(|(name, it)| Some(format!(", {name} = {}", it.as_ref()?)));
    format!("{assertion} (step {step}, time {time}{}): {reason}", bound.collect::<String>())
}

/// The nearest nanosecond to the shortest decimal that reads back as `seconds`, as in a log.
pub fn time(seconds: f64) -> Result<Time, Error> {
    /// Below this, a float and its product are both within a fifth of a nanosecond of that decimal.
    const EXACT: f64 = 1e6;
    if seconds.abs() < EXACT {
        return Ok(Time::from_nanos((seconds * 1e9).round() as i64));
    }
    // Such a float has at most eleven decimal places.
    let text = seconds.abs().to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let tenths = format!("{whole}{fraction:0<10.10}").parse::<i128>().ok();
    let nanos = tenths.and_then(|tenths| i64::try_from((tenths + 5) / 10).ok());
    let nanos = nanos.ok_or_else(|| {
        Error::of(Failure::new(format!(
            "the time {seconds} is not a number of seconds within the limit of 292 years"
        )))
    })?;
    Ok(Time::from_nanos(if seconds < 0.0 { -nanos } else { nanos }))
}

/// The nearest float to a time in seconds.
pub fn seconds(time: Time) -> f64 {
    time.to_string().parse().expect("a time prints as a number")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_float_is_the_time_that_it_prints_as() {
        for (given, text) in [
            (0.1 + 0.2, "0.3"),
            (-2.5, "-2.5"),
            (999_999.000_000_001, "999999.000000001"),
            (1_700_000_000.1, "1700000000.1"),
            (-1_700_000_000.123_456, "-1700000000.123456"),
        ] {
            assert_eq!(time(given).unwrap().to_string(), text);
        }
        for given in [f64::NAN, f64::INFINITY, 1e10, -1e300] {
            assert!(time(given).is_err(), "{given}");
        }
    }
}
