//! What the sources of all order feeds share: the tape, its ids, its hours and its report.

use midpeg_engine::{Action, Command, Hours, SymbolId, Time};

use super::{Role, Tape};
use crate::Error;
use crate::input::Opened;
use crate::input::source::{Context, IdSpace, Source};
use crate::input::text::format_time;

/// The widest of any venue that these formats come from.
pub(crate) const NASDAQ_HOURS: Hours =
    Hours { open: Time::hms(4, 0, 0), close: Time::hms(20, 0, 0) };
const BX_HOURS: Hours = Hours { open: Time::hms(7, 0, 0), close: Time::hms(19, 0, 0) };

/// A smaller step back is the jitter of a feed with several matching engines.
const NOTABLE_STEP_BACK_NS: u64 = Time::SECOND_NS;

/// The hours of the venue whose system hours start at `open`, give or take a slow announcement.
pub(crate) fn hours_opening_at(open: Time) -> Hours {
    let is_opening = |hours: &Hours| open.0.abs_diff(hours.open.0) < 60 * Time::SECOND_NS;
    let widened = Hours { open: NASDAQ_HOURS.open.min(open), ..NASDAQ_HOURS };
    [NASDAQ_HOURS, BX_HOURS, Hours::SYSTEM].into_iter().find(is_opening).unwrap_or(widened)
}

/// The messages of one order feed.
pub(crate) trait Messages: Send + Sized + 'static {
    /// Whether nothing after a time window need be read.
    fn is_one_day(&self) -> bool;

    /// Gives the tape about a batch of messages. Returns false after the last.
    fn read(&mut self, reading: &mut Reading, cx: &mut Context) -> Result<bool, Error>;

    /// Adds its counts to the report, once.
    fn report(&self, cx: &mut Context);

    fn into_source(self, cx: &mut Context) -> Opened {
        let reading = Reading {
            tape: Tape::new(&cx.options),
            ids: cx.id_space()?,
            sole_symbol: None,
            span: None,
            late: 0,
            longest_step_back_ns: 0,
        };
        reading.set_hours(NASDAQ_HOURS, cx);
        Ok(Box::new(TapeSource { messages: self, reading }))
    }
}

pub(crate) struct Reading {
    pub(crate) tape: Tape,
    pub(crate) ids: IdSpace,
    /// What the tape's symbol 0 stands for, in a file of one symbol that may not know its name.
    pub(crate) sole_symbol: Option<SymbolId>,
    span: Option<(Time, Time)>,
    late: u64,
    longest_step_back_ns: u64,
}

impl Reading {
    /// Sets the time of the next message.
    #[inline(always)]
    pub(crate) fn advance(&mut self, time: Time) {
        let (_, last) = self.span.get_or_insert((time, time));
        if time < *last {
            self.late += 1;
            self.longest_step_back_ns = self.longest_step_back_ns.max(last.0 - time.0);
        } else {
            *last = time;
        }
        self.tape.advance(time);
    }

    /// The fault of a text file that a person has sorted or joined wrongly, once that shows.
    #[inline]
    pub(crate) fn disorder(&self) -> Option<String> {
        (self.longest_step_back_ns >= NOTABLE_STEP_BACK_NS).then(|| {
            let [latest, time] = [0, self.longest_step_back_ns]
                .map(|back| format_time(Time(self.tape.now.0.saturating_sub(back))));
            format!("time goes back from {latest} to {time}; the rows must be in time order")
        })
    }

    /// The latest time so far.
    pub(crate) fn now(&self) -> Time {
        self.tape.now
    }

    /// Call it no later than in the first read. A mere quote does not bring its venue's hours.
    pub(crate) fn set_hours(&self, hours: Hours, cx: &mut Context) {
        if self.tape.role == Role::Orders {
            cx.set_hours(hours);
        }
    }

    /// The engine has one book for each symbol, whatever the feed.
    fn warn_if_books_are_shared(&mut self, span: (Time, Time), cx: &mut Context) {
        let used = self.tape.book.symbols_used();
        let symbols: Vec<_> =
            used.into_iter().map(|symbol| self.sole_symbol.unwrap_or(symbol)).collect();
        let board = cx.board.clone();
        let books = &mut board.lock().books;
        let concurrent = books.iter().filter(|(_, other, _)| other.0 < span.1 && span.0 < other.1);
        for (path, _, theirs) in concurrent {
            if let Some(&symbol) =
                theirs.iter().find(|symbol| symbols.binary_search(symbol).is_ok())
            {
                let name = self.ids.names.symbol(symbol);
                cx.warn(format!(
                    "its orders in `{name}` share a book with those of {path}, and may trade with \
                     them; replay each venue apart"
                ));
            }
        }
        books.push((cx.report.path.clone(), span, symbols));
    }

    fn finish(&mut self, cx: &mut Context) {
        let Some((first, last)) = self.span else { return };
        self.tape.finish();
        // Time passes to the last message, though it gave no command or was of another shard.
        self.tape.commands.push(Command::new(self.tape.now, 0, Action::Clock));
        cx.report.span = Some((first, last));
        if self.tape.role == Role::Orders {
            self.warn_if_books_are_shared((first, last), cx);
        }
        let undoings = self.tape.states.undo().into_iter();
        cx.undoings =
            undoings.map(|(symbol, action)| (self.sole_symbol.unwrap_or(symbol), action)).collect();
        let repairs = self.tape.repairs;
        cx.count("adds_locking", repairs.locking);
        cx.count("adds_crossing", repairs.crossing);
        let counts = [
            ("stale_orders_removed", repairs.stale),
            ("executions_through_stale_orders", repairs.through_stale),
            ("executions_out_of_turn", repairs.out_of_turn),
            ("orders_overtaken_at_the_open", repairs.overtaken),
            ("adds_unfit", repairs.unfit),
            ("executions_without_taker", repairs.without_taker),
            ("unknown_orders", repairs.unknown),
            ("out_of_time_order", self.late),
        ];
        counts
            .into_iter()
            .filter(|&(_, count)| count > 0)
            .for_each(|(name, count)| cx.count(name, count));
        let waiting = self.tape.listings.iter().filter(|listing| listing.halts == [false; 2]);
        if let count @ 1.. = waiting.flat_map(|listing| listing.waiting.ids()).count() {
            cx.warn(format!(
                "its book ends locked or crossed, with {count} orders kept out until it is not"
            ));
        }
        if repairs.unfit > 0 {
            cx.warn(format!(
                "{} orders have no shares, or a price off the tick or out of range",
                repairs.unfit
            ));
        }
        if self.ids.space > 0 && repairs.unknown > 0 && self.sole_symbol.is_none() {
            cx.warn(
                "it names orders that it did not add, and each input keeps its own; if it \
                 continues another, join them with `cat` or `mergecap`",
            );
        }
        if self.longest_step_back_ns >= NOTABLE_STEP_BACK_NS {
            cx.warn(format!(
                "time goes back by as much as {} s; {} messages were replayed in the file's order, \
                 at the latest time before them",
                self.longest_step_back_ns / Time::SECOND_NS,
                self.late
            ));
        }
    }
}

struct TapeSource<M> {
    messages: M,
    reading: Reading,
}

impl<M: Messages> Source for TapeSource<M> {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        let reading = &mut self.reading;
        let mut has_more = self.messages.read(reading, cx)?;
        if let Some(window) = cx.options.window.filter(|_| self.messages.is_one_day()) {
            has_more &= reading.tape.now.time_of_day() < window.close;
        }
        if !has_more {
            self.messages.report(cx);
            reading.finish(cx);
        }
        match reading.sole_symbol {
            Some(symbol) => out
                .extend(reading.tape.commands.drain(..).map(|command| command.with_symbol(symbol))),
            None if out.is_empty() => std::mem::swap(out, &mut reading.tape.commands),
            None => out.append(&mut reading.tape.commands),
        }
        Ok(has_more)
    }
}
