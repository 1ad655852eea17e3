//! Latency histograms, in nanoseconds, by what was measured and by kind of message.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use hdrhistogram::Histogram;
use hdrhistogram::serialization::{Deserializer, Serializer as _, V2DeflateSerializer};
use midpeg_engine::{Action, Command, OrderType};
use serde::{Deserialize, Serialize};

/// The percentiles reported, with their names.
pub const PERCENTILES: [(&str, f64); 5] =
    [("p50", 0.5), ("p90", 0.9), ("p99", 0.99), ("p99.9", 0.999), ("p99.99", 0.9999)];

/// An hour. Anything longer is recorded as this.
const LONGEST_NS: u64 = 3_600_000_000_000;
const SIGNIFICANT_DIGITS: u8 = 3;

/// What a latency is measured between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Span {
    /// The engine applying one command, the writing of its events to memory included.
    Engine,
    /// From when a command was due on its ring until its events had been read off the event ring.
    RingToRing,
    /// The same for an inline run, which has no rings.
    DueToDone,
}

impl Span {
    pub const ALL: [Span; 3] = [Span::Engine, Span::RingToRing, Span::DueToDone];

    /// The span that a paced run measures from when a command was due.
    pub(crate) fn response(is_inline: bool) -> Span {
        if is_inline { Span::DueToDone } else { Span::RingToRing }
    }

    pub fn name(self) -> &'static str {
        match self {
            Span::Engine => "engine",
            Span::RingToRing => "ring_to_ring",
            Span::DueToDone => "due_to_done",
        }
    }
}

/// A kind of message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, bytemuck::Zeroable)]
#[repr(u8)]
#[doc(hidden)]
pub enum Kind {
    Quote = 0,
    /// A new displayed limit order.
    Limit,
    /// A new order of any pegged type.
    Peg,
    /// Any other new order: hidden or post-only.
    OtherOrder,
    /// In whole or in part.
    Cancel,
    Replace,
    Other,
    /// No message, but what fell due by the clock before one: expiries, and the open and the close.
    Timers,
}

impl Kind {
    const ALL: [Kind; 8] = {
        use Kind::*;
        [Quote, Limit, Peg, OtherOrder, Cancel, Replace, Other, Timers]
    };

    pub fn of(command: &Command) -> Kind {
        match command.action() {
            Some(Action::Quote(_)) => Kind::Quote,
            Some(Action::New { order, .. }) => match (order.order_type, order.peg) {
                (OrderType::Limit, None) => Kind::Limit,
                (OrderType::Hidden | OrderType::PostOnly, None) => Kind::OtherOrder,
                _ => Kind::Peg,
            },
            Some(Action::Cancel { .. } | Action::Reduce { .. } | Action::Trim { .. }) => {
                Kind::Cancel
            }
            Some(Action::Replace { .. }) => Kind::Replace,
            _ => Kind::Other,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Kind::Quote => "quote",
            Kind::Limit => "limit",
            Kind::Peg => "peg",
            Kind::OtherOrder => "other_order",
            Kind::Cancel => "cancel",
            Kind::Replace => "replace",
            Kind::Other => "other",
            Kind::Timers => "timers",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
#[doc(hidden)]
pub struct Latency {
    histograms: Box<[[Histogram<u64>; Kind::ALL.len()]; Span::ALL.len()]>,
}

/// One with room up to `ns`, which grows to take more.
fn histogram_up_to(ns: u64) -> Histogram<u64> {
    let mut histogram = Histogram::new_with_max(ns, SIGNIFICANT_DIGITS).expect("valid bounds");
    histogram.auto(true);
    histogram
}

fn empty_histogram() -> Histogram<u64> {
    histogram_up_to(2)
}

impl Default for Latency {
    fn default() -> Latency {
        Latency { histograms: Box::new(Span::ALL.map(|_| Kind::ALL.map(|_| empty_histogram()))) }
    }
}

impl Latency {
    /// Starts `span` afresh, with all the room it can need, so that recording causes no latency.
    pub(crate) fn reserve(&mut self, span: Span) {
        self.histograms[span as usize].fill_with(|| histogram_up_to(LONGEST_NS));
    }

    #[inline]
    pub(crate) fn record(&mut self, span: Span, kind: Kind, ns: u64) {
        self.histograms[span as usize][kind as usize].record(ns.min(LONGEST_NS)).expect("it grows");
    }

    /// The histograms that hold anything.
    pub fn iter(&self) -> impl Iterator<Item = (Span, Kind, &Histogram<u64>)> {
        let all = Span::ALL.into_iter().flat_map(|span| Kind::ALL.map(|kind| (span, kind)));
        all.map(|(span, kind)| (span, kind, &self.histograms[span as usize][kind as usize]))
            .filter(|(_, _, histogram)| !histogram.is_empty())
    }

    /// All messages together.
    pub fn total(&self, span: Span) -> Histogram<u64> {
        let mut total = empty_histogram();
        for (_, _, histogram) in
            self.iter().filter(|&(each, kind, _)| each == span && kind != Kind::Timers)
        {
            total.add(histogram).expect("it grows");
        }
        total
    }

    pub(super) fn add(&mut self, other: &Latency) {
        for (span, kind, histogram) in other.iter() {
            self.histograms[span as usize][kind as usize].add(histogram).expect("it grows");
        }
    }
}

/// As in a summary file: by the names of span and kind.
type Stored = BTreeMap<String, BTreeMap<String, Figures>>;

/// The name for all kinds together, which is written for the reader and worked out afresh on reading.
const ALL_KINDS: &str = "all";

#[derive(Serialize, Deserialize)]
struct Figures {
    samples: u64,
    #[serde(flatten)]
    percentiles_ns: BTreeMap<String, u64>,
    /// In HdrHistogram's compressed form, as base64.
    histogram: String,
}

impl Figures {
    fn of(histogram: &Histogram<u64>) -> Figures {
        let mut bytes = Vec::new();
        V2DeflateSerializer::new().serialize(histogram, &mut bytes).expect("a write to memory");
        let points = PERCENTILES.into_iter().chain([("max", 1.0)]);
        Figures {
            samples: histogram.len(),
            percentiles_ns: points
                .map(|(name, quantile)| (name.into(), histogram.value_at_quantile(quantile)))
                .collect(),
            histogram: BASE64_STANDARD.encode(bytes),
        }
    }

    fn histogram(&self) -> Option<Histogram<u64>> {
        let bytes = BASE64_STANDARD.decode(&self.histogram).ok()?;
        let stored: Histogram<u64> = Deserializer::new().deserialize(&mut &bytes[..]).ok()?;
        let mut histogram = empty_histogram();
        histogram.add(stored).ok()?;
        (histogram.max() <= histogram.highest_equivalent(LONGEST_NS)).then_some(histogram)
    }
}

impl From<Latency> for Stored {
    fn from(latency: Latency) -> Stored {
        let mut stored = Stored::new();
        for (span, kind, histogram) in latency.iter() {
            let total = || [(ALL_KINDS.into(), Figures::of(&latency.total(span)))].into();
            let kinds = stored.entry(span.name().into()).or_insert_with(total);
            kinds.insert(kind.name().into(), Figures::of(histogram));
        }
        stored
    }
}

impl TryFrom<Stored> for Latency {
    type Error = String;

    fn try_from(stored: Stored) -> Result<Latency, String> {
        let mut latency = Latency::default();
        for span in Span::ALL {
            for kind in Kind::ALL {
                let (span_name, kind_name) = (span.name(), kind.name());
                if let Some(figures) = stored.get(span_name).and_then(|kinds| kinds.get(kind_name))
                {
                    let damaged = || format!("the histogram {span_name}.{kind_name} is damaged");
                    latency.histograms[span as usize][kind as usize] =
                        figures.histogram().ok_or_else(damaged)?;
                }
            }
        }
        Ok(latency)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn histograms_survive_json_and_add_up() {
        let mut halves = [Latency::default(), Latency::default()];
        for ns in 1..=1_000 {
            let kind = if ns % 2 == 0 { Kind::Quote } else { Kind::Peg };
            halves[usize::from(ns > 100)].record(Span::Engine, kind, ns);
        }
        let mut merged = Latency::default();
        for half in halves {
            merged.add(&serde_json::from_str(&serde_json::to_string(&half).unwrap()).unwrap());
        }
        let json = serde_json::to_value(merged).unwrap();
        let all = &json["engine"]["all"];
        assert_eq!(
            [&all["samples"], &all["p50"], &all["p99"], &all["max"]],
            [1_000, 500, 990, 1_000]
        );
        assert_eq!(json["engine"]["peg"]["max"], 999);
        assert!(json.get("ring_to_ring").is_none());
    }
}
