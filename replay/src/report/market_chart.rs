//! One symbol's away quote, its locked and crossed spans, the fills, and latency on the same clock.

use midpeg_engine::{Price, Quote, Time};
use midpeg_feed::Names;
use midpeg_feed::text::format_time;

use super::axis::{Axis, duration, wall_time};
use super::chart::{Chart, colour};
use super::market::{Interval, Market, Overlap, Spans, Timed};
use super::timeline::Timeline;
use crate::output::grouped;

/// An interval, and the quiet time after it. Times are nanoseconds since the chart's start.
struct Stretch<'a> {
    start: f64,
    end: f64,
    next: f64,
    /// Its start on the clock.
    when: String,
    interval: &'a Interval,
}

/// A chart of the quotes in `timeline`, its stretches, and the start of its caption.
fn begin(timeline: &Timeline<Interval>, until: Time) -> (Chart, Vec<Stretch<'_>>, String) {
    let width_ns = timeline.width_ns();
    let first = Time(timeline.iter().next().map_or(0, |(ns, _)| ns));
    let last = until.0 - first.0;
    let nexts = timeline.iter().skip(1).map(|(ns, _)| ns - first.0).chain([last]);
    let stretches: Vec<Stretch> = timeline
        .iter()
        .zip(nexts)
        .map(|((ns, interval), next)| Stretch {
            start: (ns - first.0) as f64,
            end: (ns - first.0).saturating_add(width_ns).min(last) as f64,
            next: next as f64,
            when: wall_time(Time(ns), width_ns, first.day() != until.day()),
            interval,
        })
        .collect();

    let (low, high) = price_range(&stretches);
    let mut chart = Chart::new(Axis::clock(first, until), Axis::prices(low, high), 300.0);
    draw_quote(&mut chart, &stretches);
    (chart, stretches, format!("Eastern time, in intervals of {}.", duration(width_ns as f64)))
}

/// The prices and fills of own orders, over the NBBO.
pub(super) fn draw_own(symbol: &str, timeline: &Timeline<Interval>, until: Time) -> String {
    let (mut chart, stretches, caption) = begin(timeline, until);
    draw_steps(&mut chart, &stretches, ("your bid", "c1"), |interval| interval.own.bid);
    draw_steps(&mut chart, &stretches, ("your offer", "c2"), |interval| interval.own.ask);
    draw_fills(&mut chart, &stretches, [("bought", "c1 dot"), ("sold", "c2 dot")]);
    let title = format!("{symbol}, while your orders lived");
    chart.figure(&title, &format!("{caption} Point at a dot for its figures."))
}

pub(super) fn draw(symbol: &str, market: &Market) -> String {
    let (mut chart, stretches, mut caption) = begin(&market.timeline, market.until);
    draw_steps(&mut chart, &stretches, ("lower band", "c6 dashed"), |each| each.limits.bands.bid);
    draw_steps(&mut chart, &stretches, ("upper band", "c6 dashed"), |each| each.limits.bands.ask);
    draw_fills(&mut chart, &stretches, [("fills", "main dot"), ("midpoint fills", "c1 dot")]);
    let restricted = stretches.iter().filter(|stretch| stretch.interval.limits.is_restricted);
    if restricted.clone().next().is_some() {
        let tip =
            |stretch: &Stretch| format!("{}: the short sale price test applies", stretch.when);
        chart.strip(
            "c6",
            "short test",
            restricted.map(|each| (each.start, each.next, 0.6, tip(each))),
        );
    }
    for (overlap, class, name) in
        [(Overlap::Locked, "c4", "locked"), (Overlap::Crossed, "c2", "crossed")]
    {
        draw_overlaps(&mut chart, &stretches, overlap, class, name);
        caption += &format!(" {}.", describe(name, market.total(overlap)));
    }
    chart.figure(symbol, &caption)
}

/// The slowest message of each interval, to go under the symbol's prices.
pub(super) fn draw_latency(symbol: &str, market: &Market, names: &Names) -> String {
    let slowest = market.timeline.iter().filter_map(|(_, interval)| interval.slowest);
    let Some((first, _)) = market.timeline.iter().next().filter(|_| slowest.clone().count() > 0)
    else {
        return String::new();
    };
    let y = Axis::decades(slowest.clone().map(|timed| timed.ns as f64), duration);
    let mut chart = Chart::new(Axis::clock(Time(first), market.until), y, 160.0);
    for kind in
        std::collections::BTreeSet::from_iter(slowest.clone().map(|timed| timed.message.kind))
    {
        chart.key(&format!("{} dot", colour(kind as usize)), &kind.name().replace('_', " "));
    }
    let name = |Timed { message, ns, number }: Timed| {
        let number = number.map(|number| format!("message {number}, ")).unwrap_or_default();
        let id = message.order().map(|id| format!(" {}", names.id_text(id))).unwrap_or_default();
        let (kind, time) = (message.kind.name().replace('_', " "), format_time(message.time));
        format!("{}: {number}{kind}{id} at {time}", duration(ns as f64))
    };
    let worst = slowest.clone().max_by_key(|timed| timed.ns);
    for timed in slowest {
        let point = (timed.message.time.0.saturating_sub(first) as f64, timed.ns as f64);
        let radius = if worst.is_some_and(|worst| 4 * timed.ns > worst.ns) { 4.0 } else { 2.0 };
        chart.dot(
            &format!("{} dot", colour(timed.message.kind as usize)),
            point,
            radius,
            &name(timed),
        );
    }
    let caption = format!(
        "The slowest timed message of each interval; point at one for its name. The worst took {}.",
        worst.map(name).unwrap_or_default()
    );
    chart.figure(&format!("{symbol}, in the engine"), &caption)
}

fn describe(name: &str, Spans { count, ns }: Spans) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {name} span{plural}, {} in all", grouped(count), duration(ns as f64))
}

/// Every fill, and every quote but stubs and others that would flatten the rest.
fn price_range(stretches: &[Stretch]) -> (Price, Price) {
    let intervals = stretches.iter().map(|stretch| stretch.interval);
    let mut quoted: Vec<Price> = intervals
        .clone()
        .filter_map(|interval| interval.range)
        .flat_map(<[Price; 2]>::from)
        .collect();
    quoted.sort_unstable();
    if let Some(last) = quoted.len().checked_sub(1) {
        let (low, high) = (quoted[last / 4].0, quoted[last - last / 4].0);
        let reach = (high - low).max(high / 200).max(Price::cents(5).0);
        quoted.retain(|price| (low - reach..=high + reach).contains(&price.0));
    }
    let prices = intervals
        .flat_map(|interval| interval.fills)
        .filter_map(|fills| fills.average())
        .chain(quoted);
    (prices.clone().min().unwrap_or_default(), prices.max().unwrap_or_default())
}

fn draw_quote(chart: &mut Chart, stretches: &[Stretch]) {
    let range = |stretch: &Stretch| {
        let (low, high) = stretch.interval.range?;
        Some(((stretch.start, low.0 as f64), (stretch.end, high.0 as f64)))
    };
    let spread = |stretch: &Stretch| {
        let Quote { bid, ask } = stretch.interval.close;
        Some(((stretch.start, bid?.min(ask?).0 as f64), (stretch.next, bid?.max(ask?).0 as f64)))
    };
    chart.boxes("muted", stretches.iter().flat_map(|each| [range(each), spread(each)]).flatten());
    draw_steps(chart, stretches, ("bid", "c0"), |interval| interval.close.bid);
    draw_steps(chart, stretches, ("offer", "c3"), |interval| interval.close.ask);
}

/// A price as each interval leaves it, if there ever is one.
fn draw_steps(
    chart: &mut Chart,
    stretches: &[Stretch],
    (name, class): (&str, &str),
    price: fn(&Interval) -> Option<Price>,
) {
    if stretches.iter().any(|stretch| price(stretch.interval).is_some()) {
        let step = |stretch: &Stretch| {
            [stretch.start, stretch.next].map(|x| Some((x, price(stretch.interval)?.0 as f64)))
        };
        chart.key(class, name);
        chart.line(class, stretches.iter().flat_map(step));
    }
}

fn draw_fills(chart: &mut Chart, stretches: &[Stretch], kinds: [(&str, &str); 2]) {
    let all = stretches.iter().flat_map(|stretch| stretch.interval.fills);
    let dots = all.clone().filter(|fills| fills.shares > 0).count();
    let most = all.map(|fills| fills.shares).max().unwrap_or(0) as f64;
    // Many dots must be small, to leave the quote in view.
    let largest = if dots > 100 { 3.5 } else { 6.0 };
    for (index, (name, class)) in kinds.into_iter().enumerate() {
        if stretches.iter().any(|stretch| stretch.interval.fills[index].shares > 0) {
            chart.key(class, name);
        }
        for Stretch { start, when, interval, .. } in stretches {
            let fills = interval.fills[index];
            let Some(price) = fills.average() else { continue };
            let radius = largest * (fills.shares as f64 / most).sqrt().max(0.3);
            let tip = format!("{when}: {name}, {} shares at {price}", grouped(fills.shares));
            chart.dot(class, (*start, price.0 as f64), radius, &tip);
        }
    }
}

/// The longer the overlap lasted within a stretch, the darker it is.
fn draw_overlaps(
    chart: &mut Chart,
    stretches: &[Stretch],
    overlap: Overlap,
    class: &str,
    name: &str,
) {
    let spans = stretches.iter().filter_map(|stretch| {
        let spans = stretch.interval.overlaps[overlap as usize];
        let goes_on = Overlap::of(stretch.interval.close) == Some(overlap);
        let end = if goes_on { stretch.next } else { stretch.end };
        let share = (spans.ns as f64 / (end - stretch.start).max(1.0)).min(1.0);
        let tip = format!("{}: {}", stretch.when, describe(name, spans));
        (spans != Spans::default()).then_some((stretch.start, end, 0.35 + 0.65 * share.sqrt(), tip))
    });
    chart.strip(class, name, spans);
}
