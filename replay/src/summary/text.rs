//! A summary as text, in sections.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use super::{Method, Pace, Summary};
use crate::output::{BOLD, grouped};

/// The most inputs, or symbols, that get a line each.
pub(super) const LISTED: usize = 8;
const WIDTH: usize = 100;

impl Display for Summary {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        anstream::adapter::strip_str(&self.styled().to_string()).fmt(f)
    }
}

impl Summary {
    /// With its headings in bold.
    #[doc(hidden)]
    pub fn styled(&self) -> impl Display {
        fmt::from_fn(move |f| {
            let (own, inputs, result) = (self.own_orders(), self.inputs(), self.result());
            write!(f, "{own}{inputs}{result}\n{}{}", self.speed(), self.latencies())
        })
    }

    fn own_orders(&self) -> impl Display {
        fmt::from_fn(move |f| {
            let Some(own) = self.own.as_ref().filter(|own| own.orders > 0) else { return Ok(()) };
            heading(f, "Your orders", "")?;
            own.rows()
                .into_iter()
                .try_for_each(|each| row(f, &each.name, &each.value, each.details))?;
            own.caveat.iter().try_for_each(|caveat| write!(f, "{}", paragraph(caveat, "  ")))?;
            writeln!(f)
        })
    }

    fn inputs(&self) -> impl Display {
        fmt::from_fn(move |f| {
            if self.sources.is_empty() {
                return Ok(());
            }
            match &self.parts[..] {
                [part] if part.shards > 1 => {
                    heading(f, "Input", format_args!(", shard {}/{}", part.shard, part.shards))?
                }
                [_, _, ..] => heading(f, "Input", format_args!(", of {} runs", self.parts.len()))?,
                _ => heading(f, "Input", "")?,
            }
            for source in self.sources.iter().take(LISTED) {
                let (path, format) = (source.path.escape_debug(), &source.format);
                writeln!(f, "  {path}: {format}, {}", counted(source.messages, "message"))?;
            }
            if self.sources.len() > LISTED {
                writeln!(f, "  and {} more", self.sources.len() - LISTED)?;
            }
            writeln!(f)
        })
    }

    #[doc(hidden)]
    pub fn result(&self) -> impl Display {
        fmt::from_fn(move |f| {
            let counts = &self.counts;
            let until = if self.interrupted { ", until interrupted" } else { "" };
            heading(f, "Result", format_args!(" under the {} rules{until}", self.rules))?;
            let locks = [(counts.quotes_locked, "locked"), (counts.quotes_crossed, "crossed")];
            let locks = locks.map(|(count, what)| format!("{} {what}", grouped(count)));
            let accepted = format!("{} accepted", grouped(counts.accepted));
            let rows: [(&str, u64, Vec<String>); 11] = [
                ("messages", counts.inputs, Vec::new()),
                ("quotes", counts.quotes, locks.into()),
                ("restricted", counts.restrictions, vec!["under the short sale price test".into()]),
                ("price bands", counts.band_updates, Vec::new()),
                ("orders", counts.orders, vec![accepted]),
                ("rejected", counts.rejected, commonest_first(&counts.rejected_by_reason)),
                ("cancelled", counts.cancelled, commonest_first(&counts.cancelled_by_reason)),
                ("replaced", counts.replaced, Vec::new()),
                ("routed", counts.routed, Vec::new()),
                ("trades", counts.trades, Vec::new()),
                ("shares", counts.shares, vec![at_midpoint(counts.midpoint_shares, counts.shares)]),
            ];
            for (name, count, details) in rows {
                if count > 0
                    || !matches!(name, "restricted" | "price bands" | "replaced" | "routed")
                {
                    row(f, name, &grouped(count), details.into_iter().filter(|_| count > 0))?;
                }
            }
            self.write_symbols(f)?;
            self.write_agreement(f)?;
            row(f, "digest", &self.digest.to_string(), [])
        })
    }

    /// How the executions that order feeds report fared, if there were any.
    fn write_agreement(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let agreement = self.counts.agreement;
        let (executions, agreed) = (agreement.executions(), agreement.agreed());
        if executions == 0 && agreement.unknown_orders() == 0 {
            return Ok(());
        }
        // Rounded down, so that 100% means all.
        let percent = (agreed as f64 * 1e4 / executions as f64).floor() / 100.0;
        let same =
            format!("{} filled the order that the feed names ({percent:.2}%)", grouped(agreed));
        let unknown = Some(agreement.unknown_orders()).filter(|&count| count > 0);
        let unknown = unknown.map(|count| {
            format!("{} named an order from before the capture", counted(count, "message"))
        });
        row(
            f,
            "executions",
            &grouped(executions),
            (executions > 0).then_some(same).into_iter().chain(unknown),
        )
    }

    /// The symbols that traded most, when more than one did.
    fn write_symbols(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut symbols: Vec<_> = self.counts.traded_by_symbol.iter().collect();
        if symbols.len() < 2 {
            return Ok(());
        }
        symbols.sort_by_key(|(_, traded)| std::cmp::Reverse(traded.shares));
        for (symbol, traded) in symbols.iter().take(LISTED) {
            let name = format!("  {}", symbol.escape_debug());
            let details = [at_midpoint(traded.midpoint_shares, traded.shares)];
            row(f, &name, &grouped(traded.shares), details)?;
        }
        match symbols.len().saturating_sub(LISTED) {
            0 => Ok(()),
            more => writeln!(f, "    and {} more", grouped(more as u64)),
        }
    }

    #[doc(hidden)]
    pub fn speed(&self) -> impl Display {
        fmt::from_fn(move |f| {
            heading(f, "Speed", "")?;
            let (rate, messages) = (self.messages_per_second(), grouped(self.counts.inputs));
            let (rate, time) = (rounded(rate), duration(self.seconds));
            write!(f, "  {BOLD}{rate} messages a second{BOLD:#}: {messages} in {time}")?;
            let Some(method) = &self.method else { return writeln!(f, ", summed over the runs") };
            match method.pace {
                Pace::FlatOut => writeln!(f, ", flat out, reading and writing included")?,
                Pace::Rate(rate) => writeln!(f, ", paced at {} a second", rounded(rate))?,
                Pace::Speed(speed) => writeln!(f, ", paced at {speed}x the input's own speed")?,
            }
            writeln!(f, "  {}", threads(method))?;
            self.preemption().filter(|_| method.pace == Pace::FlatOut).map_or(Ok(()), |time| {
                writeln!(f, "  slowed by other work, which held one of its cores for {time}")
            })
        })
    }
}

fn heading(f: &mut Formatter<'_>, title: &str, rest: impl Display) -> fmt::Result {
    writeln!(f, "{BOLD}{title}{BOLD:#}{rest}")
}

fn row(
    f: &mut Formatter<'_>,
    name: &str,
    value: &str,
    details: impl IntoIterator<Item = String>,
) -> fmt::Result {
    const INDENT: usize = 32;
    let width = 26usize.saturating_sub(name.chars().count());
    write!(f, "  {name} {value:>width$}")?;
    for (number, line) in wrapped(details, WIDTH - INDENT).iter().enumerate() {
        if number == 0 { write!(f, "   {line}")? } else { write!(f, "\n{:INDENT$}{line}", "")? }
    }
    writeln!(f)
}

/// Lines that break between words.
pub fn paragraph(text: &str, indent: &str) -> String {
    let (mut lines, mut width) = (indent.to_owned(), 0);
    for word in text.split(' ') {
        if width > 0 {
            let fits = indent.len() + width + word.len() < WIDTH;
            lines.extend(if fits { [" ", ""] } else { ["\n", indent] });
            width = if fits { width + 1 } else { 0 };
        }
        lines += word;
        width += word.len();
    }
    lines + "\n"
}

/// A list with commas, in lines of at most `width`.
fn wrapped(items: impl IntoIterator<Item = String>, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if line.len() + item.len() + 3 <= width => *line += &format!(", {item}"),
            Some(line) => {
                line.push(',');
                lines.push(item);
            }
            None => lines.push(item),
        }
    }
    lines
}

fn commonest_first(by_reason: &BTreeMap<String, u64>) -> Vec<String> {
    let mut reasons: Vec<_> = by_reason.iter().collect();
    reasons.sort_by_key(|&(_, &count)| std::cmp::Reverse(count));
    reasons.iter().map(|&(reason, &count)| format!("{} {reason}", grouped(count))).collect()
}

fn at_midpoint(midpoint_shares: u64, shares: u64) -> String {
    let percent = 100.0 * midpoint_shares as f64 / shares.max(1) as f64;
    format!("{} at the midpoint ({percent:.1}%)", grouped(midpoint_shares))
}

#[doc(hidden)]
pub fn threads(method: &Method) -> String {
    match method.cores[..] {
        [m, f, e] if m == f && f == e => format!("through the rings, all on core {m}"),
        [m, f, e] if f == e => {
            format!("through the rings: matcher on core {m}, feeder and event reader on core {f}")
        }
        [m, f, e] => {
            format!("through the rings: matcher on core {m}, feeder on {f}, event reader on {e}")
        }
        [core] => format!("inline, on core {core}"),
        _ => "inline, on one thread".into(),
    }
}

pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// A rate, to about three digits once it is in millions.
pub fn rounded(rate: f64) -> String {
    match rate {
        9_995_000.0.. => format!("{:.1} million", rate / 1e6),
        999_999.5.. => format!("{:.2} million", rate / 1e6),
        10.0.. => grouped(rate.round() as u64),
        _ => format!("{rate:.2}"),
    }
}

pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        1.0.. => format!("{seconds:.2} s"),
        0.001.. => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{:.0} µs", seconds * 1e6),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_break_between_items() {
        let items = ["1 user", "22 ioc", "3 collar"].map(String::from);
        assert_eq!(wrapped(items, 16), ["1 user, 22 ioc,", "3 collar"]);
    }

    #[test]
    fn rates_and_times_take_a_fitting_unit() {
        let rates = [0.5, 1_234.4, 999_999.9, 23_456_789.0].map(rounded);
        assert_eq!(rates, ["0.50", "1,234", "1.00 million", "23.5 million"]);
        assert_eq!([0.000_25, 0.012_34, 61.0].map(duration), ["250 µs", "12.3 ms", "61.00 s"]);
    }
}
