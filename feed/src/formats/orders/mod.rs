//! The orders file: CSV with a row for each command.

pub(crate) mod columns;
mod row;

use foldhash::HashMap;
use midpeg_engine::{Action, Command, Hours, OrderId, SymbolId, Time};

use crate::input::sorter::{Keyed, Sorted, Sorter};
use crate::input::source::needs_symbol;
use crate::input::source::{BATCH, Context, Source};
use crate::input::text::{Table, format_time, parse_time};
use crate::input::{Opened, TextFormat};
use crate::names::UNNAMED;
use crate::{Error, Place, ids};
use columns::Columns;

pub(crate) const FORMAT: TextFormat =
    TextFormat { name: "orders", has_header: true, recognise: columns::is_header, open };

/// The comment that carries another venue's system hours.
pub(crate) const HOURS_COMMENT: &str = "# hours ";

/// The whole file is read here, so that a mistake in it stops the replay before it starts.
fn open(mut table: Table, cx: &mut Context) -> Opened {
    let columns = Columns::find(&mut table, cx)?;
    if let Some(hours) = table.preamble().iter().find_map(|line| hours_in(line)) {
        cx.set_hours(hours);
    }
    let mut sorter = Sorter::new();
    let (mut midnight, mut last_key) = (0, (Time(0), 0));
    let (mut has_bare_amendment, mut is_in_order) = (false, true);
    while let Some(row) = table.next_row()? {
        let time = columns.time(&row)?;
        if time.day() > 0 {
            let first = std::mem::replace(&mut midnight, time.0 - time.time_of_day().0) == 0;
            if first {
                sorter = dated(sorter, midnight).map_err(|cause| cx.error(cause))?;
                last_key.0.0 += midnight * u64::from(last_key.0.0 > 0);
            }
        }
        let time = Time(midnight + time.time_of_day().0);
        let command = columns.command(&row, time, cx)?;
        let action = command.action().unwrap_or(Action::Clock);
        cx.report.has_own_orders |= matches!(action, Action::New { id, .. } if ids::is_own(id));
        if command.symbol() == UNNAMED {
            has_bare_amendment |= amended(action).is_some();
            if cx.unnamed_at == Place::File && needs_symbol(action) {
                cx.unnamed_at = Place::Line(row.line());
            }
        }
        if command.key() < last_key && std::mem::take(&mut is_in_order) {
            let (line, above) = (row.line(), format_time(last_key.0));
            cx.warn(match time == last_key.0 {
                true if command.quote().is_none() => {
                    format!("line {line}: a print goes before the other rows of its time")
                }
                true => format!("line {line}: a quote goes before the other rows of its time"),
                false => {
                    format!("line {line} is earlier than {above} above it; rows are sorted by time")
                }
            });
        }
        last_key = command.key();
        sorter.push(command).map_err(|cause| cx.error(cause))?;
    }
    let commands = sorter.finish().map_err(|cause| cx.error(cause))?;
    Ok(Box::new(Orders { commands, symbols: has_bare_amendment.then(HashMap::default) }))
}

fn hours_in(comment: &str) -> Option<Hours> {
    let (open, close) = comment.strip_prefix(HOURS_COMMENT)?.split_once('-')?;
    let (open, close) = (parse_time(open), parse_time(close.trim_end_matches([',', ';'])));
    Some(Hours { open: open.ok()?, close: close.ok()? }).filter(|hours| hours.open != hours.close)
}

/// The rows so far, which had no date, on the day of the first that has one.
fn dated(undated: Sorter<Command>, midnight: u64) -> std::io::Result<Sorter<Command>> {
    let (mut undated, mut dated) = (undated.finish()?, Sorter::new());
    while let Some(command) = undated.next()? {
        dated.push(command.with_time(Time(midnight + command.time().0)))?;
    }
    Ok(dated)
}

/// The order that an action finds by its id.
fn amended(action: Action) -> Option<OrderId> {
    match action {
        Action::Cancel { id }
        | Action::Reduce { id, .. }
        | Action::Trim { id, .. }
        | Action::Amend { id, .. }
        | Action::Replace { id, .. } => Some(id),
        _ => None,
    }
}

struct Orders {
    commands: Sorted<Command>,
    /// Each order's symbol, kept only if some cancel lacks it: filters and shards need it.
    symbols: Option<HashMap<OrderId, SymbolId>>,
}

impl Source for Orders {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        for _ in 0..BATCH {
            let Some(mut command) = self.commands.next().map_err(|cause| cx.error(cause))? else {
                return Ok(false);
            };
            if let Some(symbols) = &mut self.symbols
                && let Some(action) = command.action()
            {
                if let Action::New { id, .. } = action {
                    symbols.insert(id, command.symbol());
                } else if let Some(&symbol) = amended(action).and_then(|id| symbols.get(&id)) {
                    command = command.with_symbol(symbol);
                }
            }
            out.push(command);
        }
        Ok(true)
    }

    fn progress(&self) -> Option<f64> {
        Some(self.commands.progress())
    }
}
