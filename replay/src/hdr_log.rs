//! HdrHistogram's standard interval log, for `HistogramLogProcessor` and the plotters that read it.

use std::io::Write;
use std::time::{Duration, SystemTime};

use anyhow::Result;
use hdrhistogram::serialization::V2DeflateSerializer;
use hdrhistogram::serialization::interval_log::{IntervalLogWriterBuilder, Tag};

use crate::observer::{Observer, Sample};
use crate::output::Output;
use crate::summary::{Kind, Latency, Span, Summary};

const INTERVAL: Duration = Duration::from_secs(1);

/// Compressing histograms takes long enough to show as latency, so this many samples (48 MiB) wait
/// before any is: all of them, in most paced runs.
const DEFERRED: usize = 1 << 21;

/// The log's own convention: values in nanoseconds, and its column of maxima in milliseconds.
const NS_PER_MS: f64 = 1e6;

#[doc(hidden)]
pub struct HdrLog {
    out: Output,
    response: Span,
    deferred: Vec<Deferred>,
    interval: u32,
    latency: Latency,
}

struct Deferred {
    interval: u32,
    kind: Kind,
    engine_ns: u64,
    /// 0 for none.
    response_ns: u64,
}

impl HdrLog {
    pub(crate) fn new(mut out: Output, is_inline: bool) -> Result<HdrLog> {
        write_header(&mut out)?;
        let (deferred, latency) = (Vec::with_capacity(DEFERRED), Latency::default());
        Ok(HdrLog { out, response: Span::response(is_inline), deferred, interval: 0, latency })
    }

    /// A log with the whole of `summary` as its one interval.
    pub fn write_whole(mut out: Output, summary: &Summary) -> Result<()> {
        write_header(&mut out)?;
        let length = Duration::try_from_secs_f64(summary.seconds).unwrap_or_default();
        write_interval(&mut out, &summary.latency, Duration::ZERO, length)?;
        Ok(out.finish()?)
    }

    fn record_deferred(&mut self) -> Result<()> {
        for sample in self.deferred.drain(..) {
            if sample.interval > self.interval {
                let ended = std::mem::take(&mut self.latency);
                write_interval(&mut self.out, &ended, INTERVAL * self.interval, INTERVAL)?;
                self.interval = sample.interval;
            }
            self.latency.record(Span::Engine, sample.kind, sample.engine_ns);
            if sample.response_ns > 0 {
                self.latency.record(self.response, sample.kind, sample.response_ns);
            }
        }
        Ok(())
    }
}

impl Observer for HdrLog {
    fn sample(&mut self, sample: &Sample) -> Result<()> {
        self.deferred.push(Deferred {
            interval: (sample.at_ns / INTERVAL.as_nanos() as u64) as u32,
            kind: sample.message.kind,
            engine_ns: sample.engine_ns,
            response_ns: sample.response_ns.map_or(0, |ns| ns.max(1)),
        });
        if self.deferred.len() == DEFERRED { self.record_deferred() } else { Ok(()) }
    }

    fn finish(mut self: Box<Self>, summary: &mut Summary) -> Result<()> {
        self.record_deferred()?;
        let start = INTERVAL * self.interval;
        let length = Duration::from_secs_f64(summary.seconds).saturating_sub(start).min(INTERVAL);
        write_interval(&mut self.out, &self.latency, start, length)?;
        Ok(self.out.finish()?)
    }
}

fn write_header(out: &mut Output) -> Result<()> {
    let now = SystemTime::now();
    IntervalLogWriterBuilder::new()
        .add_comment("[Histogram log format version 1.3]")
        .add_comment("midpeg latency in ns. Untagged: all messages, from when due if paced, else in the engine.")
        .with_start_time(now)
        .with_base_time(now)
        .begin_log_with(out, &mut V2DeflateSerializer::new())?;
    let legend =
        r#""StartTimestamp","Interval_Length","Interval_Max","Interval_Compressed_Histogram""#;
    Ok(writeln!(out, "{legend}")?)
}

fn write_interval(
    out: &mut Output,
    latency: &Latency,
    start: Duration,
    length: Duration,
) -> Result<()> {
    let totals = Span::ALL.map(|span| (span.name().to_owned(), latency.total(span)));
    let totals: Vec<_> = totals.iter().filter(|(_, total)| !total.is_empty()).collect();
    // Most tools read only the lines with no tag.
    let untagged = totals.last().map(|(_, total)| (None, total));
    let by_span = totals.iter().map(|(name, total)| (Some(name.clone()), total));
    let by_kind = latency
        .iter()
        .map(|(span, kind, each)| (Some(format!("{}.{}", span.name(), kind.name())), each));

    let (mut text, mut serializer) = (Vec::new(), V2DeflateSerializer::new());
    let mut log = IntervalLogWriterBuilder::new()
        .with_max_value_divisor(NS_PER_MS)
        .begin_log_with(&mut text, &mut serializer)?;
    for (tag, histogram) in untagged.into_iter().chain(by_span).chain(by_kind) {
        log.write_histogram(histogram, start, length, tag.as_deref().and_then(Tag::new))?;
    }
    // The writer repeats its header, which is all comments.
    for line in text.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.starts_with(b"#")) {
        out.write_all(line)?;
    }
    Ok(())
}
