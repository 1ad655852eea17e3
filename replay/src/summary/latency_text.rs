//! The latency tables, how to read them, and what the host added to them.

use std::fmt::{self, Display, Formatter};

use hdrhistogram::Histogram;

use super::text::{counted, duration, paragraph};
use super::{Kind, PERCENTILES, Pace, Span, Summary};
use crate::output::{BOLD, grouped};

impl Summary {
    /// How long other work held a core, if that was long enough to show in the figures.
    pub(super) fn preemption(&self) -> Option<String> {
        let method = self.method.as_ref()?;
        let tolerated = if method.pace == Pace::FlatOut { 0.05 } else { 0.01 };
        let seconds = method.preempted_seconds.min(self.seconds);
        (seconds > tolerated * self.seconds + 0.001).then(|| duration(seconds))
    }

    /// What this paced run saw of the host in its latency from when messages were due, if anything.
    #[doc(hidden)]
    pub fn host_in_tail(&self) -> Option<String> {
        let method = self.method.as_ref().filter(|method| method.pace != Pace::FlatOut)?;
        if method.cores.split_first().is_some_and(|(matcher, others)| others.contains(matcher)) {
            return Some("the matcher shares its core, so messages wait for the scheduler".into());
        }
        let stalls = method.stalls.as_ref().map(|stalls| {
            format!(
                "{} of up to {} {} for at least {}% of the messages beyond {}",
                counted(stalls.count, "stall"),
                duration(stalls.longest_seconds),
                if stalls.count == 1 { "accounts" } else { "account" },
                (stalls.share * 100.0).floor(),
                stalls.percentile
            )
        });
        self.preemption()
            .map(|time| format!("other work held one of the cores for {time}"))
            .or(stalls)
    }

    #[doc(hidden)]
    pub fn latencies(&self) -> impl Display {
        fmt::from_fn(move |f| {
            for span in Span::ALL {
                self.write_table(f, span)?;
            }
            writeln!(f)?;
            self.notes().iter().try_for_each(|note| f.write_str(&paragraph(note, "")))
        })
    }

    fn write_table(&self, f: &mut Formatter<'_>, span: Span) -> fmt::Result {
        let of_span = self.latency.iter().filter(|&(each, ..)| each == span);
        let (timers, rows): (Vec<_>, Vec<_>) = of_span.partition(|row| row.1 == Kind::Timers);
        if rows.is_empty() {
            return Ok(());
        }
        let title = match span {
            Span::Engine => "In the engine, ns",
            Span::RingToRing => "Ring to ring, ns",
            Span::DueToDone => "Due to done, ns",
        };
        let total = self.latency.total(span);
        let width =
            (grouped(timers.iter().fold(total.max(), |max, row| max.max(row.2.max()))).len() + 2)
                .max(9);
        write!(f, "\n{BOLD}{title:18}{:>11}", "samples")?;
        PERCENTILES.iter().try_for_each(|(name, _)| write!(f, "{name:>width$}"))?;
        writeln!(f, "{:>width$}{BOLD:#}", "max")?;
        let all = (rows.len() > 1).then_some(("all", &total));
        let [rows, timers] =
            [rows, timers].map(|rows| rows.into_iter().map(|row| (row.1.name(), row.2)));
        for (name, histogram) in rows.chain(all).chain(timers) {
            write!(f, "  {:16}{:>11}", name.replace('_', " "), grouped(histogram.len()))?;
            for (_, quantile) in PERCENTILES {
                write!(f, "{:>width$}", percentile(histogram, quantile))?;
            }
            writeln!(f, "{:>width$}", grouped(histogram.max()))?;
        }
        Ok(())
    }

    /// How to read the tables.
    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        let Some(fewest) = self.latency.iter().map(|(.., histogram)| histogram.len()).min() else {
            return vec!["No message was timed: `--sample 1` times them all.".into()];
        };
        let mut first =
            format!("Each figure includes one timer read, {:.0} ns.", self.timer_read_ns);
        if PERCENTILES.iter().any(|&(_, quantile)| !is_enough(fewest, quantile)) {
            first += " A dash means too few samples.";
        }
        notes.push(first);
        if self.latency.iter().any(|(_, kind, _)| kind == Kind::Timers) {
            notes.push(
                "Timers are what fell due by the clock, timed apart from the next message.".into(),
            );
        }
        let Some(method) = &self.method else { return notes };
        if method.timed_one_in > 1 {
            let one_in = grouped(method.timed_one_in.into());
            notes.push(format!("One message in {one_in} was timed, so as not to slow the run."));
        }
        if method.pace == Pace::FlatOut {
            notes.push(
                "Flat out, messages queue. For latency from ring to ring, pace the run with --rate or --speed."
                    .into(),
            );
            return notes;
        }
        let span = if method.inline { "Due to done" } else { "Ring to ring" };
        notes.push(format!("{span} counts from when a message was due, so stalls are in it."));
        if method.fell_behind {
            notes.push("The run fell behind its pace, so that table shows a backlog.".into());
        }
        if method.reading_seconds > self.seconds / 1e3 {
            let time = duration(method.reading_seconds);
            notes.push(format!("It also counts {time} spent reading the input during the run."));
        }
        notes.extend(self.host_in_tail().map(|evidence| {
            format!("The host is in that tail: {evidence}. `midpeg doctor` says what to change.")
        }));
        notes
    }
}

/// Whether at least one of `samples` lies beyond the quantile. The median is always given.
pub(crate) fn is_enough(samples: u64, quantile: f64) -> bool {
    quantile <= 0.5 || samples as f64 >= (1.0 / (1.0 - quantile)).round()
}

#[doc(hidden)]
pub fn percentile(histogram: &Histogram<u64>, quantile: f64) -> String {
    if is_enough(histogram.len(), quantile) {
        grouped(histogram.value_at_quantile(quantile))
    } else {
        "-".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Rules;
    use crate::summary::{Method, Stalls};

    #[test]
    fn a_percentile_needs_a_sample_beyond_it() {
        assert!(is_enough(1, 0.5) && is_enough(10, 0.9) && is_enough(10_000, 0.9999));
        assert!(!is_enough(9, 0.9) && !is_enough(9_999, 0.9999));
    }

    /// The text under the tables of a paced run of a second, on one line.
    fn notes(change: impl FnOnce(&mut Method)) -> String {
        let mut method = Method {
            inline: false,
            cores: vec![1, 0, 0],
            pace: Pace::Rate(1e6),
            timed_one_in: 1,
            fell_behind: false,
            reading_seconds: 0.0,
            preempted_seconds: 0.002,
            stalls: None,
        };
        change(&mut method);
        let mut summary =
            Summary { seconds: 1.0, method: Some(method), ..Summary::empty(Rules::Y2023) };
        summary.latency.record(Span::RingToRing, Kind::Quote, 5_000_000);
        summary.latencies().to_string().replace('\n', " ")
    }

    #[test]
    fn the_host_is_named_only_on_evidence() {
        assert!(!notes(|_| {}).contains("host"));
        let stalls =
            Stalls { count: 412, longest_seconds: 0.0012, percentile: "p99".into(), share: 0.438 };
        for (text, expected) in [
            (notes(|method| method.cores = vec![0, 0, 0]), "the matcher shares its core"),
            (notes(|method| method.cores = vec![0, 1, 0]), "the matcher shares its core"),
            (notes(|method| method.preempted_seconds = 0.05), "held one of the cores for 50.0 ms"),
            (
                notes(|method| method.stalls = Some(stalls)),
                "412 stalls of up to 1.2 ms account for at least 43% of the messages beyond p99",
            ),
        ] {
            assert!(text.contains("The host is in that tail") && text.contains(expected), "{text}");
        }
        assert!(notes(|method| method.fell_behind = true).contains("shows a backlog"));
        assert!(notes(|method| method.pace = Pace::FlatOut).contains("queue"));
    }
}
