//! The scales of a chart, and where their labels go.

use midpeg_engine::{Price, Time};

/// The most labels on a linear axis.
const TICKS: f64 = 9.0;

pub(super) struct Axis {
    low: f64,
    high: f64,
    is_log: bool,
    pub(super) ticks: Vec<(f64, String)>,
}

/// A time in the unit that suits it.
pub(super) fn duration(ns: f64) -> String {
    let (value, unit) = match ns {
        ..1e3 => (ns, "ns"),
        ..1e6 => (ns / 1e3, "µs"),
        ..1e9 => (ns / 1e6, "ms"),
        _ => (ns / 1e9, "s"),
    };
    let scale = if value < 100.0 { 100.0 } else { 1.0 };
    format!("{} {unit}", (value * scale).round() / scale)
}

/// The least of 1, 2, 5, 10, 20 and so on that is at least `least`.
fn round_step(least: f64) -> u64 {
    let power = 10f64.powf(least.max(1.0).log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|times| times * power)
        .find(|&step| step >= least)
        .unwrap_or(10.0 * power) as u64
}

fn multiples(low: u64, high: u64, step: u64) -> impl Iterator<Item = u64> {
    (low.div_ceil(step)..=high / step).map(move |times| times * step)
}

impl Axis {
    fn linear(low: f64, high: f64, ticks: impl Iterator<Item = (f64, String)>) -> Axis {
        Axis { low, high: high.max(low + 1.0), is_log: false, ticks: ticks.collect() }
    }

    /// How far along `value` is: 0 at the low end and 1 at the high.
    pub(super) fn share(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.is_log { value.max(1.0).log10() } else { value };
        (scaled(value) - scaled(self.low)) / (scaled(self.high) - scaled(self.low))
    }

    /// Whole powers of ten that cover `values`.
    pub(super) fn decades(
        values: impl Iterator<Item = f64> + Clone,
        label: fn(f64) -> String,
    ) -> Axis {
        let power = |value: Option<f64>| value.unwrap_or(1.0).max(1.0).log10();
        let low = power(values.clone().reduce(f64::min)).floor() as i32;
        let high = (power(values.reduce(f64::max)).ceil() as i32).max(low + 1);
        let ticks = (low..=high).map(|power| 10f64.powi(power)).map(|value| (value, label(value)));
        Axis { low: 10f64.powi(low), high: 10f64.powi(high), is_log: true, ticks: ticks.collect() }
    }

    /// Logarithmic, with a label at each of `ticks`, which are in order.
    pub(super) fn labelled(ticks: Vec<(f64, String)>) -> Axis {
        let [low, high] = [ticks.first(), ticks.last()].map(|tick| tick.map_or(1.0, |tick| tick.0));
        Axis { low: (low / 1.2).max(1.0), high: high * 1.2, is_log: true, ticks }
    }

    pub(super) fn from_zero(high: u64, label: fn(f64) -> String) -> Axis {
        let step = round_step(high as f64 / TICKS);
        let ticks = multiples(0, high, step).map(|value| (value as f64, label(value as f64)));
        Axis::linear(0.0, high as f64, ticks)
    }

    /// Eastern wall time. Its values are nanoseconds since `first`, which a float holds exactly.
    pub(super) fn clock(first: Time, last: Time) -> Axis {
        const SECONDS: [u64; 16] = [
            1, 2, 5, 15, 30, 60, 120, 300, 900, 1_800, 3_600, 7_200, 10_800, 21_600, 43_200, 86_400,
        ];
        let length = last.0 - first.0;
        let least = length as f64 / TICKS;
        let usual = SECONDS
            .map(|seconds| seconds * Time::SECOND_NS)
            .into_iter()
            .find(|&step| step as f64 >= least);
        let step = match usual {
            _ if least <= 5e8 => round_step(least * 1.5),
            Some(step) => step,
            None => round_step(least / Time::DAY_NS as f64) * Time::DAY_NS,
        };
        let label = |ns: u64| wall_time(Time(ns), step, first.day() != last.day());
        let ticks = multiples(first.0, last.0, step).map(|ns| ((ns - first.0) as f64, label(ns)));
        Axis::linear(0.0, length as f64, ticks)
    }

    /// Gains in cents, which cover zero and `values`.
    pub(super) fn cents(values: impl Iterator<Item = f64> + Clone) -> Axis {
        const STEPS_IN_A_CENT: f64 = 1e3;
        let [low, high] = [values.clone().fold(0.0, f64::min), values.fold(0.0, f64::max)];
        let step = round_step((high - low).max(0.01) * STEPS_IN_A_CENT / 5.0) as f64;
        let [first, last] = [low, high].map(|cents| cents * STEPS_IN_A_CENT / step);
        let at = |times: i64| times as f64 * step / STEPS_IN_A_CENT;
        let (first, last) = ((first - 0.1).floor() as i64, (last + 0.1).ceil() as i64);
        let ticks = (first..=last).map(|times| (at(times), format!("{}¢", at(times))));
        Axis { low: at(first), high: at(last), is_log: false, ticks: ticks.collect() }
    }

    pub(super) fn prices(low: Price, high: Price) -> Axis {
        let least = if high < Price::DOLLAR { 1 } else { Price::cents(1).0 };
        let margin = ((high.0 - low.0) / 20).max(least);
        let (low, high) = ((low.0 - margin).max(0) as u64, (high.0 + margin) as u64);
        let step = round_step((high - low) as f64 / TICKS);
        let decimals = if step < 100 { 4 } else { 2 };
        let ticks = multiples(low, high, step)
            .map(|units| (units as f64, format!("${:.decimals$}", units as f64 / 1e4)));
        Axis::linear(low as f64, high as f64, ticks)
    }
}

/// A time with no more digits than steps of `step_ns` need.
pub(super) fn wall_time(time: Time, step_ns: u64, shows_date: bool) -> String {
    const FULL: &str = "HH:MM:SS.nnnnnnnnn";
    let text = midpeg_feed::text::format_time(time);
    let (date, clock) = text.split_at(text.len().saturating_sub(FULL.len()));
    let digits = match step_ns / Time::SECOND_NS {
        60.. => "HH:MM".len(),
        1.. => "HH:MM:SS".len(),
        0 => FULL.len() - step_ns.max(1).ilog10() as usize,
    };
    format!("{}{}", if shows_date { date } else { "" }, &clock[..digits])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis) -> Vec<String> {
        assert!(axis.ticks.iter().all(|&(value, _)| (0.0..=1.0).contains(&axis.share(value))));
        axis.ticks.into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn labels_are_round_and_fit_the_span() {
        assert_eq!(
            labels(Axis::clock(Time::hms(9, 30, 0), Time::hms(16, 0, 0)))[..2],
            ["10:00", "11:00"]
        );
        let ten = Time::hms(10, 0, 0);
        assert_eq!(
            labels(Axis::clock(ten, Time(ten.0 + 9_000_000)))[..2],
            ["10:00:00.000", "10:00:00.002"]
        );
        assert_eq!(labels(Axis::clock(ten, ten)).len(), 1);
        assert!(labels(Axis::clock(ten, Time(u64::MAX))).len() < 11);
        assert_eq!(
            labels(Axis::prices(Price::cents(1_100), Price::cents(1_104)))[..2],
            ["$10.99", "$11.00"]
        );
        assert_eq!(
            labels(Axis::decades([30.0, 4e3].into_iter(), duration)),
            ["10 ns", "100 ns", "1 µs", "10 µs"]
        );
    }
}
