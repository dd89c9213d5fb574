//! Delays that a timed run draws from a distribution, cut off at the ends of their range.

use super::FOREVER;
use std::{f64::consts::TAU, ops::RangeInclusive};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Distribution {
    /// With a mean.
    Exponential,
    /// With a mean, which is inside the range, and a standard deviation.
    Normal,
    /// With a mode, which is inside the range.
    Triangular,
}

impl Distribution {
    pub fn named(name: &str) -> Option<Distribution> {
        match name {
            "exponential" => Some(Distribution::Exponential),
            "normal" => Some(Distribution::Normal),
            "triangular" => Some(Distribution::Triangular),
            _ => None,
        }
    }

    /// The ways to write it.
    pub fn signatures(self) -> &'static str {
        match self {
            Distribution::Exponential => "`exponential(mean)` or `exponential(mean, least, most)`",
            Distribution::Normal => {
                "`normal(mean, deviation)` or `normal(mean, deviation, least, most)`"
            }
            Distribution::Triangular => "`triangular(least, mode, most)`",
        }
    }
}

/// A delay with a distribution, as it is worked out when its clock starts. All is in nanoseconds.
#[derive(Clone, Debug)]
pub struct RandomDelay {
    pub(crate) range: RangeInclusive<i64>,
    pub(crate) distribution: Distribution,
    pub(crate) parameters: [i64; 2],
}

impl RandomDelay {
    /// A delay in the range, which is a multiple of `resolution` if the ends are.
    pub(crate) fn draw(&self, random: &mut fastrand::Rng, resolution: i64) -> i64 {
        let (least, most) = (*self.range.start(), *self.range.end());
        let (width, [first, second]) = ((most - least) as f64, self.parameters);
        let above_least = match self.distribution {
            _ if least == most => 0.0,
            Distribution::Exponential => exponential(first as f64, width, random),
            Distribution::Normal => normal((first - least) as f64, second as f64, width, random),
            Distribution::Triangular => triangular((first - least) as f64, width, random),
        };
        let steps = (above_least / resolution as f64).round() as i64;
        least.saturating_add(steps.saturating_mul(resolution)).min(most).min(FOREVER - 1)
    }
}

// Each of these draws from 0 to `width`.

/// By inversion. It has no memory, so cutting off its start only shifts it.
fn exponential(mean: f64, width: f64, random: &mut fastrand::Rng) -> f64 {
    -mean * (random.f64() * (-width / mean).exp_m1()).ln_1p()
}

/// By rejection. The mean is in the range, so nearly half of the tries are kept, or more.
fn normal(mean: f64, deviation: f64, width: f64, random: &mut fastrand::Rng) -> f64 {
    loop {
        if width < 2.0 * deviation {
            let value = random.f64() * width;
            if random.f64() < (-((value - mean) / deviation).powi(2) / 2.0).exp() {
                return value;
            }
        } else {
            // The Box-Muller transform.
            let radius = (-2.0 * (1.0 - random.f64()).ln()).sqrt();
            let value = mean + deviation * radius * (TAU * random.f64()).cos();
            if (0.0..=width).contains(&value) {
                return value;
            }
        }
    }
}

/// By inversion.
fn triangular(mode: f64, width: f64, random: &mut fastrand::Rng) -> f64 {
    let share = random.f64();
    if share * width < mode {
        (share * width * mode).sqrt()
    } else {
        width - ((1.0 - share) * width * (width - mode)).sqrt()
    }
}
