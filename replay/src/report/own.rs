//! The part of the page that is about own orders: the span in which they lived, and their markouts.

use std::collections::BTreeMap;

use midpeg_engine::{SymbolId, Time};
use midpeg_feed::Names;

use super::axis::{Axis, duration};
use super::chart::Chart;
use super::market::{Fills, Interval};
use super::page::Page;
use super::timeline::{Absorb, Timeline};
use super::{CHARTED, market_chart};
use crate::output::grouped;
use crate::own::{Fill, View};
use crate::summary::{self, Own};

const INTERVALS: u64 = 1_024;

/// One symbol, from its first own order.
#[derive(Default)]
struct Life {
    lived: Timeline<Interval>,
    until: Time,
    /// The market since own orders last lived, which is drawn only if more come.
    since: Timeline<Interval>,
}

impl Life {
    fn at(&mut self, time: Time) -> &mut Interval {
        for (ns, interval) in std::mem::take(&mut self.since).iter() {
            self.lived.at(ns, INTERVALS).absorb(interval);
        }
        self.until = time;
        self.lived.at(time.0, INTERVALS)
    }
}

/// The first few symbols that have own orders.
#[derive(Default)]
pub(super) struct Lives(BTreeMap<SymbolId, Life>);

impl Lives {
    fn life(&mut self, symbol: SymbolId, is_active: bool) -> Option<&mut Life> {
        let lives = &mut self.0;
        if is_active && lives.len() < CHARTED {
            lives.entry(symbol).or_default();
        }
        lives.get_mut(&symbol)
    }

    pub(super) fn view(&mut self, view: &View) {
        let Some(life) = self.life(view.symbol, view.is_active) else { return };
        let interval =
            if view.is_active { life.at(view.time) } else { life.since.at(view.time.0, INTERVALS) };
        interval.quote(view.nbbo);
        interval.own = view.own;
    }

    pub(super) fn trade(&mut self, fill: &Fill) {
        if let Some(life) = self.life(fill.symbol, true) {
            life.at(fill.time).fills[fill.side as usize].add(Fills::of(fill.qty, fill.price));
        }
    }
}

pub(super) fn add(page: &mut Page, own: &Own, lives: &Lives, names: &Names) {
    page.section("Your orders");
    let filled = format!("of {} shares filled", grouped(own.shares_ordered));
    let mut tiles = vec![(grouped(own.shares_filled), filled.as_str())];
    let second =
        own.markouts.iter().min_by_key(|(horizon, _)| horizon.0.as_nanos().abs_diff(1_000_000_000));
    let markout = second.map(|(horizon, gain)| {
        (summary::cents(gain), format!("a share, {horizon} after the fill"))
    });
    if let Some(seconds) = own.seconds_to_fill.mean() {
        tiles.push((summary::wait(seconds), "to fill, on average"));
        tiles.push((summary::cents(&own.improvement), "a share of improvement"));
        tiles.extend(markout.as_ref().map(|(figure, label)| (figure.clone(), label.as_str())));
        tiles.push((summary::money(own.profit), "profit at the last midpoint"));
    }
    page.tiles(&tiles);
    own.caveat.iter().for_each(|caveat| page.note(caveat));
    let lives = lives.0.iter();
    for (&symbol, life) in lives.clone() {
        page.add(&market_chart::draw_own(names.symbol(symbol), &life.lived, life.until));
    }
    if lives.count() == CHARTED {
        page.note(&format!("Only the first {CHARTED} symbols with own orders are drawn. Replay with --symbols for others."));
    }
    page.add(&markout_curve(own));
}

fn markout_curve(own: &Own) -> String {
    let point = |(horizon, gain): (&summary::Horizon, &summary::PerShare)| {
        Some((horizon.0.as_nanos() as f64, 100.0 * gain.mean()?))
    };
    let points: Vec<_> = own.markouts.iter().filter_map(point).collect();
    if points.is_empty() {
        return String::new();
    }
    let x = Axis::labelled(points.iter().map(|&(ns, _)| (ns.max(1.0), duration(ns))).collect());
    let mut chart = Chart::new(x, Axis::cents(points.iter().map(|point| point.1)), 200.0);
    chart.line("muted dashed", [0.0, 1e18].map(|ns| Some((ns, 0.0))));
    chart.line("main", points.iter().copied().map(Some));
    for &(ns, cents) in &points {
        chart.dot("main", (ns, cents), 4.0, &format!("{}: {cents:+.3}¢ a share", duration(ns)));
    }
    chart.figure(
        "Markouts",
        "The gain on each share against the midpoint, by the time since its fill. Below zero, the price moved against your orders.",
    )
}
