//! What a format implements, and what it is given.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::fmt::Display;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use midpeg_engine::{Action, Command, Hours, OrderId, SymbolId, Time};

use super::Part;
use super::notices::Board;
use super::text::{Column, Row};
use crate::error::quoted;
use crate::names::UNNAMED;
use crate::symbology::{recorded_ticker, security, ticker};
use crate::{Error, Names, Options, Place, ids};

/// About how many commands a source should append at a time: they stay in the L1 or L2 cache.
pub(crate) const BATCH: usize = 512;

const MAX_WARNINGS: usize = 20;

/// One input, as commands in time order. Undated times are on day 0.
pub(crate) trait Source: Send {
    /// Appends the next commands, perhaps none. Returns false once it has appended the last.
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error>;

    /// Whether the next commands can be had where they lie, with no copy.
    fn can_lend(&mut self, _cx: &mut Context) -> Result<bool, Error> {
        Ok(false)
    }

    /// Those commands.
    fn lend(&mut self) -> &[Command] {
        &[]
    }

    /// The share that has been read, for a source whose place in its file does not tell.
    fn progress(&self) -> Option<f64> {
        None
    }

    /// Whether it holds at most one day, so that nothing after a time window need be read.
    fn is_one_day(&self) -> bool {
        false
    }
}

/// What was found in one input. It is complete once the feed has ended.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The input, as it was named.
    pub path: String,
    /// The name of its format.
    pub format: &'static str,
    /// For a table of quotes or trades: whose codes it was read by, and what its rows were taken for.
    pub vendor: Option<(&'static str, &'static str)>,
    /// The commands it gave.
    pub commands: u64,
    /// The times of its first and last messages, for a format in which not all give commands.
    pub span: Option<(Time, Time)>,
    /// What its format counts, such as `gaps` or `unknown_orders`.
    pub counts: BTreeMap<String, u64>,
    /// What the user should know, but did not stop the replay.
    pub warnings: Vec<String>,
    /// Whether it has times but no dates, and so is put on the first day of the other inputs.
    pub is_undated: bool,
    /// Whether it holds own orders, as an orders file does and a capture may.
    pub has_own_orders: bool,
}

/// What a source knows of the replay, and tells it.
pub(crate) struct Context {
    pub(crate) options: Arc<Options>,
    pub(crate) names: Names,
    pub(crate) report: Report,
    /// The files that continue the input, and the reports of those that have been read.
    pub(crate) later_parts: VecDeque<Part>,
    pub(crate) earlier_reports: Vec<Report>,
    pub(crate) board: Board,
    /// The day that it is about, if that is not the day of its first command.
    pub(crate) main_day: Option<u64>,
    /// What undoes the halts and other states that it ended with.
    pub(crate) undoings: Vec<(SymbolId, Action)>,
    pub(crate) hours: Option<Hours>,
    /// The settings of the engine that the input was recorded from.
    pub(crate) settings: Option<midpeg_engine::Settings>,
    /// The earliest and latest times of what the source left out.
    pub(crate) skipped_from: Option<Time>,
    pub(crate) skipped_to: Time,
    /// Whether it has given commands on the symbol [`UNNAMED`], or will.
    pub(crate) has_unnamed: bool,
    /// Where it first lacks a symbol that it needs.
    pub(crate) unnamed_at: Place,
    /// Whether its takers need a side from the quote.
    pub(crate) has_prints: bool,
    /// Whether it is a record of what an engine was given, to which nothing is added when it is alone.
    pub(crate) is_verbatim: bool,
    /// Symbols as this input spells them.
    symbols: HashMap<Box<[u8]>, SymbolId>,
    /// The securities that the options list.
    listed: HashSet<String>,
    wanted: Vec<bool>,
}

impl Context {
    pub(crate) fn new(path: &str, options: Arc<Options>, names: Names) -> Context {
        Context {
            listed: options.symbols.iter().map(|name| security(name)).collect(),
            options,
            names,
            report: Report { path: path.into(), ..Report::default() },
            later_parts: VecDeque::new(),
            earlier_reports: Vec::new(),
            board: Board::default(),
            main_day: None,
            undoings: Vec::new(),
            hours: None,
            settings: None,
            skipped_from: None,
            skipped_to: Time(0),
            has_unnamed: false,
            unnamed_at: Place::File,
            has_prints: false,
            is_verbatim: false,
            symbols: HashMap::default(),
            wanted: Vec::new(),
        }
    }

    /// A context whose findings are thrown away, for a look at the start of a file.
    pub(crate) fn scratch() -> Context {
        Context::new("", Arc::default(), Names::default())
    }

    /// Moves on to the next file of the input, if it has one.
    pub(crate) fn next_part(&mut self) -> Option<Part> {
        let part = self.later_parts.pop_front()?;
        let (path, format) = (part.bytes().path().into(), self.report.format);
        let next = Report { path, format, is_undated: self.report.is_undated, ..Report::default() };
        self.earlier_reports.push(std::mem::replace(&mut self.report, next));
        Some(part)
    }

    /// The id of a symbol, however it is [spelt](ticker). No name gives [`UNNAMED`].
    pub(crate) fn symbol(&mut self, spelling: &[u8]) -> Result<SymbolId, Error> {
        if let Some(&symbol) = self.symbols.get(spelling) {
            return Ok(symbol);
        }
        let name = ticker(&String::from_utf8_lossy(spelling));
        let name = name.as_str();
        self.has_unnamed |= name.is_empty();
        if !name.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            self.warn(format!(
                "the symbol {} is not plain ASCII, as tickers are",
                quoted(name.as_bytes())
            ));
        }
        let symbol = match name {
            "" => UNNAMED,
            name => self.names.add_symbol(name).map_err(|cause| self.error(cause))?,
        };
        self.symbols.insert(spelling.into(), symbol);
        Ok(symbol)
    }

    /// The symbol that a cell names; [`UNNAMED`] if it is empty.
    #[inline]
    pub(crate) fn symbol_in(&mut self, row: &Row, column: Column) -> Result<SymbolId, Error> {
        let name = self.name_in(row, column)?;
        self.symbol(name.as_bytes())
    }

    /// A user's own text in a cell, with a warning for the first that is not UTF-8.
    pub(crate) fn name_in<'a>(
        &mut self,
        row: &Row<'a>,
        column: Column,
    ) -> Result<Cow<'a, str>, Error> {
        let name = row.name(column)?;
        if matches!(name, Cow::Owned(_)) {
            if !self.report.counts.contains_key("cells_not_utf8") {
                let (line, name) = (row.line(), quoted(name.as_bytes()));
                self.warn(format!("line {line} is not UTF-8; as Windows-1252 it has {name}"));
            }
            self.count("cells_not_utf8", 1);
        }
        Ok(name)
    }

    /// The id of a symbol that a capture or a journal names.
    pub(crate) fn recorded_symbol(&self, name: &str) -> Result<SymbolId, Error> {
        self.names.add_symbol(&recorded_ticker(name)).map_err(|cause| self.error(cause))
    }

    /// Whether the symbol passes the filters. A source may drop one that does not, if it calls
    /// [`skip`](Context::skip); the feed drops the rest.
    #[inline]
    pub(crate) fn wants(&mut self, symbol: SymbolId) -> bool {
        self.wanted.get(symbol as usize).copied().unwrap_or_else(|| self.learn_wanted(symbol))
    }

    /// As [`wants`](Context::wants), but worked out each time.
    pub(crate) fn passes(&self, symbol: SymbolId) -> bool {
        let name = self.names.symbol(symbol);
        (self.listed.is_empty() || self.listed.contains(&security(name)))
            && self.options.shard.is_none_or(|shard| shard.holds(name))
    }

    #[cold]
    fn learn_wanted(&mut self, symbol: SymbolId) -> bool {
        for known in self.wanted.len() as SymbolId..self.names.symbol_count() {
            self.wanted.push(self.passes(known));
        }
        self.wanted.get(symbol as usize).copied().unwrap_or(true)
    }

    /// Notes a command that was left out, so that the replay still runs to the input's end.
    #[inline]
    pub(crate) fn skip(&mut self, time: Time) {
        self.skipped_from = Some(self.skipped_from.map_or(time, |first| first.min(time)));
        self.skipped_to = self.skipped_to.max(time);
    }

    /// Counts under `name` a row that gives no command.
    pub(crate) fn leave_out(&mut self, name: &str, time: Time, symbol: SymbolId) {
        self.skip(time);
        if self.wants(symbol) {
            self.count(name, 1);
        }
    }

    /// Order ids that no other input has. Call it while opening, so that every run agrees.
    pub(crate) fn id_space(&mut self) -> Result<IdSpace, Error> {
        let space = self.names.claim_spaces(1).map_err(|cause| self.error(cause))?;
        Ok(IdSpace { space, names: self.names.clone() })
    }

    /// The hours that say when a trading day ends.
    pub(crate) fn hours_of_day(&self) -> Hours {
        self.options.hours.unwrap_or(Hours::SYSTEM)
    }

    /// The system hours of the venue that the input came from. Call it while opening.
    pub(crate) fn set_hours(&mut self, hours: Hours) {
        self.hours = Some(hours);
    }

    /// Adds to a count in the report. Keep frequent counts in the source, and add them per batch.
    pub(crate) fn count(&mut self, name: &str, more: u64) {
        match self.report.counts.get_mut(name) {
            Some(count) => *count = count.saturating_add(more),
            None => drop(self.report.counts.insert(name.into(), more)),
        }
    }

    pub(crate) fn warn(&mut self, warning: impl Display) {
        match self.report.warnings.len() {
            ..MAX_WARNINGS => self.report.warnings.push(warning.to_string()),
            MAX_WARNINGS => self.report.warnings.push("further warnings are left out".into()),
            _ => {}
        }
    }

    /// Says once of each code that it is not known, and what is done about it.
    #[cold]
    pub(crate) fn warn_unknown(&mut self, what: &str, code: &[u8], effect: &str) {
        self.warn_once(format!("the {what} {} is not known, so {effect}", quoted(code)));
    }

    fn warn_once(&mut self, warning: String) {
        if !self.report.warnings.contains(&warning) {
            self.warn(warning);
        }
    }

    /// For an exchange whose letter is not known, and so may be the one to leave out.
    pub(crate) fn warn_if_venue_is_unknown(&mut self, exchange: &[u8]) {
        if self.options.exclude_venue.is_some() {
            self.warn_unknown("letter of the exchange", exchange, "it is not left out");
        }
    }

    /// For a format whose quotes are already consolidated.
    pub(crate) fn warn_if_venue_is_excluded(&mut self) {
        if self.options.exclude_venue.is_some() {
            let warning = "it has the NBBO, not each exchange's quote, so no venue can be left out";
            self.warn_once(warning.into());
        }
    }

    /// A fault of the input as a whole.
    pub(crate) fn error(&self, cause: impl Display) -> Error {
        Error::new(&self.report.path, Place::File, cause)
    }
}

/// The order numbers of one feed, as engine ids.
#[derive(Clone, Debug)]
pub(crate) struct IdSpace {
    pub(crate) space: u32,
    pub(crate) names: Names,
}

impl IdSpace {
    #[inline]
    pub(crate) fn order(&self, number: u64) -> OrderId {
        ids::numbered(self.space, number).unwrap_or_else(|| self.oversized(number))
    }

    #[cold]
    fn oversized(&self, number: u64) -> OrderId {
        self.names.add_to_table(&match self.space {
            0 => number.to_string(),
            space => format!("{number}@{}", space + 1),
        })
    }
}

/// Whether the action means nothing without its symbol.
pub(crate) fn needs_symbol(action: Action) -> bool {
    !is_for_all_symbols(action)
        && !matches!(
            action,
            Action::Clock
                | Action::Cancel { .. }
                | Action::Reduce { .. }
                | Action::Trim { .. }
                | Action::Amend { .. }
                | Action::Replace { .. }
        )
}

/// Whether the action is on every symbol, and so passes every filter.
pub(crate) fn is_for_all_symbols(action: Action) -> bool {
    matches!(
        action,
        Action::MassCancel { all_symbols: true, .. } | Action::CloseMarket | Action::Revise(_)
    )
}
