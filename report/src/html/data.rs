//! What the page's script is given: an index of the cards, the cards in chunks, and whole charts.
//!
//! The first cards of each assertion are plain JSON. The rest are compressed, and unpacked only when
//! they are shown, so that 100,000 of them are small and open as fast as ten.

use super::axis::time_ticks;
use super::cards::Card;
use super::chart::Chart;
use crate::markup::Printable;
use crate::{Episode, Obligation, Outcome, Report, RunSummary, Seconds, Site, Violation};
use base64::Engine as _;
use fedcheck_base::{Time, TimeStyle};
use flate2::{Compression, write::DeflateEncoder};
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use std::io::{self, Write};

const FIRST_CHUNK: usize = 100;
const CHUNK: usize = 500;
/// How much is left uncompressed.
const MAX_PLAIN_BYTES: usize = 1_500_000;
/// The room for 100,000 cards, or fewer. Where they would take more, later ones keep only their headings.
const MAX_BYTES: usize = 8_500_000;
const BYTES_PER_CARD: usize = MAX_BYTES / 100_000;
/// What a heading takes at most, when it is compressed among its like.
const BYTES_PER_HEADING: usize = 30;
/// Of a larger campaign, only this many runs of `drive` have a chart.
const MAX_EXCHANGES: usize = 20;
/// The timeline has this many places. page.js has the same number.
const BINS: i64 = 200;

/// `Data` in page.js reads it.
#[derive(Serialize)]
pub struct PageData {
    /// The name of each assertion, and how many of its violations and open obligations are not listed.
    assertions: Vec<(Printable, u64)>,
    runs: Vec<Printable>,
    /// The timeline's labels, each at a fraction of its length, and what it shows.
    ticks: Vec<(f64, Printable)>,
    caption: Printable,
    /// An [`Entry`] for each card.
    index: Box<RawValue>,
    /// Each with how many cards it has.
    chunks: Vec<(usize, Box<RawValue>)>,
    exchanges: Vec<(Printable, Chart)>,
}

/// What the filters and the timeline need of a card: its assertion, its run, whether it is open,
/// its first and last place on the timeline or -1, and its key.
#[derive(Serialize)]
struct Entry(usize, usize, u8, i64, i64, Printable);

#[derive(Clone, Copy)]
enum Item<'a> {
    Violation(&'a Violation, Option<&'a Episode>),
    Open(&'a Obligation),
}

impl Item<'_> {
    fn site(&self) -> Option<&Site> {
        match self {
            Item::Violation(violation, _) => violation.raised.as_ref(),
            Item::Open(open) => Some(&open.raised),
        }
    }
}

impl PageData {
    /// `outcomes` are in the order of the page's table.
    pub fn of(report: &Report, outcomes: &[&Outcome]) -> io::Result<PageData> {
        let lengths = report.runs.iter().map(|run| run.end.0 - run.start.0);
        let length = lengths.max().unwrap_or_default();
        let mut charted: Vec<_> =
            (0..report.runs.len()).filter(|&at| report.runs[at].exchange.is_some()).collect();
        charted.sort_by_key(|&at| std::cmp::Reverse(report.runs[at].verdicts.iter().max()));
        charted.truncate(MAX_EXCHANGES);
        charted.sort_unstable();

        let (mut index, mut chunks) = (Vec::new(), Vec::new());
        // All the violations come before any open obligation.
        let lists = [false, true]
            .into_iter()
            .flat_map(|is_open| (0..outcomes.len()).map(move |at| (at, is_open)));
        for (at, is_open) in lists {
            let outcome = outcomes[at];
            let items: Vec<_> = match is_open {
                true => outcome.pending.iter().map(Item::Open).collect(),
                false => outcome
                    .listed()
                    .into_iter()
                    .map(|(first, it)| Item::Violation(first, it))
                    .collect(),
            };
            index.extend(items.iter().map(|item| entry((at, outcome), item, &report.runs, length)));
            let (first, rest) = items.split_at(items.len().min(FIRST_CHUNK));
            chunks.extend((!first.is_empty()).then(|| (true, outcome, first.to_vec())));
            chunks.extend(rest.chunks(CHUNK).map(|items| (false, outcome, items.to_vec())));
        }
        let mut packer = Packer::new(index.len());
        let index = packer.pack(&index, index.len() <= 10 * FIRST_CHUNK)?;
        packer.used += index.get().len();
        // Every assertion has its first cards in full before any has its later ones.
        let mut order: Vec<_> = (0..chunks.len()).collect();
        order.sort_by_key(|&at| !chunks[at].0);
        let mut packed = Vec::new();
        for at in order {
            let (is_first, outcome, items) = &chunks[at];
            let cards = items.iter().map(|item| {
                let has_chart = item.site().is_none_or(|site| !charted.contains(&site.run));
                match *item {
                    Item::Violation(first, it) => {
                        Card::of_violation(outcome, (first, it), has_chart)
                    }
                    Item::Open(open) => Card::of_obligation(open, has_chart),
                }
            });
            packed.push((at, items.len(), packer.chunk(cards.collect(), *is_first)?));
        }
        packed.sort_by_key(|(at, ..)| *at);

        let unlisted = |outcome: &Outcome| {
            let open = outcome.pending_count.saturating_sub(outcome.pending.len() as u64);
            (outcome.name.as_str().into(), outcome.unlisted().saturating_add(open))
        };
        let exchange = |&at: &usize| {
            let chart =
                Chart::of_exchange(report.runs[at].exchange.as_ref()?, at, &report.assertions);
            Some((Printable(format!("Run {}: {}", at + 1, report.runs[at].name())), chart))
        };
        let (ticks, caption) = timeline(&report.runs, length);
        Ok(PageData {
            assertions: outcomes.iter().copied().map(unlisted).collect(),
            runs: report.runs.iter().map(|run| Printable(run.name())).collect(),
            ticks,
            caption: Printable(caption),
            index,
            chunks: packed.into_iter().map(|(_, count, cards)| (count, cards)).collect(),
            exchanges: charted.iter().filter_map(exchange).collect(),
        })
    }
}

fn fraction(time: Time, length: Time) -> f64 {
    (time.nanos() as f64 / length.nanos().max(1) as f64).clamp(0.0, 1.0)
}

fn entry(
    (assertion, outcome): (usize, &Outcome),
    item: &Item,
    runs: &[RunSummary],
    length: Time,
) -> Entry {
    let (keys, last) = match *item {
        Item::Violation(first, episode) => (&first.bindings, episode.map(|it| it.last.time)),
        Item::Open(open) => (&open.bindings, None),
    };
    let (run, first) = (item.site().map_or(0, |site| site.run), item.site().map(|site| site.time));
    let place = |time: Option<Seconds>| match time.zip(runs.get(run)) {
        Some((time, run)) => {
            ((fraction(time.0 - run.start.0, length) * BINS as f64) as i64).min(BINS - 1)
        }
        None => -1,
    };
    let is_open = matches!(item, Item::Open(_)).into();
    Entry(
        assertion,
        run,
        is_open,
        place(first),
        place(last.or(first)),
        Printable(outcome.key_in_words(keys)),
    )
}

fn timeline(runs: &[RunSummary], length: Time) -> (Vec<(f64, Printable)>, String) {
    let (style, start, caption) = match runs {
        [run] => (
            &run.time_style,
            run.start.0,
            format!("Where each lies in the run, {}.", run.span_in_words()),
        ),
        _ => (
            &TimeStyle::Seconds,
            Time::ZERO,
            "Where each lies, in seconds from the start of its run.".into(),
        ),
    };
    let ticks = time_ticks(style, start, start + length, 8).into_iter();
    (
        ticks.map(|(time, label)| (fraction(time - start, length), Printable(label))).collect(),
        caption,
    )
}

/// Keeps the cards within their room.
struct Packer {
    room: usize,
    used: usize,
    cards_left: usize,
    is_full: bool,
}

impl Packer {
    fn new(cards: usize) -> Packer {
        Packer {
            room: MAX_BYTES.max(cards * BYTES_PER_CARD),
            used: 0,
            cards_left: cards,
            is_full: false,
        }
    }

    /// The value itself, or a string: its JSON, deflated, in Base64.
    fn pack(&self, value: &impl Serialize, may_be_plain: bool) -> io::Result<Box<RawValue>> {
        let json = to_raw_value(value)?;
        // The page writes `<` as six characters.
        let size = json.get().len() + 5 * json.get().matches('<').count();
        if may_be_plain && self.used + size <= MAX_PLAIN_BYTES {
            return Ok(json);
        }
        let mut deflater = DeflateEncoder::new(Vec::new(), Compression::default());
        deflater.write_all(json.get().as_bytes())?;
        Ok(to_raw_value(&base64::engine::general_purpose::STANDARD.encode(deflater.finish()?))?)
    }

    fn chunk(&mut self, mut cards: Vec<Card>, is_first: bool) -> io::Result<Box<RawValue>> {
        self.cards_left -= cards.len();
        let room = self.room.saturating_sub(self.used + self.cards_left * BYTES_PER_HEADING);
        let whole = (is_first || !self.is_full).then(|| self.pack(&cards, is_first)).transpose()?;
        let packed = match whole.filter(|whole| whole.get().len() <= room) {
            Some(whole) => whole,
            None => {
                self.is_full = true;
                cards.iter_mut().for_each(Card::shorten);
                self.pack(&cards, false)?
            }
        };
        self.used += packed.get().len();
        Ok(packed)
    }
}
