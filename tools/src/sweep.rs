//! What `midpeg bench` measured, as text and as JSON.

use std::fmt::{self, Display, Formatter};
use std::io::Write;

use anyhow::Result;
use hdrhistogram::Histogram;
use midpeg_front::output::{BOLD, Output, grouped};
use midpeg_replay::Summary;
use midpeg_replay::internal::{
    LatencyOverTime, PERCENTILES, Span, paragraph, percentile, rounded, threads,
};
use serde_json::{Map, Value, json};

const ENGINE_HEADING: &str = "   engine p50     p99";
const LABEL_WIDTH: usize = 24;
const COLUMN_WIDTH: usize = 12;
/// Those of [`PERCENTILES`] that fit a terminal's width.
const COLUMNS: [usize; 3] = [0, 2, 3];

pub(crate) struct Sweep {
    pub(crate) host: String,
    /// Where the messages came from.
    pub(crate) origin: String,
    pub(crate) flat_out: Summary,
    pub(crate) jitter: Histogram<u64>,
    pub(crate) round_trip: Histogram<u64>,
    pub(crate) steps: Vec<Step>,
    /// At the first step's rate.
    pub(crate) bursts: Vec<Step>,
}

/// A run at one rate.
pub(crate) struct Step {
    pub(crate) rate: f64,
    /// The messages that fall due together.
    pub(crate) burst: u32,
    pub(crate) summary: Summary,
    pub(crate) timeline: LatencyOverTime,
}

impl Step {
    pub(crate) fn fell_behind(&self) -> bool {
        self.summary.method.as_ref().is_some_and(|method| method.fell_behind)
    }

    pub(crate) fn label(&self) -> String {
        match self.burst {
            1 => format!("{}/s", rounded(self.rate)),
            burst => format!("bursts of {}", grouped(burst.into())),
        }
    }

    pub(crate) fn row(&self) -> impl Display {
        fmt::from_fn(move |f| {
            if self.fell_behind() {
                let managed = rounded(self.summary.messages_per_second());
                return writeln!(
                    f,
                    "  {:LABEL_WIDTH$}  fell behind, at {managed} a second",
                    self.label()
                );
            }
            write_figures(f, &self.label(), &self.summary.latency.total(Span::RingToRing))?;
            let engine = self.summary.latency.total(Span::Engine);
            writeln!(f, "{:>13}{:>8}", percentile(&engine, 0.5), percentile(&engine, 0.99))
        })
    }
}

impl Sweep {
    /// Everything above the steps' rows.
    pub(crate) fn opening(&self) -> impl Display {
        fmt::from_fn(move |f| {
            writeln!(f, "{BOLD}Host{BOLD:#}      {}", self.host)?;
            if let Some(method) = &self.flat_out.method {
                writeln!(f, "          {}", threads(method))?;
            }
            let messages = grouped(self.flat_out.counts.inputs);
            writeln!(f, "{BOLD}Input{BOLD:#}     {messages} messages of {}", self.origin)?;
            let rate = rounded(self.flat_out.messages_per_second());
            writeln!(f, "{BOLD}Flat out{BOLD:#}  {rate} messages a second")?;
            write_heading(f, "With no engine, ns", "")?;
            for (label, histogram) in self.baselines() {
                write_figures(f, label, histogram)?;
                writeln!(f)?;
            }
            write_heading(f, "Ring to ring, ns", ENGINE_HEADING)
        })
    }

    pub(crate) fn bursts_heading(&self) -> impl Display {
        let rate = self.steps.first().map(Step::label).unwrap_or_default();
        fmt::from_fn(move |f| write_heading(f, &format!("In bursts, {rate}"), ENGINE_HEADING))
    }

    /// How to read the table, and the steps in which the host was seen.
    pub(crate) fn closing(&self) -> String {
        let mut text = paragraph(
            &format!(
                "Ring to ring runs from when a message was due until its events had been read, and \
                 includes the engine's time, on the right. A burst is all due at once, so its last \
                 message waits for the others. Host jitter is how late a thread is that only spins. Each \
                 figure includes one timer read, {:.0} ns. A dash means too few samples.",
                self.flat_out.timer_read_ns
            ),
            "",
        );
        let seen = |step: &Step| {
            let evidence = step.summary.host_in_tail()?;
            Some(format!("  {:16}{evidence}\n", step.label()))
        };
        let lines: String = self.steps.iter().chain(&self.bursts).filter_map(seen).collect();
        if !lines.is_empty() {
            text +=
                "\nThe host is in the tail of these steps; `midpeg doctor` says what to change.\n";
        }
        format!("\n{text}{lines}")
    }

    pub(crate) fn baselines(&self) -> [(&'static str, &Histogram<u64>); 2] {
        [("host jitter", &self.jitter), ("ring round trip", &self.round_trip)]
    }

    pub(crate) fn write_json(&self, mut out: Output) -> Result<()> {
        let step = |step: &Step| {
            json!({
                "rate": step.rate,
                "burst": step.burst,
                "fell_behind": step.fell_behind(),
                "ring_to_ring_ns": figures(&step.summary.latency.total(Span::RingToRing)),
                "engine_ns": figures(&step.summary.latency.total(Span::Engine)),
            })
        };
        let whole = json!({
            "host": self.host,
            "input": self.origin,
            "cores": self.flat_out.method.as_ref().map(|method| &method.cores),
            "timer_read_ns": self.flat_out.timer_read_ns,
            "flat_out_messages_per_second": self.flat_out.messages_per_second() as u64,
            "host_jitter_ns": figures(&self.jitter),
            "ring_round_trip_ns": figures(&self.round_trip),
            "steps": self.steps.iter().map(step).collect::<Vec<_>>(),
            "bursts": self.bursts.iter().map(step).collect::<Vec<_>>(),
        });
        writeln!(out, "{whole:#}")?;
        Ok(out.finish()?)
    }
}

fn figures(histogram: &Histogram<u64>) -> Map<String, Value> {
    let points = PERCENTILES.map(|(name, quantile)| (name, histogram.value_at_quantile(quantile)));
    let all = points.into_iter().chain([("max", histogram.max()), ("samples", histogram.len())]);
    all.map(|(name, value)| (name.into(), value.into())).collect()
}

fn write_heading(f: &mut Formatter<'_>, title: &str, rest: &str) -> fmt::Result {
    write!(f, "\n{BOLD}{title:LABEL_WIDTH$}  ")?;
    COLUMNS.iter().try_for_each(|&column| write!(f, "{:>COLUMN_WIDTH$}", PERCENTILES[column].0))?;
    writeln!(f, "{:>COLUMN_WIDTH$}{rest}{BOLD:#}", "max")
}

fn write_figures(f: &mut Formatter<'_>, label: &str, histogram: &Histogram<u64>) -> fmt::Result {
    write!(f, "  {label:LABEL_WIDTH$}")?;
    for column in COLUMNS {
        write!(f, "{:>COLUMN_WIDTH$}", percentile(histogram, PERCENTILES[column].1))?;
    }
    write!(f, "{:>COLUMN_WIDTH$}", grouped(histogram.max()))
}
