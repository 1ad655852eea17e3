//! The differences between two editions, as text and as CSV.

use std::collections::BTreeMap;
use std::io::{self, Write};

use midpeg_feed::Names;
use midpeg_feed::text::{format_cell, format_time};

use super::{Entry, Totals};
use crate::fate::side_name;
use crate::output::grouped;
use crate::settings::Rules;

/// The orders whose fate differs between two editions: their fills, and how they ended.
pub struct Differences {
    /// What the user should know, but did not stop the run.
    pub warnings: Vec<String>,
    pub(super) rules: [Rules; 2],
    pub(super) totals: [Totals; 2],
    pub(super) orders: u64,
    /// In order of entry.
    #[doc(hidden)]
    pub differing: Vec<Entry>,
    #[doc(hidden)]
    pub names: Names,
}

/// Columns as wide as their widest cell. It makes the rows twice rather than keep them.
fn write_table<const N: usize>(
    out: &mut impl Write,
    heading: [String; N],
    rows: impl Iterator<Item = [String; N]> + Clone,
) -> io::Result<()> {
    let rows = std::iter::once(heading).chain(rows);
    let widths = rows.clone().fold([0; N], |widths: [usize; N], row| {
        std::array::from_fn(|n| widths[n].max(row[n].chars().count().min(80)))
    });
    for row in rows {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
        writeln!(out, "{}", cells.collect::<String>().trim_end())?;
    }
    writeln!(out)
}

impl Differences {
    /// A table with a line for each.
    pub fn write_orders(&self, out: &mut impl Write) -> io::Result<()> {
        if self.differing.is_empty() {
            return Ok(());
        }
        let [first, second] = self.rules.map(|rules| rules.to_string());
        let heading = ["entered", "symbol", "id", "order", &first, &second].map(String::from);
        let row = |entry: &Entry| {
            [
                format_time(entry.time).to_string(),
                self.names.symbol(entry.symbol).escape_debug().to_string(),
                self.names.id_text(entry.id).escape_debug().to_string(),
                format!("{} {}", side_name(entry.side), entry.qty),
                entry.fates[0].to_string(),
                entry.fates[1].to_string(),
            ]
        };
        write_table(out, heading, self.differing.iter().map(row))
    }

    /// How many changed in each way, and the totals under each edition.
    pub fn write_totals(&self, out: &mut impl Write) -> io::Result<()> {
        let [first, second] = self.rules.map(|rules| rules.to_string());
        let mut changes = BTreeMap::<_, u64>::new();
        for entry in &self.differing {
            *changes.entry(entry.fates.map(|fate| fate.ending)).or_default() += 1;
        }
        let mut changes: Vec<_> = changes.into_iter().collect();
        changes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        if !changes.is_empty() {
            let rows = changes.iter().map(|([a, b], count)| {
                let note = if a == b { ", with other fills" } else { "" };
                [grouped(*count), a.to_string(), format!("{b}{note}")]
            });
            write_table(out, ["orders", &first, &second].map(String::from), rows)?;
        }
        let row = |name: &str, count: fn(&Totals) -> u64| {
            [name.to_owned(), grouped(count(&self.totals[0])), grouped(count(&self.totals[1]))]
        };
        let rows = [
            row("orders rejected", |totals| totals.rejected),
            row("trades", |totals| totals.trades),
            row("shares", |totals| totals.shares),
            row("shares at the midpoint", |totals| totals.midpoint_shares),
        ];
        write_table(out, ["whole input", &first, &second].map(String::from), rows.into_iter())?;
        let (differing, orders) = (grouped(self.differing.len() as u64), grouped(self.orders));
        writeln!(out, "Orders whose fate differs: {differing} of {orders}")
    }

    /// A row for each.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(
            out,
            "time,symbol,id,side,qty,ending,filled,price,against_ending,against_filled,against_price"
        )?;
        for entry in &self.differing {
            let (symbol, id) = (self.names.symbol(entry.symbol), self.names.id_text(entry.id));
            let (time, symbol, id) =
                (format_time(entry.time), format_cell(symbol), format_cell(&id));
            write!(out, "{time},{symbol},{id},{},{}", side_name(entry.side), entry.qty)?;
            for fate in entry.fates {
                let price =
                    fate.average_price().map_or_else(String::new, |price| price.to_string());
                write!(out, ",{},{},{price}", fate.ending, fate.filled)?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
