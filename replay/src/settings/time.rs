//! Lengths of time, as users write them.

use std::time::Duration;

const UNITS: [(&str, f64); 7] =
    [("ns", 1.0), ("us", 1e3), ("µs", 1e3), ("μs", 1e3), ("ms", 1e6), ("s", 1e9), ("min", 60e9)];

fn parse(text: &str, bare_unit_ns: Option<f64>) -> Option<Duration> {
    let text = text.trim().to_ascii_lowercase();
    let with_unit = UNITS.iter().find_map(|&(unit, ns)| Some((text.strip_suffix(unit)?, Some(ns))));
    let (number, unit_ns) = with_unit.unwrap_or((&text, bare_unit_ns));
    let number: f64 = number.trim_end().replace('_', "").parse().ok()?;
    let ns = if number == 0.0 { 0.0 } else { number * unit_ns? };
    (0.0..=86_400e9).contains(&ns).then(|| Duration::from_nanos(ns.round() as u64))
}

/// A number and its unit, which only 0 may go without.
pub fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    parse(text, None)
        .ok_or("expected a time from 0 to a day with its unit (ns, us, ms or s), such as 50us")
}

/// The same, or a number of seconds.
pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    parse(text, Some(1e9))
        .ok_or("expected seconds from 0 to 86400, such as 0.5, or a time such as 100ms")
}

pub(crate) fn nanoseconds(time: Duration) -> u64 {
    time.as_nanos().try_into().unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_delay_needs_its_unit() {
        let ns = |text| parse_duration(text).map(nanoseconds).ok();
        let good = ["0", "7ns", "50us", "1.5 MS", "0.3s", "50µs"].map(ns);
        assert_eq!(good, [0, 7, 50_000, 1_500_000, 300_000_000, 50_000].map(Some));
        assert_eq!(["50", "-1ms", "ms", "nans", "86401s", "1h"].map(ns), [None; 6]);
        assert_eq!(parse_seconds("0.25"), Ok(Duration::from_millis(250)));
    }
}
