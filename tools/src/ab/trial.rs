//! The rounds, and the measures taken from them.

use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use hdrhistogram::Histogram;
use indicatif::ProgressBar;
use midpeg_replay::Summary;
use midpeg_replay::internal::Span;

use super::binary::{Binary, Replayed, has_valgrind};
use super::judge::{Measure, Verdict};

/// With fewer, no outcome at all would be rare enough for a verdict on a percentile.
pub(crate) const FEWEST_ROUNDS: u32 = 14;
pub(crate) const MOST_ROUNDS: u32 = 300;

/// The chance of a false verdict on each of the two times, and on all the percentiles together.
const RISK: f64 = 0.005;
const SHARP_ENOUGH: f64 = 0.015;
const QUANTILES: [(&str, f64); 3] = [("p50", 0.5), ("p99", 0.99), ("p99.9", 0.999)];
/// A percentile is compared only if this many samples lie beyond it.
const FEWEST_BEYOND: f64 = 20.0;

#[derive(Clone, Copy)]
pub(crate) enum Length {
    Rounds(u32),
    /// Or less, once `time` is known well.
    Time(Duration),
}

impl Length {
    fn is_over(self, rounds: u32, elapsed: Duration, times: &[[f64; 2]]) -> bool {
        // It goes by the interval's width alone: stopping at a verdict would make false ones.
        let is_sharp = || Measure::of_pairs(times, RISK, 0.0).reach() <= SHARP_ENOUGH;
        match self {
            Length::Rounds(wanted) => rounds >= wanted,
            Length::Time(_) if rounds < FEWEST_ROUNDS => false,
            Length::Time(most) => {
                elapsed >= most || rounds >= MOST_ROUNDS || rounds.is_multiple_of(7) && is_sharp()
            }
        }
    }
}

/// The old binary's come first in each array.
pub(crate) struct Trial {
    pub(super) names: [String; 2],
    /// Of a first run, which also fills the page cache.
    pub(super) first: [Summary; 2],
    pub(super) rounds: u32,
    pub(super) tolerance: f64,
    /// Each untimed pair's `time`.
    pub(super) times: Vec<[f64; 2]>,
    /// By name, summed over the rounds.
    pub(super) histograms: Vec<(String, [Histogram<u64>; 2])>,
    pub(super) measures: Vec<(String, Measure)>,
}

impl Trial {
    pub(crate) fn run(
        binaries: &[Binary; 2],
        length: Length,
        tolerance: f64,
        bar: &ProgressBar,
    ) -> Result<Trial> {
        let first = in_turn(binaries.each_ref(), true)?.map(|replayed| replayed.summary);
        let messages = first.each_ref().map(|summary| summary.counts.inputs as f64);
        ensure!(
            !messages.contains(&0.0),
            "the input has no messages; check --symbols, --from and --to"
        );
        let mut histograms = paired_histograms(&first);
        let mut percentiles = Vec::new();
        for (name, pair) in &histograms {
            let samples = pair[0].len().min(pair[1].len()) as f64;
            let known = QUANTILES.iter().filter(|(_, at)| samples * (1.0 - at) >= FEWEST_BEYOND);
            percentiles.extend(known.map(|&quantile| (name.clone(), quantile, Vec::new())));
        }

        let (began, mut rounds, mut times, mut each_message) = (Instant::now(), 0, vec![], vec![]);
        while !length.is_over(rounds, began.elapsed(), &times) {
            rounds += 1;
            bar.set_message(format!("round {rounds}"));
            let copies = binaries.each_ref().map(Binary::fresh_copy);
            let binaries =
                [0, 1].map(|side| copies[side].as_ref().map_or(&binaries[side], |copy| &copy.0));
            // These are the quicker runs, and the measures that matter most.
            for _ in 0..2 {
                let pair = in_turn(binaries, false)?;
                times.push(pair.each_ref().map(|replayed| replayed.process_seconds));
                each_message
                    .push([0, 1].map(|side| pair[side].replay_seconds * 1e9 / messages[side]));
            }
            let timed = in_turn(binaries, true)?.map(|replayed| replayed.summary);
            for (name, pair) in paired_histograms(&timed) {
                for (_, (_, at), pairs) in percentiles.iter_mut().filter(|each| each.0 == name) {
                    pairs.push(pair.each_ref().map(|histogram| around(histogram, *at)));
                }
                for (_, sums) in histograms.iter_mut().filter(|each| each.0 == name) {
                    sums.iter_mut().zip(&pair).try_for_each(|(sum, more)| sum.add(more))?;
                }
            }
        }

        let mut measures = vec![
            ("time".into(), Measure::of_pairs(&times, RISK, tolerance)),
            ("ns_per_message".into(), Measure::of_pairs(&each_message, RISK, tolerance)),
        ];
        let risk = RISK / percentiles.len().max(1) as f64;
        measures.extend(percentiles.iter().filter(|each| !each.2.is_empty()).map(
            |(name, (quantile, _), pairs)| {
                (format!("{name}.{quantile}"), Measure::of_pairs(pairs, risk, tolerance))
            },
        ));
        let names = binaries.each_ref().map(|binary| binary.name.clone());
        Ok(Trial { names, first, rounds, tolerance, times, histograms, measures })
    }

    /// Adds the instructions for each message, if valgrind is installed.
    pub(crate) fn count_instructions(&mut self, binaries: &[Binary; 2]) -> Result<()> {
        if has_valgrind() {
            let [old, new] = std::thread::scope(|scope| {
                let counting = binaries.each_ref().map(|it| scope.spawn(|| it.instructions()));
                counting.map(|thread| thread.join().expect("it only runs a program"))
            });
            let counts = [old?, new?];
            let each =
                [0, 1].map(|side| counts[side] as f64 / self.first[side].counts.inputs as f64);
            self.measures
                .insert(2, ("instructions".into(), Measure::of_counts(each, self.tolerance)));
        }
        Ok(())
    }

    pub(crate) fn has_same_events(&self) -> bool {
        self.first[0].digest == self.first[1].digest
    }

    /// The new binary's, about the input.
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.first[1].all_warnings()
    }

    /// The names of the measures that are worse.
    pub(crate) fn worse(&self) -> Vec<&str> {
        let worse = self.measures.iter().filter(|(_, measure)| measure.verdict == Verdict::Worse);
        worse.map(|(name, _)| name.as_str()).collect()
    }

    /// The least change in `time` that would more often than not get a verdict.
    pub(super) fn resolution(&self) -> f64 {
        self.measures[0].1.reach().max(self.tolerance)
    }
}

fn in_turn(binaries: [&Binary; 2], times_messages: bool) -> Result<[Replayed; 2]> {
    let first = usize::from(RandomState::new().hash_one(()) % 2 == 1);
    let mut pair =
        [binaries[first].replay(times_messages)?, binaries[1 - first].replay(times_messages)?];
    pair.swap(0, first);
    Ok(pair)
}

/// Those that both have, named as `engine.quote`.
fn paired_histograms(summaries: &[Summary; 2]) -> Vec<(String, [Histogram<u64>; 2])> {
    let [old, new] = summaries.each_ref().map(|Summary { latency, .. }| {
        let totals = Span::ALL.map(|span| (span, "all", latency.total(span)));
        let kinds = latency.iter().map(|(span, kind, each)| (span, kind.name(), each.clone()));
        let all = totals.into_iter().filter(|each| !each.2.is_empty()).chain(kinds);
        all.map(|(span, kind, each)| (format!("{}.{kind}", span.name()), each)).collect::<Vec<_>>()
    });
    let pair = |(name, old)| {
        let (_, new) = new.iter().find(|each| each.0 == name)?;
        Some((name, [old, new.clone()]))
    };
    old.into_iter().filter_map(pair).collect()
}

/// The mean of the times near a quantile: from p40 to p60, or from p98.8 to p99.2. The quantile
/// itself moves in the timer's steps, which can be a fifth of it.
fn around(histogram: &Histogram<u64>, quantile: f64) -> f64 {
    let samples = histogram.len() as f64;
    let [from, to] = [-0.2, 0.2].map(|reach| samples * (quantile + reach * (1.0 - quantile)));
    let (mut below, mut sum) = (0.0, 0.0);
    for step in histogram.iter_recorded() {
        let through = below + step.count_at_value() as f64;
        sum += (through.min(to) - below.max(from)).max(0.0) * step.value_iterated_to() as f64;
        below = through;
    }
    (sum / (to - from)).max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentile_moves_between_the_timers_steps() {
        let mut histogram = Histogram::new(3).unwrap();
        histogram.record_n(40, 550).unwrap();
        histogram.record_n(50, 450).unwrap();
        assert!((around(&histogram, 0.5) - 42.5).abs() < 1e-9);
        assert!((around(&histogram, 0.99) - 50.0).abs() < 1e-9);
    }
}
