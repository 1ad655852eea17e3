//! Latency by percentile, over time and against load.

use std::sync::{Arc, OnceLock};

use anyhow::Result;
use hdrhistogram::Histogram;

use super::axis::{Axis, duration};
use super::chart::{Chart, Point, colour};
use super::timeline::{Absorb, Timeline};
use crate::observer::{Observer, Sample};
use crate::summary::{Span, Summary, is_enough, rounded};

const INTERVALS: u64 = 256;
/// Points of a percentile curve for each further nine.
const POINTS_PER_DECADE: f64 = 24.0;

/// The samples of one interval, to within 7%. A full histogram would take too long to merge on the
/// thread that reads the events.
struct Sketch {
    counts: [u32; 256],
    max_ns: u64,
}

impl Default for Sketch {
    fn default() -> Sketch {
        Sketch { counts: [0; 256], max_ns: 0 }
    }
}

impl Sketch {
    /// Eight buckets for each doubling.
    #[inline]
    fn record(&mut self, ns: u64) {
        let shift = (ns | 8).ilog2() - 3;
        let bucket = (8 * u64::from(shift) + (ns >> shift)).min(255) as usize;
        self.counts[bucket] = self.counts[bucket].saturating_add(1);
        self.max_ns = self.max_ns.max(ns);
    }

    fn at(&self, quantile: f64) -> f64 {
        let total: u64 = self.counts.iter().map(|&count| u64::from(count)).sum();
        let (wanted, mut seen) = ((total as f64 * quantile).ceil() as u64, 0);
        let bucket = self.counts.iter().position(|&count| {
            seen += u64::from(count);
            seen >= wanted
        });
        let Some(bucket) = bucket.filter(|&bucket| bucket < 255 && quantile < 1.0) else {
            return self.max_ns as f64;
        };
        let shift = (bucket / 8).saturating_sub(1);
        let middle = ((bucket - 8 * shift) << shift) + (1 << shift) / 2;
        (middle as u64).min(self.max_ns) as f64
    }
}

impl Absorb for Sketch {
    fn absorb(&mut self, later: &Sketch) {
        self.counts
            .iter_mut()
            .zip(&later.counts)
            .for_each(|(sum, &more)| *sum = sum.saturating_add(more));
        self.max_ns = self.max_ns.max(later.max_ns);
    }
}

/// A run's timings by when they were taken.
#[derive(Default)]
pub(crate) struct Samples {
    engine: Timeline<Sketch>,
    response: Timeline<Sketch>,
}

impl Samples {
    pub(crate) fn record(&mut self, sample: &Sample) {
        self.engine.at(sample.at_ns, INTERVALS).record(sample.engine_ns);
        if let Some(ns) = sample.response_ns {
            self.response.at(sample.at_ns, INTERVALS).record(ns);
        }
    }

    pub(crate) fn draw(&self, span: Span, title: &str) -> String {
        let timeline = if span == Span::Engine { &self.engine } else { &self.response };
        let line =
            |quantile| timeline.iter().map(move |(ns, sketch)| (ns as f64, sketch.at(quantile)));
        let y = Axis::decades(line(0.5).chain(line(1.0)).map(|(_, ns)| ns), duration);
        let x = Axis::from_zero(timeline.iter().last().map_or(0, |(ns, _)| ns), duration);
        let mut chart = Chart::new(x, y, 180.0);
        for (name, class, quantile) in [("max", "c2", 1.0), ("p99", "c4", 0.99), ("p50", "c0", 0.5)]
        {
            chart.key(class, name);
            trace(&mut chart, class, &line(quantile).collect::<Vec<_>>());
        }
        let width = duration(timeline.width_ns() as f64);
        chart.figure(title, &format!("Each point covers {width} of the time since the run began."))
    }
}

/// A line, with its points marked if they are too few to make one.
fn trace(chart: &mut Chart, class: &str, points: &[Point]) {
    chart.line(class, points.iter().copied().map(Some));
    if points.len() <= 16 {
        points.iter().for_each(|&point| chart.dot(class, point, 3.0, &duration(point.1)));
    }
}

/// The ring-to-ring latency of one step of a sweep, once its observer has finished.
#[derive(Default)]
#[doc(hidden)]
pub struct LatencyOverTime(Arc<OnceLock<Samples>>);

impl LatencyOverTime {
    pub fn observer(&self) -> Box<dyn Observer> {
        Box::new(Collector { samples: Samples::default(), result: self.0.clone() })
    }

    pub fn draw(&self, title: &str) -> String {
        self.0.get().map_or(String::new(), |samples| samples.draw(Span::RingToRing, title))
    }
}

struct Collector {
    samples: Samples,
    result: Arc<OnceLock<Samples>>,
}

impl Observer for Collector {
    fn sample(&mut self, sample: &Sample) -> Result<()> {
        self.samples.record(sample);
        Ok(())
    }

    fn finish(self: Box<Self>, _: &mut Summary) -> Result<()> {
        let Collector { samples, result } = *self;
        result.get_or_init(|| samples);
        Ok(())
    }
}

/// A histogram as a line: each point is how rare a time is (100 for p99), and the time.
#[doc(hidden)]
pub struct Curve {
    name: String,
    class: String,
    points: Vec<Point>,
}

impl Curve {
    pub fn new(name: &str, class: &str, histogram: &Histogram<u64>) -> Curve {
        let samples = histogram.len() as f64;
        let rarities = (0..).map(|step| 10f64.powf(f64::from(step) / POINTS_PER_DECADE));
        let points = rarities
            .take_while(|&one_in| one_in < samples)
            .map(|one_in| (one_in, histogram.value_at_quantile(1.0 - 1.0 / one_in) as f64))
            .chain([(samples, histogram.max() as f64)]);
        Curve { name: name.into(), class: class.into(), points: points.collect() }
    }
}

#[doc(hidden)]
pub fn by_percentile(title: &str, curves: &[Curve]) -> String {
    let points = curves.iter().flat_map(|curve| &curve.points);
    let nines = |one_in: f64| {
        let decimals = (one_in.log10().round() as usize).saturating_sub(2);
        format!("{:.decimals$}%", 100.0 - 100.0 / one_in)
    };
    let x = Axis::decades(points.clone().map(|point| point.0).chain([1.0]), nines);
    let mut chart = Chart::new(x, Axis::decades(points.map(|point| point.1), duration), 280.0);
    for Curve { name, class, points } in curves {
        chart.key(class, name);
        trace(&mut chart, class, points);
    }
    chart.figure(title, "")
}

/// Lines of nanoseconds, one point for each turn. Each has its name and its class.
pub fn by_turn(title: &str, lines: &[((&str, &str), Vec<f64>)]) -> String {
    let all = lines.iter().flat_map(|(_, times)| times);
    let turns = lines.iter().map(|(_, times)| times.len()).max().unwrap_or(0);
    let x = Axis::from_zero(turns as u64, |turn| turn.to_string());
    let y = Axis::from_zero((1.05 * all.copied().fold(0.0, f64::max)) as u64, duration);
    let mut chart = Chart::new(x, y, 220.0);
    for ((name, class), times) in lines {
        chart.key(class, name);
        chart.line(class, (1..).zip(times).map(|(turn, &ns)| Some((f64::from(turn), ns))));
    }
    chart.figure(title, "")
}

/// Three percentiles at each rate, with the host's own beside them.
pub fn by_load(steps: &[(f64, Histogram<u64>)], jitter: &Histogram<u64>) -> String {
    const LINES: [(&str, f64); 3] = [("p50", 0.5), ("p99", 0.99), ("p99.9", 0.999)];
    let mut steps: Vec<_> = steps.iter().collect();
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let line = |quantile| -> Vec<Point> {
        let known = steps.iter().filter(|(_, total)| is_enough(total.len(), quantile));
        known.map(|(rate, total)| (*rate, total.value_at_quantile(quantile) as f64)).collect()
    };
    let lines =
        LINES.map(|(_, quantile)| (line(quantile), jitter.value_at_quantile(quantile) as f64));
    let times =
        lines.iter().flat_map(|(points, host)| points.iter().map(|point| point.1).chain([*host]));
    let x = Axis::labelled(steps.iter().map(|&&(rate, _)| (rate, rounded(rate))).collect());
    let mut chart = Chart::new(x, Axis::decades(times, duration), 300.0);
    for (index, ((name, _), (points, host))) in LINES.iter().zip(&lines).enumerate() {
        chart.key(&colour(index), name);
        trace(&mut chart, &colour(index), points);
        chart.line(&format!("{} dashed", colour(index)), [Some((1.0, *host)), Some((1e10, *host))]);
    }
    chart.figure(
        "Ring to ring, by messages a second",
        "Rates that the host could not keep up are left out.",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sketch_is_within_seven_percent_and_knows_its_maximum() {
        for ns in (0..60).flat_map(|power| [1u64 << power, (3 << power) + 1, (1 << power) - 1]) {
            let (mut sketch, mut later) = (Sketch::default(), Sketch::default());
            sketch.record(ns);
            later.record(if ns < 1 << 33 { u64::MAX } else { ns });
            sketch.absorb(&later);
            assert!(
                (sketch.at(0.5) - ns as f64).abs() <= ns as f64 * 0.07,
                "{ns}: {}",
                sketch.at(0.5)
            );
            assert_eq!(sketch.at(1.0), later.max_ns as f64);
        }
    }
}
