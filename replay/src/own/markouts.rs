//! Fills that wait for the midpoints after them. None is kept past the longest markout.

use std::collections::VecDeque;
use std::time::Duration;

use midpeg_engine::Time;

use super::markets::Markets;
use super::records::{Fill, dollars_of_halves};
use crate::settings::nanoseconds;
use crate::summary::{Amount, Horizon, PerShare};

pub(super) struct Markouts {
    /// Shortest first.
    columns: Vec<Column>,
    waiting: VecDeque<Fill>,
}

struct Column {
    after_ns: u64,
    /// How many of the waiting fills have this markout.
    taken: usize,
    total: PerShare,
}

impl Markouts {
    pub(super) fn new(horizons: &[Duration]) -> Markouts {
        let column =
            |&after| Column { after_ns: nanoseconds(after), taken: 0, total: PerShare::default() };
        Markouts { columns: horizons.iter().map(column).collect(), waiting: VecDeque::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub(super) fn push(&mut self, fill: Fill) {
        self.waiting.push_back(fill);
    }

    /// Takes the markouts due before `time`, or all, from `markets` as they stand. Returns the
    /// time of the next.
    pub(super) fn take_before(&mut self, time: Option<Time>, markets: &Markets) -> Time {
        let mut next = Time(u64::MAX);
        for column in &mut self.columns {
            while let Some(fill) = self.waiting.get_mut(column.taken) {
                let due = Time(fill.time.0.saturating_add(column.after_ns));
                if time.is_some_and(|time| due >= time) {
                    next = next.min(due);
                    break;
                }
                let midpoint = markets.get(fill.symbol).and_then(|market| market.twice_midpoint);
                let gain = midpoint.map(|twice| fill.gain_in_halves(twice));
                if let Some(gain) = gain {
                    column.total.count(fill.qty, Amount::of_halves(gain));
                }
                fill.markouts.push(gain.map(dollars_of_halves));
                column.taken += 1;
            }
        }
        next
    }

    /// The oldest fill, if it has all its markouts.
    pub(super) fn pop(&mut self) -> Option<Fill> {
        let fill = self.waiting.pop_front_if(|fill| fill.markouts.len() == self.columns.len())?;
        self.columns.iter_mut().for_each(|column| column.taken -= 1);
        Some(fill)
    }

    pub(super) fn totals(&self) -> impl Iterator<Item = (Horizon, PerShare)> {
        let total =
            |column: &Column| (Horizon(Duration::from_nanos(column.after_ns)), column.total);
        self.columns.iter().map(total)
    }
}
