//! Plots of quantities against their limits, and of response times against their deadlines, as SVG.

use super::axis::{time_ticks, value_ticks};
use crate::episode_words::{quantity, unit_of};
use crate::markup::escape;
use crate::{Outcome, Plot, Point, Report, ResponseTimes, RunSummary, counted};
use fedcheck_base::{Time, TimeStyle};
use std::fmt::Write as _;
use std::io::{self, Write};

/// For each of the two sections.
const MAX_FIGURES: usize = 20;

/// With more limits on one side, they are not drawn as lines.
const MAX_LEVELS: usize = 4;

/// The area inside the axes.
#[derive(Clone, Copy)]
struct Frame {
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
    times: (Time, Time),
    values: (f64, f64),
}

const WIDE: f64 = 1200.0;
const NARROW: f64 = 590.0;
const HEIGHT: f64 = 230.0;

impl Frame {
    /// Starts a drawing, with its axes.
    fn draw(
        svg: &mut String,
        (width, margin): (f64, f64),
        (style, from, to): (&TimeStyle, Time, Time),
        ticks: &[(f64, String)],
    ) -> Frame {
        let values = (ticks[0].0, ticks[ticks.len() - 1].0);
        let left =
            22.0 + 7.3 * ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(0).max(3) as f64;
        let (right, top, bottom) = (width - margin, 22.0, HEIGHT - 26.0);
        let frame = Frame { left, right, top, bottom, times: (from, to), values };
        _ = write!(svg, r#"<svg role="img" viewBox="0 0 {width} {HEIGHT}" width="{width}">"#);
        for (value, label) in ticks {
            let y = frame.y(*value);
            _ = write!(svg, r#"<path class="grid" d="M{left} {y:.1}H{right}"/>"#);
            text(svg, "end tick", (left - 8.0, y + 4.0), label);
        }
        for (time, label) in time_ticks(
            style,
            from,
            to,
            (right - left) as i64
                / if style.is_seconds() && to < Time::from_seconds(10_000) { 70 } else { 95 },
        ) {
            let x = frame.x(time);
            _ = write!(svg, r#"<path class="axis" d="M{x:.1} {bottom}v5"/>"#);
            text(svg, "tick", (x, bottom + 19.0), &label);
        }
        _ = write!(svg, r#"<path class="axis" d="M{left} {bottom}H{right}"/>"#);
        frame
    }

    fn x(self, time: Time) -> f64 {
        let (from, to) = self.times;
        let part = (time - from).nanos() as f64 / (to - from).nanos().max(1) as f64;
        self.left + part.clamp(0.0, 1.0) * (self.right - self.left)
    }

    fn y(self, value: f64) -> f64 {
        let (low, high) = (self.values.0 / 2.0, self.values.1 / 2.0);
        let part = (value / 2.0 - low) / (high - low);
        self.bottom
            - if part.is_nan() { 0.0 } else { part.clamp(0.0, 1.0) } * (self.bottom - self.top)
    }
}

fn text(svg: &mut String, class: &str, (x, y): (f64, f64), text: &str) {
    _ = write!(svg, r#"<text class="{class}" x="{x:.1}" y="{y:.1}">{}</text>"#, escape(text));
}

/// A number to six figures, with no trailing zeros.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    match value.abs() {
        0.0 | 1e-6..1e6 => rounded.to_string(),
        1e6..1e15 => format!("{value:.0}"),
        _ => format!("{rounded:e}"),
    }
}

/// What one figure shows.
#[derive(Clone, Copy)]
enum Figure<'a> {
    Plot(&'a Plot),
    Responses(&'a ResponseTimes),
}

/// An assertion's figures, each with whether it shows a violation.
fn figures_of(outcome: &Outcome) -> Vec<(Figure<'_>, bool)> {
    let (mut figures, mut calm) = (Vec::new(), Vec::new());
    for plot in outcome.plots.iter().filter(|plot| !plot.points.is_empty()) {
        // The plots come nearest to the limit first, and one without a violation is enough.
        if plot.has_breach() || (plot.samples > 1 && !calm.contains(&&plot.term)) {
            calm.extend((!plot.has_breach()).then_some(&plot.term));
            let is_only = outcome.plots.iter().all(|it| !it.has_breach());
            figures.push((
                Figure::Plot(plot),
                plot.has_breach() || is_only && outcome.violation_count > 0,
            ));
        }
    }
    let times = outcome.response_times.iter().filter(|times| times.count > 0);
    figures.extend(times.map(|times| (Figure::Responses(times), outcome.violation_count > 0)));
    figures
}

/// Writes the figures that show `violations`, or else the others, if there are any.
pub fn write(out: &mut impl Write, report: &Report, violations: bool) -> io::Result<()> {
    let mut figures = Vec::new();
    for outcome in report.assertions.iter().chain(&report.assumptions) {
        let own = figures_of(outcome).into_iter().filter(|it| it.1 == violations);
        figures.extend(own.map(|(figure, _)| (outcome, figure)));
    }
    if figures.is_empty() {
        return Ok(());
    }
    figures.sort_by_key(|(_, figure)| matches!(figure, Figure::Responses(_)));
    let heading = if violations { "Against the limits" } else { "How near the rest came" };
    writeln!(out, "<section>\n<h2>{heading}</h2>\n<div class=\"figures\">")?;
    for &(outcome, figure) in figures.iter().take(MAX_FIGURES) {
        let (class, (svg, caption)) = match figure {
            Figure::Plot(plot) => ("plot", draw_plot(plot, outcome, report)),
            Figure::Responses(times) => ("responses", draw_responses(times, outcome)),
        };
        let words = outcome.description.as_deref().map(escape).unwrap_or_default();
        let (name, caption) = (escape(&outcome.name), escape(&caption));
        write!(out, "<figure class=\"{class}\"><figcaption><b>{name}</b> {words}")?;
        writeln!(out, "<p class=\"caption\">{caption}</p></figcaption>{svg}</figure>")?;
    }
    writeln!(out, "</div>")?;
    if let Some(rest @ 1..) = figures.len().checked_sub(MAX_FIGURES) {
        writeln!(out, "<p class=\"caption\">Not drawn: {}.</p>", counted(rest, "more figure"))?;
    }
    writeln!(out, "</section>")
}

fn draw_plot(plot: &Plot, outcome: &Outcome, report: &Report) -> (String, String) {
    let points = &plot.points;
    let by_value = |a: &&Point, b: &&Point| a.value.total_cmp(&b.value);
    let [lowest, highest] = [points.iter().min_by(by_value), points.iter().rev().max_by(by_value)]
        .map(|it| *it.unwrap_or(&points[0]));
    // Of several limits, those that are far off would flatten the values, so only the nearest is sure of a place.
    let all = || points.iter().flat_map(|point| point.lower.into_iter().chain(point.upper));
    let distance = |limit: f64| (lowest.value - limit).max(limit - highest.value);
    let is_fixed =
        points.iter().all(|it| (it.lower, it.upper) == (points[0].lower, points[0].upper));
    let reach = all().map(distance).fold(f64::INFINITY, f64::min).max(highest.value - lowest.value);
    let limits = || all().filter(|&limit| is_fixed || distance(limit) <= reach);
    let (low, high) =
        (limits().fold(lowest.value, f64::min), limits().fold(highest.value, f64::max));
    // Some room is left beyond a limit, for its shade.
    let room = |edge: f64| {
        if limits().any(|limit| limit == edge) { high / 50.0 - low / 50.0 } else { 0.0 }
    };
    let ticks = value_ticks(low - room(low), high + room(high));
    let unknown = RunSummary {
        start: points[0].time,
        end: points[points.len() - 1].time,
        ..Default::default()
    };
    let run = report.runs.get(plot.run).unwrap_or(&unknown);
    let mut svg = String::new();
    let frame =
        Frame::draw(&mut svg, (WIDE, 170.0), (&run.time_style, run.start.0, run.end.0), &ticks);
    draw_limit(&mut svg, frame, plot, |point| point.upper, frame.top);
    draw_limit(&mut svg, frame, plot, |point| point.lower, frame.bottom);
    // Where no value can be blamed by itself, the moments at which the requirement failed are marked.
    let failures = outcome.episodes.iter().filter(|it| plot.conditional && it.last.run == plot.run);
    let failures =
        failures.filter_map(|it| it.first.deadline.or(Some(it.first.decided.as_ref()?.time)));
    let failures: String = failures
        .take(100)
        .map(|time| format!("M{:.1} {}V{}", frame.x(time.0), frame.top, frame.bottom))
        .collect();
    if !failures.is_empty() {
        _ = write!(svg, r#"<path class="limit varying" d="{failures}"/>"#);
    }
    let place = |point: &Point| format!("{:.1} {:.1}", frame.x(point.time.0), frame.y(point.value));
    if !plot.scattered {
        let line: Vec<_> = points.iter().map(place).collect();
        _ = write!(svg, r#"<path class="series" d="M{}"/>"#, line.join("L"));
    }
    for (class, is_breach) in [("dots", false), ("dots breach", true)] {
        let is_drawn = is_breach || plot.scattered || points.len() <= 60;
        let own = points.iter().filter(|point| is_drawn && point.breach == is_breach);
        let dots: String = own.map(|point| format!("M{}h0", place(point))).collect();
        if !dots.is_empty() {
            _ = write!(svg, r#"<path class="{class}" d="{dots}"/>"#);
        }
    }
    text(&mut svg, "start party", (4.0, 12.0), quantity(&plot.term));

    let extreme = |point: Point| {
        format!("{} at time {}", short(point.value), run.time_style.show(point.time.0))
    };
    let of_run = if report.runs.len() > 1 { format!("In {}: ", run.name()) } else { String::new() };
    let values = counted(plot.samples, "value");
    let mut caption = match (plot.conditional, plot.infinite) {
        (true, _) => format!(
            "{of_run}{values}. The limit applies only at the times that the requirement gives, so a value beyond it may be in order."
        ),
        (_, 0) => {
            format!("{of_run}{values}. Highest {}; lowest {}.", extreme(highest), extreme(lowest))
        }
        _ => format!("{of_run}{values}."),
    };
    if plot.infinite > 0 {
        caption += &format!(" Not drawn: {}.", counted(plot.infinite, "infinite value"));
    }
    if !failures.is_empty() {
        caption += " An upright red line is where it failed.";
    }
    if !is_fixed {
        let (least, most) = (all().fold(f64::MAX, f64::min), all().fold(f64::MIN, f64::max));
        caption +=
            &format!(" Each has a limit of its own, from {} to {}", short(least), short(most));
        caption += if plot.conditional { "." } else { ", and those in blue are within theirs." };
    }
    if plot.has_breach() {
        caption += " Those in red break the requirement.";
    }
    if plot.scattered && plot.samples > points.len() as u64 {
        caption += " Only the highest and the lowest of each moment are drawn.";
    }
    (svg + "</svg>", caption)
}

/// A fixed limit is a line, with the far side of it shaded. A few limits that take turns are a line
/// each, and one that varies more is a mark at each value.
fn draw_limit(
    svg: &mut String,
    frame: Frame,
    plot: &Plot,
    of: fn(&Point) -> Option<f64>,
    far: f64,
) {
    let limits: Vec<_> = plot.points.iter().filter_map(|it| Some((it.time.0, of(it)?))).collect();
    let mut levels: Vec<_> = limits.iter().map(|&(_, limit)| limit).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let Frame { left, right, values: (low, high), .. } = frame;
    let is_in_view = |limit: &f64| (low..=high).contains(limit);
    if levels.len() > MAX_LEVELS {
        let shown: Vec<_> = limits.iter().filter(|it| is_in_view(&it.1)).collect();
        let Some(&&(_, last)) = shown.last() else { return };
        let mark = |&&(time, limit): &&(Time, f64)| {
            format!("M{:.1} {:.1}h6", frame.x(time) - 3.0, frame.y(limit))
        };
        _ = write!(
            svg,
            r#"<path class="limit varying" d="{}"/>"#,
            shown.iter().map(mark).collect::<String>()
        );
        return text(svg, "start deadline", (right + 8.0, frame.y(last) + 4.0), "its limit");
    }
    // Two limits may also enclose what is forbidden.
    let is_inside_out =
        plot.points.iter().any(|it| it.lower.zip(it.upper).is_some_and(|(a, b)| a > b));
    for &limit in levels.iter().filter(|limit| is_in_view(limit)) {
        let y = frame.y(limit);
        if levels.len() == 1 && !is_inside_out && !plot.conditional {
            _ = write!(svg, r#"<path class="beyond" d="M{left} {y:.1}H{right}V{far}H{left}z"/>"#);
        }
        _ = write!(svg, r#"<path class="limit" d="M{left} {y:.1}H{right}"/>"#);
        let whose = if levels.len() > 1 { " for some" } else { "" };
        text(
            svg,
            "start deadline",
            (right + 8.0, y + 4.0),
            &format!("limit {}{whose}", short(limit)),
        );
    }
}

fn draw_responses(times: &ResponseTimes, outcome: &Outcome) -> (String, String) {
    let missed = outcome.violation_count;
    let (early, late) = times.margins();
    let slowest = times.raised.as_ref().filter(|_| early.is_none_or(|early| late <= early));
    let place = slowest.map(|site| {
        let key = outcome.key_in_words(&times.bindings);
        format!(
            " ({}, time {}{}{key})",
            site.address(),
            site.when(),
            if key.is_empty() { "" } else { ", " }
        )
    });
    let rest = if missed > 0 { format!(", and {missed} did not") } else { String::new() };
    let margin = outcome.margin_in_words().unwrap_or_default();
    let caption = format!(
        "{} came in time{rest}; {margin}{}.",
        counted(times.count, "response"),
        place.unwrap_or_default()
    );
    let Some(&tallest) = times.bins.iter().max() else { return (String::new(), caption) };

    let mut ticks = value_ticks(0.0, tallest.max(missed) as f64);
    ticks.retain(|(count, _)| count.fract() == 0.0);
    ticks.iter_mut().for_each(|(count, label)| *label = format!("{count:.0}"));
    let (mut svg, unit) = (String::new(), unit_of(&times.bound));
    let frame =
        Frame::draw(&mut svg, (NARROW, 100.0), (&unit, Time::ZERO, times.allowed.0), &ticks);
    let bar = |svg: &mut String, class: &str, (from, to): (f64, f64), count: u64| {
        // A lone response must not vanish beside a million.
        let (top, width) =
            (frame.y(count as f64).min(frame.bottom - 3.0), (to - from - 1.0).max(2.0));
        _ = write!(
            svg,
            r#"<rect class="bar {class}" x="{from:.1}" y="{top:.1}" width="{width:.1}" height="{:.1}"><title>{count}</title></rect>"#,
            frame.bottom - top
        );
        top
    };
    for (&count, at) in times.bins.iter().zip(0..).filter(|(count, _)| **count > 0) {
        let edge =
            |at: i64| frame.x(Time::from_nanos(times.bin_width.0.nanos().saturating_mul(at)));
        bar(&mut svg, "met", (edge(at), edge(at + 1)), count);
    }
    let Frame { right, top, bottom, .. } = frame;
    if missed > 0 {
        let top = bar(&mut svg, "fail", (right + 44.0, right + 64.0), missed);
        text(&mut svg, "fail", (right + 54.0, top - 5.0), &missed.to_string());
        text(&mut svg, "fail", (right + 54.0, bottom + 19.0), "missed");
    }
    _ = write!(svg, r#"<path class="limit" d="M{right} {top}V{bottom}"/>"#);
    if times.least.0 > Time::ZERO {
        _ = write!(
            svg,
            r#"<path class="limit" d="M{:.1} {top}V{bottom}"/>"#,
            frame.x(times.least.0)
        );
    }
    text(&mut svg, "end deadline", (right, 12.0), &format!("deadline {}", times.bound));
    let of = if unit.is_seconds() { ", in seconds" } else { "" };
    text(&mut svg, "start party", (4.0, 12.0), &format!("responses by the time taken{of}"));
    (svg + "</svg>", caption)
}
