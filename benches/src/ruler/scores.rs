//! What was measured, and its tables.

use std::io::{self, Write};

use midpeg_benches::Rounds;

/// One engine on one workload. Rates are million messages a second.
#[derive(Clone, Default)]
pub(crate) struct Score {
    pub(crate) one_thread: Rounds,
    pub(crate) drained: Rounds,
    /// p50, p99 and p99.9.
    pub(crate) latency_ns: [Rounds; 3],
}

/// One workload's scores, in the order the plug-ins were named.
pub(crate) struct Heat {
    pub(crate) workload: String,
    pub(crate) scores: Vec<Score>,
}

/// A way to measure a rate: its title, and where its figures are.
pub(crate) type Rate = (&'static str, fn(&Score) -> &Rounds);

pub(crate) const RATES: [Rate; 2] = [
    ("One thread", |score| &score.one_thread),
    ("Reports drained on a second core", |score| &score.drained),
];

impl Heat {
    pub(crate) fn print(&self, engines: &[String], out: &mut impl Write) -> io::Result<()> {
        let width = engines.iter().map(String::len).max().unwrap_or(0).max(6);
        writeln!(
            out,
            "  {:width$}  {:>18} {:>6}  {:>18} {:>6}  {:>6} {:>6} {:>8}",
            "engine", "one thread, M/s", "ratio", "drained, M/s", "ratio", "p50", "p99", "p99.9 ns"
        )?;
        for (engine, score) in engines.iter().zip(&self.scores) {
            write!(out, "  {engine:width$}")?;
            for (_, rounds) in RATES {
                let ratio = rounds(&self.scores[0]).ratio_to(rounds(score));
                let ratio = ratio.map_or("-".into(), |ratio| format!("{ratio:.2}x"));
                write!(out, "  {:>18} {ratio:>6}", rounds(score).median_and_range())?;
            }
            let whole =
                |rounds: &Rounds| rounds.median().map_or("-".into(), |ns| format!("{ns:.0}"));
            let [p50, p99, p999] = score.latency_ns.each_ref().map(whole);
            writeln!(out, "  {p50:>6} {p99:>6} {p999:>8}")?;
        }
        writeln!(out)
    }
}

/// The public benchmark scores an engine by its worst workload.
pub(crate) fn print_worst(
    engines: &[String],
    heats: &[Heat],
    out: &mut impl Write,
) -> io::Result<()> {
    for (title, rounds) in RATES {
        let worst = |engine: usize| {
            heats.iter().filter_map(|heat| rounds(&heat.scores[engine]).median()).reduce(f64::min)
        };
        let peers = (1..engines.len()).filter_map(|peer| Some((worst(peer)?, &engines[peer])));
        if let (Some(ours), Some((theirs, peer))) =
            (worst(0), peers.max_by(|a, b| a.0.total_cmp(&b.0)))
        {
            writeln!(
                out,
                "{title}, each engine's worst workload: {} {ours:.1}, best peer {peer} {theirs:.1}: {:.2}x",
                engines[0],
                ours / theirs
            )?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_headline_sets_our_worst_against_the_best_of_the_peers_worst() {
        let heat = |rates: [f64; 3]| Heat {
            workload: String::new(),
            scores: rates
                .map(|rate| Score { one_thread: Rounds(vec![rate]), ..Score::default() })
                .into(),
        };
        let engines = ["us", "a", "b"].map(String::from);
        let mut out = Vec::new();
        print_worst(&engines, &[heat([30.0, 25.0, 10.0]), heat([20.0, 5.0, 12.0])], &mut out)
            .unwrap();
        assert!(String::from_utf8(out).unwrap().ends_with("us 20.0, best peer b 10.0: 2.00x\n"));
    }
}
