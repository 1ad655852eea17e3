//! One input on its way to the merge: given a date and a symbol if it lacks them, and filtered.

use midpeg_engine::{Action, Command, SymbolId, Time};

use crate::Error;
use crate::formats::Identified;
use crate::input::bytes::Gauge;
use crate::input::source::{Context, Source, is_for_all_symbols, needs_symbol};
use crate::names::UNNAMED;

pub(crate) struct Cursor {
    source: Box<dyn Source>,
    pub(crate) cx: Context,
    gauges: Vec<Gauge>,
    commands: Vec<Command>,
    next: usize,
    has_more: bool,
    /// Added to the times of an undated input.
    midnight_ns: u64,
    /// What `UNNAMED` stands for.
    unnamed: Option<SymbolId>,
    /// The latest time read, whether or not it passed the filters.
    last: Time,
    /// Commands that passed the filters only because they act on every symbol.
    pub(crate) repeats: u64,
}

impl Cursor {
    /// Opens the input and reads its first commands, which show its day.
    pub(crate) fn open(input: Identified, mut cx: Context) -> Result<Cursor, Error> {
        let parts = std::iter::once(&input.part).chain(&cx.later_parts);
        let gauges = parts.map(|part| part.bytes().gauge()).collect();
        let mut source = input.open(&mut cx)?;
        let (mut commands, mut has_more) = (Vec::new(), true);
        while commands.is_empty() && has_more {
            has_more = source.read(&mut cx, &mut commands)?;
        }
        let (next, midnight_ns, unnamed, last, repeats) = (0, 0, None, Time(0), 0);
        Ok(Cursor {
            source,
            cx,
            gauges,
            commands,
            next,
            has_more,
            midnight_ns,
            unnamed,
            last,
            repeats,
        })
    }

    /// The input's first day; 0 if it has no dates, and `None` if it has nothing.
    pub(crate) fn first_day(&self) -> Option<u64> {
        let first = self.commands.first().map(Command::time);
        self.cx.main_day.or(first.into_iter().chain(self.cx.skipped_from).min().map(Time::day))
    }

    /// Settles what the other inputs decide, and readies the first commands.
    pub(crate) fn start(&mut self, day: u64, unnamed: Option<SymbolId>) -> Result<(), Error> {
        if self.first_day() == Some(0) {
            self.midnight_ns = day * Time::DAY_NS;
            self.cx.report.is_undated = true;
        }
        self.unnamed = unnamed;
        self.prepare()
    }

    /// The commands that are ready.
    #[inline]
    pub(crate) fn ready(&self) -> &[Command] {
        &self.commands[self.next..]
    }

    /// Takes the first `count` of them.
    #[inline]
    pub(crate) fn take(&mut self, count: usize) -> &mut [Command] {
        self.next += count;
        &mut self.commands[self.next - count..self.next]
    }

    /// Reads on if nothing is ready. Nothing is ready afterwards only at the end.
    #[inline]
    pub(crate) fn refill(&mut self) -> Result<(), Error> {
        while self.next == self.commands.len() && self.has_more {
            self.commands.clear();
            self.next = 0;
            self.has_more = self.source.read(&mut self.cx, &mut self.commands)?;
            self.prepare()?;
            if !self.has_more {
                // Of many days' files, only the one in hand keeps its book in memory.
                self.source = Box::new(Ended);
            }
        }
        Ok(())
    }

    /// Takes all that comes next, with no copy if the source allows. For an input that is alone,
    /// and not filtered.
    pub(crate) fn take_all(&mut self) -> Result<&[Command], Error> {
        if self.ready().is_empty() && self.has_more && self.source.can_lend(&mut self.cx)? {
            let commands = self.source.lend();
            self.cx.report.commands += commands.len() as u64;
            return Ok(commands);
        }
        self.refill()?;
        let first = std::mem::replace(&mut self.next, self.commands.len());
        Ok(&self.commands[first..])
    }

    /// What undoes the states that the input ended with.
    pub(crate) fn take_undoings(&mut self) -> Vec<(SymbolId, Action)> {
        let mut undoings = std::mem::take(&mut self.cx.undoings);
        if let Some(symbol) = self.unnamed.filter(|_| self.cx.has_unnamed) {
            undoings.iter_mut().for_each(|undoing| undoing.0 = symbol);
        }
        undoings.retain(|&(symbol, _)| self.cx.wants(symbol));
        undoings
    }

    /// The time that the input has reached, counting what the filters dropped.
    pub(crate) fn reached(&self) -> Time {
        self.last.max(Time(self.cx.skipped_to.0.saturating_add(self.midnight_ns)))
    }

    /// The share that has been read, and the file's size as its weight.
    pub(crate) fn progress(&self) -> Option<(f64, f64)> {
        let size = |gauge: &Gauge| gauge.total.unwrap_or(1) as f64;
        let total: f64 = self.gauges.iter().map(size).sum();
        let parts =
            self.gauges.iter().map(|gauge| Some(gauge.share()? * size(gauge) / total.max(1.0)));
        let share = self.source.progress().or_else(|| parts.sum());
        let share = if self.has_more { share? } else { 1.0 };
        Some((share, total))
    }

    fn prepare(&mut self) -> Result<(), Error> {
        if self.midnight_ns > 0 {
            for command in &mut self.commands {
                *command =
                    command.with_time(Time(command.time().0.saturating_add(self.midnight_ns)));
            }
        }
        if self.cx.has_unnamed {
            self.name_unnamed()?;
        }
        self.last = self.commands.last().map_or(self.last, |last| self.last.max(last.time()));
        if let Some(window) = self.cx.options.window
            && self.source.is_one_day()
            && self.reached().time_of_day() >= window.close
        {
            self.has_more = false;
        }
        if self.cx.options.picks_symbols() {
            self.filter();
        }
        self.cx.report.commands += self.commands.len() as u64;
        Ok(())
    }

    fn name_unnamed(&mut self) -> Result<(), Error> {
        for command in self.commands.iter_mut().filter(|command| command.symbol() == UNNAMED) {
            let symbol = match self.unnamed {
                Some(symbol) => symbol,
                None if command.action().is_some_and(needs_symbol) => {
                    return Err(Error::new(&self.cx.report.path, self.cx.unnamed_at, NO_SYMBOL));
                }
                None => self.cx.names.add_symbol("").map_err(|cause| self.cx.error(cause))?,
            };
            *command = command.with_symbol(symbol);
        }
        Ok(())
    }

    fn filter(&mut self) {
        let window = self.cx.options.window;
        self.commands.retain(|command| {
            if self.cx.wants(command.symbol()) {
                return true;
            }
            let is_for_all = command.action().is_some_and(is_for_all_symbols);
            self.repeats +=
                u64::from(is_for_all && window.is_none_or(|w| w.contains(command.time())));
            is_for_all
        });
    }
}

struct Ended;

impl Source for Ended {
    fn read(&mut self, _: &mut Context, _: &mut Vec<Command>) -> Result<bool, Error> {
        Ok(false)
    }
}

const NO_SYMBOL: &str = "it does not name its symbol, and the inputs have several; name it in the \
                         file (in the file's name for Lean and LOBSTER), or give `--symbols`";
