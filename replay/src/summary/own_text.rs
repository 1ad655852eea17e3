//! The totals of own orders, for people.

use super::own::{Amount, Own, PerShare};
use super::text::{LISTED, counted, duration};
use crate::output::grouped;

/// One figure.
pub(crate) struct Row {
    pub(crate) name: String,
    pub(crate) value: String,
    pub(crate) details: Vec<String>,
}

fn row<const N: usize>(name: impl Into<String>, value: String, details: [&str; N]) -> Row {
    let details = details.iter().filter(|text| !text.is_empty()).map(|&text| text.into()).collect();
    Row { name: name.into(), value, details }
}

/// Cents a share, with the sign.
pub(crate) fn cents(gain: &PerShare) -> String {
    gain.mean().map_or("-".into(), |dollars| format!("{:+.3}¢", dollars * 100.0))
}

pub(crate) fn wait(seconds: f64) -> String {
    match seconds {
        7_200.0.. => format!("{:.2} h", seconds / 3_600.0),
        120.0.. => format!("{:.1} min", seconds / 60.0),
        _ => duration(seconds),
    }
}

pub(crate) fn money(amount: Amount) -> String {
    let cents = amount.0.unsigned_abs().saturating_add(5_000) / 10_000;
    let sign = if amount.0 < 0 && cents > 0 { "-" } else { "" };
    format!("{sign}${}.{:02}", grouped((cents / 100) as u64), cents % 100)
}

impl Own {
    pub(crate) fn rows(&self) -> Vec<Row> {
        let percent = 100.0 * self.shares_filled as f64 / self.shares_ordered.max(1) as f64;
        let (filled, rejected) = (grouped(self.orders_with_fills), grouped(self.orders_rejected));
        let share = format!("of {} ({percent:.1}%)", grouped(self.shares_ordered));
        let mut rows = vec![
            row(
                "orders",
                grouped(self.orders),
                [&format!("{filled} with fills, {rejected} rejected")],
            ),
            row("shares filled", grouped(self.shares_filled), [&share]),
        ];
        let Some(seconds) = self.seconds_to_fill.mean() else { return rows };
        let removed = self.shares_filled.saturating_sub(self.shares_added);
        let (added, removed) = (counted(self.shares_added, "share"), grouped(removed));
        rows.extend([
            row(
                "fills",
                grouped(self.fills),
                [&format!("{added} added liquidity, {removed} removed it")],
            ),
            row("time to fill", wait(seconds), ["from entry, for the average share"]),
        ]);
        self.add_holdings(&mut rows);
        rows.push(row(
            "improvement",
            cents(&self.improvement),
            ["a share, on the far side of the NBBO"],
        ));
        for (number, (horizon, gain)) in self.markouts.iter().enumerate() {
            let what =
                if number == 0 { "a share, against the midpoint that much later" } else { "" };
            rows.push(row(format!("markout {horizon}"), cents(gain), [what]));
        }
        if self.fees != Amount::default() {
            rows.push(row("fees", money(self.fees), ["less rebates"]));
        }
        rows.push(row(
            "profit",
            money(self.profit),
            ["with the position marked to the last midpoint"],
        ));
        rows
    }

    /// Of the symbols that traded most.
    fn add_holdings(&self, rows: &mut Vec<Row>) {
        let mut symbols: Vec<_> = self.by_symbol.iter().collect();
        symbols.sort_by_key(|(_, held)| {
            std::cmp::Reverse(held.bought.shares.saturating_add(held.sold.shares))
        });
        for (symbol, held) in symbols.iter().take(LISTED / 2) {
            let symbol = symbol.escape_debug();
            for (verb, side) in [("bought", held.bought), ("sold", held.sold)] {
                let detail = format!("on average, for {}", counted(side.shares, "share"));
                let name = format!("{verb} {symbol} at");
                rows.extend(side.mean().map(|price| row(name, format!("{price:.4}"), [&detail])));
            }
            let sign = if held.position < 0 { "-" } else { "" };
            let position = format!("{sign}{}", grouped(held.position.unsigned_abs()));
            let mark = held.marked_at.map(|price| format!("the last midpoint is {price:.4}"));
            rows.push(row(format!("position {symbol}"), position, [&mark.unwrap_or_default()]));
        }
        if let more @ 1.. = symbols.len().saturating_sub(LISTED / 2) {
            rows.push(row("other symbols", grouped(more as u64), ["which --summary lists"]));
        }
    }
}
