//! The host's stalls in a paced run, and the messages that they made late.
//!
//! A turn of the feeder's loop in which it sends and reads nothing takes tens of nanoseconds, so
//! one that takes far longer was stopped from outside. Other turns and other cores are not
//! watched, which makes every figure here a lower bound.

use hdrhistogram::Histogram;

use crate::summary::{PERCENTILES, Stalls, is_enough};
use crate::system::tsc::Tsc;

/// Longer than any cache miss or page walk.
const SHORTEST_NS: f64 = 10_000.0;
const LONGEST_NS: u64 = 3_600_000_000_000;

/// The share of a tail that is worth telling. A tail that is all stalls shows a third to a half,
/// since one of two or three cores is watched.
const TELLING_SHARE: f64 = 0.2;

pub(super) struct StallWatch {
    tsc: Tsc,
    shortest_ticks: u64,
    count: u64,
    longest_ticks: u64,
    /// The ticks at which the last stall began and ended.
    last: (u64, u64),
    /// For each message that fell due in a stall, the nanoseconds until that ended.
    delays: Histogram<u64>,
}

impl StallWatch {
    pub(super) fn new(tsc: Tsc) -> StallWatch {
        StallWatch {
            tsc,
            shortest_ticks: tsc.ticks(SHORTEST_NS),
            count: 0,
            longest_ticks: 0,
            last: (0, 0),
            delays: Histogram::new_with_max(LONGEST_NS, 2).expect("valid bounds"),
        }
    }

    /// The feeder did nothing between these ticks.
    #[inline]
    pub(super) fn idled(&mut self, from: u64, to: u64) {
        let ticks = to.saturating_sub(from);
        if ticks > self.shortest_ticks {
            self.count += 1;
            (self.longest_ticks, self.last) = (self.longest_ticks.max(ticks), (from, to));
        }
    }

    /// It has sent the messages that were due at these ticks, which rise.
    #[inline]
    pub(super) fn sent(&mut self, dues: impl Iterator<Item = u64>) {
        let (began, ended) = self.last;
        for due in dues.take_while(|&due| due < ended) {
            self.delays.saturating_record(self.tsc.ns(ended - due.max(began)));
        }
    }

    /// The tail of `latency`, over all the `messages`, that stalls account for most, if for much.
    pub(super) fn finish(self, latency: &Histogram<u64>, messages: u64) -> Option<Stalls> {
        let tails = PERCENTILES
            .into_iter()
            .filter(|&(_, quantile)| quantile >= 0.99 && is_enough(latency.len(), quantile));
        let share_of = |(name, quantile)| {
            let delayed = self.delays.count_between(latency.value_at_quantile(quantile), u64::MAX);
            (name, (delayed as f64 / (messages as f64 * (1.0 - quantile))).min(1.0))
        };
        let (percentile, share) = tails.map(share_of).rev().max_by(|a, b| a.1.total_cmp(&b.1))?;
        (share >= TELLING_SHARE).then(|| Stalls {
            count: self.count,
            longest_seconds: self.tsc.ns(self.longest_ticks) as f64 / 1e9,
            percentile: percentile.into(),
            share,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A message is due each microsecond for 5 ms. The first `slow` take 900 µs in the engine, and
    /// the feeder's turn at 2 ms takes `turn_ns`.
    fn stalls(turn_ns: u64, slow: u64) -> Option<Stalls> {
        let mut watch = StallWatch::new(Tsc::with_ns_per_tick(1.0));
        let (mut latency, turn) = (Histogram::new(3).unwrap(), 2_000_000..2_000_000 + turn_ns);
        for (number, due) in (0..5_000).map(|number| (number, number * 1_000)) {
            if due == turn.start {
                watch.idled(turn.start, turn.end);
            }
            watch.sent([due].into_iter());
            let waited = if turn.contains(&due) { turn.end - due } else { 0 };
            latency.record(waited + if number < slow { 900_000 } else { 100 }).unwrap();
        }
        watch.finish(&latency, 5_000)
    }

    #[test]
    fn a_tail_is_blamed_on_stalls_only_if_they_made_it() {
        let found = stalls(200_000, 0).unwrap();
        assert_eq!((found.count, found.longest_seconds), (1, 0.000_2));
        assert!(found.percentile == "p99" && found.share > 0.95, "{found:?}");
        assert!(stalls(200_000, 100).is_none(), "the engine was slower than the stall");
        assert!(stalls(9_000, 0).is_none(), "a turn that short is no stall");
    }
}
