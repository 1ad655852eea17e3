//! A trial as text, as JSON and as a page.

use std::fmt::{self, Display, Formatter};

use anstyle::{AnsiColor, Style};
use anyhow::Result;
use midpeg_front::output::{BOLD, Output, grouped};
use midpeg_replay::internal::{Curve, Page, by_percentile, by_turn, paragraph, rounded};
use serde_json::{Map, Value, json};

use super::judge::{Measure, Verdict};
use super::trial::Trial;

const SIDES: [(&str, &str); 2] = [("old", "c0"), ("new", "c2")];

impl Trial {
    pub(crate) fn to_json(&self) -> Value {
        let measures = self.measures.iter().map(|(name, measure)| (name.clone(), json!(measure)));
        json!({
            "ab_version": 1,
            "old": self.names[0],
            "new": self.names[1],
            "same_events": self.has_same_events(),
            "rounds": self.rounds,
            "resolution": self.resolution(),
            "measures": Map::from_iter(measures),
        })
    }

    pub(crate) fn write_page(&self, out: Output, input: &str) -> Result<()> {
        let [old, new] = &self.names;
        let mut page =
            Page::new("midpeg ab", &format!("{old} (old) against {new} (new), on {input}"));
        let time = &self.measures[0].1;
        page.tiles(&[
            ((if self.has_same_events() { "same" } else { "differ" }).into(), "the events"),
            (format!("{:+.1}%", 100.0 * (time.ratio - 1.0)), "the whole run's time"),
            (time.verdict.word().into(), "the verdict on that"),
            (format!("{:.1}%", 100.0 * self.resolution()), "the least change that shows"),
        ]);
        page.preformatted(self);
        page.section("Turn by turn");
        let times =
            [0, 1].map(|side| (SIDES[side], self.times.iter().map(|it| it[side] * 1e9).collect()));
        page.add(&by_turn("The whole run's time", &times));
        page.section("Latency, over all rounds");
        for (name, pair) in &self.histograms {
            let curves = [0, 1].map(|side| Curve::new(SIDES[side].0, SIDES[side].1, &pair[side]));
            page.add(&by_percentile(name, &curves));
        }
        page.write(out)
    }
}

impl Verdict {
    fn word(self) -> &'static str {
        ["better", "worse", "same"][self as usize]
    }
}

impl Display for Trial {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [old, new] = &self.first;
        let [old_events, new_events] = [old, new].map(|summary| grouped(summary.counts.events));
        match self.has_same_events() {
            true => writeln!(
                f,
                "{BOLD}The events are the same{BOLD:#}: {old_events}, digest {}",
                old.digest
            )?,
            false => writeln!(
                f,
                "{BOLD}The events differ{BOLD:#}, so the two do different work: {old_events} old and {new_events} new"
            )?,
        }
        let (rounds, least) = (self.rounds, 100.0 * self.resolution());
        writeln!(
            f,
            "In {rounds} rounds on this host, a change in time of {least:.1}% or more shows.\n"
        )?;
        let [a, b, c, d] = ["old", "new", "new/old", "interval"];
        writeln!(f, "{BOLD}{:32}{a:>12}{b:>12}{c:>10}{d:>17}  verdict{BOLD:#}", "Less is better")?;
        for (name, Measure { old, new, ratio, low, high, verdict }) in &self.measures {
            let (unit, scale) = match name.as_str() {
                "time" => (", ms", 1e3),
                "ns_per_message" => ("", 1.0),
                "instructions" => (" per message", 1.0),
                _ => (", ns", 1.0),
            };
            let label =
                format!("{}{unit}", name.replace(['.', '_'], " ").replace("p99 9", "p99.9"));
            let (old, new, interval) = (old * scale, new * scale, format!("{low:.3} to {high:.3}"));
            let style = match verdict {
                Verdict::Better => AnsiColor::Green.on_default(),
                Verdict::Worse => AnsiColor::Red.on_default(),
                Verdict::Same => Style::new(),
            };
            write!(f, "  {label:30}{old:>12.1}{new:>12.1}{ratio:>10.3}{interval:>17}")?;
            writeln!(f, "  {style}{}{style:#}", verdict.word())?;
        }
        let Measure { old, new, .. } = self.measures[1].1;
        let note = format!(
            "The rate is {} messages a second old, and {} new. Time is the whole process's. Both leave \
             out any wait for a core. A verdict needs an interval clear of 1, and a change of over {}%.",
            rounded(1e9 / old),
            rounded(1e9 / new),
            (self.tolerance * 1e6).round() / 1e4
        );
        write!(f, "\n{}", paragraph(&note, ""))
    }
}
