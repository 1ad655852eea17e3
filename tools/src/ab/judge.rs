//! From pairs of figures to a ratio, its interval and a verdict.
//!
//! A coin decides which binary goes first in each pair. If the two are alike, a pair's log ratio is
//! then as likely to be positive as negative, whatever the host does. That is all that Wilcoxon's
//! signed-rank interval assumes, and a stall moves it no more than any other slow run.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Verdict {
    Better,
    Worse,
    Same,
}

/// Less is better in every measure.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Measure {
    /// The medians.
    pub(super) old: f64,
    pub(super) new: f64,
    pub(super) ratio: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) verdict: Verdict,
}

impl Measure {
    /// The interval misses the true ratio with a chance of at most `risk`. A change of less than
    /// `tolerance` is none.
    pub(super) fn of_pairs(pairs: &[[f64; 2]], risk: f64, tolerance: f64) -> Measure {
        let logs: Vec<f64> = pairs.iter().map(|[old, new]| (new / old).ln()).collect();
        let halfway = (0..logs.len()).flat_map(|i| logs[i..].iter().map(move |b| (i, b)));
        let halfway = sorted(halfway.map(|(i, other)| logs[i].midpoint(*other)));
        let cut = outlying(pairs.len(), risk);
        let ratios = [median(&halfway), halfway[cut], halfway[halfway.len() - 1 - cut]];
        let medians = [0, 1].map(|side| median(&sorted(pairs.iter().map(|pair| pair[side]))));
        Measure::new(medians, ratios.map(f64::exp), tolerance)
    }

    /// For counts, which differ between runs only by where hash tables put things.
    pub(super) fn of_counts([old, new]: [f64; 2], tolerance: f64) -> Measure {
        Measure::new([old, new], [1.0, 0.998, 1.002].map(|slack| slack * new / old), tolerance)
    }

    /// How far the interval extends on each side, as a share of the ratio.
    pub(super) fn reach(&self) -> f64 {
        (self.high / self.low).sqrt() - 1.0
    }

    fn new([old, new]: [f64; 2], [ratio, low, high]: [f64; 3], tolerance: f64) -> Measure {
        let verdict = match () {
            () if low > 1.0 && ratio > 1.0 + tolerance => Verdict::Worse,
            () if high < 1.0 && ratio < 1.0 / (1.0 + tolerance) => Verdict::Better,
            () => Verdict::Same,
        };
        Measure { old, new, ratio, low, high, verdict }
    }
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

fn median(sorted: &[f64]) -> f64 {
    sorted[sorted.len() / 2].midpoint(sorted[(sorted.len() - 1) / 2])
}

/// How many of the halfway points of `count` figures lie outside the interval at each end.
fn outlying(count: usize, risk: f64) -> usize {
    // The chance of each sum of the positive ranks, if every sign is a coin's.
    let mut chances = vec![0.0; count * (count + 1) / 4 + 1];
    chances[0] = 1.0;
    for rank in 1..=count {
        for sum in (0..chances.len()).rev() {
            let with_rank = sum.checked_sub(rank).map_or(0.0, |rest| chances[rest]);
            chances[sum] = (chances[sum] + with_rank) / 2.0;
        }
    }
    let mut tail = 0.0;
    let within_risk = chances.iter().take_while(|&chance| {
        tail += chance;
        tail <= risk / 2.0
    });
    within_risk.count().saturating_sub(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cuts_are_those_of_the_published_table() {
        let cuts = [(10, 0.05), (20, 0.05), (20, 0.01), (30, 0.01)];
        assert_eq!(cuts.map(|(count, risk)| outlying(count, risk)), [8, 52, 37, 109]);
    }

    #[test]
    fn noise_and_stalls_are_no_change_but_five_percent_is() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut verdicts = |slowdown: f64, verdict| {
            let mut time = || (1.0 + 0.08 * rng.f64()) * if rng.u8(..20) == 0 { 3.0 } else { 1.0 };
            let trials = (0..100).map(|_| {
                let pairs: Vec<_> = (0..40).map(|_| [time(), time() * slowdown]).collect();
                Measure::of_pairs(&pairs, 0.005, 0.01).verdict
            });
            trials.filter(|&found| found == verdict).count()
        };
        assert!(verdicts(1.0, Verdict::Same) >= 98);
        assert!(verdicts(1.05, Verdict::Worse) >= 90);
        assert!(verdicts(0.95, Verdict::Better) >= 90);
    }

    #[test]
    fn a_sure_change_within_the_tolerance_is_none() {
        assert_eq!(Measure::of_pairs(&[[1.0, 1.005]; 20], 0.005, 0.01).verdict, Verdict::Same);
        assert_eq!(Measure::of_pairs(&[[1.0, 1.005]; 20], 0.005, 0.0).verdict, Verdict::Worse);
    }
}
