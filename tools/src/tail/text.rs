//! What `midpeg tail` found, as text and as JSON.

use std::fmt::{self, Display, Formatter};

use midpeg_front::output::{BOLD, grouped};
use midpeg_replay::internal::tsc::Tsc;
use midpeg_replay::internal::{PERCENTILES, paragraph, percentile};
use serde_json::{Map, Value, json};

use super::cause::counted;
use super::measure::{Ordinary, Slow, Tail, Times};

impl Tail {
    pub(crate) fn to_json(&self) -> Value {
        let kinds = self.by_kind.iter().map(|(kind, times)| (kind.name().into(), figures(times)));
        let shares = self.ordinary.shares().map(|(key, _, share)| (key.into(), json!(share)));
        json!({
            "tail_version": 1,
            "messages": self.messages,
            "runs": self.runs,
            "timer_read_ns": (Tsc::get().read_ns * 10.0).round() / 10.0,
            "engine": figures(&self.all),
            "by_kind": Map::from_iter(kinds),
            "slowest": self.slowest,
            "ordinary_run": { "engine": figures(&self.ordinary.times), "tail": Map::from_iter(shares) },
        })
    }

    fn write_times(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let width = (grouped(self.ordinary.times.max).len() + 2).max(9);
        let title = format!("Least of {}, ns", counted(self.runs.into(), "run"));
        write!(f, "{BOLD}{title:22}{:>11}{:>width$}", "samples", "mean")?;
        PERCENTILES.iter().try_for_each(|(name, _)| write!(f, "{name:>width$}"))?;
        writeln!(f, "{:>width$}{BOLD:#}", "max")?;
        let kinds = self.by_kind.iter().map(|(kind, times)| (kind.name(), times));
        let rows = kinds.chain([("all", &self.all), ("all, in one run", &self.ordinary.times)]);
        for (name, times @ Times { histogram, max, .. }) in rows {
            let (name, samples) = (name.replace('_', " "), grouped(histogram.len()));
            write!(f, "  {name:20}{samples:>11}{:>width$}", grouped(times.mean().round() as u64))?;
            for (_, quantile) in PERCENTILES {
                write!(f, "{:>width$}", percentile(histogram, quantile))?;
            }
            writeln!(f, "{:>width$}", grouped(*max))?;
        }
        Ok(())
    }

    fn write_slowest(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let cells = |Slow { message, time, symbol, kind, id, ns, cause, .. }: &Slow| {
            let [symbol, id] = [symbol, id].map(|text| text.escape_debug().to_string());
            let (ns, kind) = (grouped((*ns).into()), kind.replace('_', " "));
            [ns, message.to_string(), time.clone(), symbol, kind, id, cause.clone()]
        };
        let heading = ["Slowest, ns", "message", "time", "symbol", "kind", "id", "what it did"];
        let rows: Vec<_> =
            [heading.map(String::from)].into_iter().chain(self.slowest.iter().map(cells)).collect();
        let widest = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
        let [a, b, c, d, e, g] = std::array::from_fn(|column| widest(column).unwrap_or(0));
        for (line, [ns, number, time, symbol, kind, id, cause]) in rows.iter().enumerate() {
            let style = if line == 0 { BOLD } else { anstyle::Style::new() };
            write!(f, "{style}{ns:>a$}  {number:>b$}  {time:c$}  {symbol:d$}  {kind:e$}  ")?;
            writeln!(f, "{id:g$}  {cause}{style:#}")?;
        }
        Ok(())
    }
}

impl Ordinary {
    /// Each with its key and its words.
    fn shares(&self) -> [(&'static str, &'static str, f64); 4] {
        let parts = [
            ("preemption", "preemption", self.preemption_ns),
            ("page_faults", "page faults", self.page_faults_ns),
            ("engine", "the engine", self.engine_ns),
            ("other", "interrupts, the hypervisor and cold caches", self.other_ns),
        ];
        let whole = parts.iter().map(|part| part.2).sum::<u64>().max(1) as f64;
        parts.map(|(key, words, ns)| (key, words, (ns as f64 / whole * 1e3).round() / 1e3))
    }
}

impl Display for Tail {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write_times(f)?;
        writeln!(f)?;
        self.write_slowest(f)?;
        let slowest = counted(self.ordinary.in_tail, "message");
        writeln!(f, "\n{BOLD}The tail of one run{BOLD:#}: the time of its slowest {slowest}")?;
        for (_, words, share) in self.ordinary.shares() {
            writeln!(f, "  {:5.1}%  {words}", 100.0 * share)?;
        }
        let number = self.slowest.first().map_or(1, |slow| slow.message);
        let note = format!(
            "Each figure includes one timer read, {:.0} ns. Timers are what fell due by the clock just \
             before the message with that number. For the book and the events around a message, add \
             --show {number}.",
            Tsc::get().read_ns
        );
        write!(f, "\n{}", paragraph(&note, ""))
    }
}

fn figures(times: &Times) -> Value {
    let mean = (times.mean() * 10.0).round() / 10.0;
    let mut figures = json!({ "samples": times.histogram.len(), "mean": mean, "max": times.max });
    for (name, quantile) in PERCENTILES {
        figures[name] = times.at(quantile).into();
    }
    figures
}
