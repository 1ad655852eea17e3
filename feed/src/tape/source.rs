//! What the sources of all order feeds share: the tape, its ids, its hours and its report.

use midpeg_engine::{Action, Command, Hours, SymbolId, Time};

use super::{Role, Tape};
use crate::Error;
use crate::input::Opened;
use crate::input::bytes::Bytes;
use crate::input::source::{Context, IdSpace, Source};
use crate::input::text::{Row, format_time};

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
    const IS_ONE_DAY: bool;

    /// Gives the tape about a batch of messages. Returns false after the last.
    fn read(&mut self, reading: &mut Reading, cx: &mut Context) -> Result<bool, Error>;

    /// Adds its counts to the report, once.
    fn report(&self, cx: &mut Context);

    fn into_source(self, cx: &mut Context) -> Opened {
        let role = if cx.options.book_as_quote { Role::AwayQuote } else { Role::Orders };
        let reading = Reading {
            tape: Tape::new(role, cx.options.window),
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
    #[inline]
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

    /// As `advance`, for a text file, which a person may have sorted or joined wrongly.
    #[inline]
    pub(crate) fn advance_row(&mut self, time: Time, row: &Row) -> Result<(), Error> {
        self.advance(time);
        if self.longest_step_back_ns < NOTABLE_STEP_BACK_NS {
            return Ok(());
        }
        let (time, latest) = (format_time(time), format_time(self.tape.now));
        Err(row.error(format!(
            "time goes back from {latest} to {time}; the rows must be in time order"
        )))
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

    fn finish(&mut self, cx: &mut Context) {
        let Some((first, last)) = self.span else { return };
        self.tape.finish();
        // Time passes to the last message, though it gave no command or was of another shard.
        self.tape.commands.push(Command::new(self.tape.now, 0, Action::Clock));
        cx.report.span = Some((first, last));
        let repairs = self.tape.repairs;
        cx.count("adds_locking", repairs.locking);
        cx.count("adds_crossing", repairs.crossing);
        let counts = [
            ("stale_orders_removed", repairs.stale),
            ("orders_restored", repairs.restored),
            ("executions_without_taker", repairs.without_taker),
            ("unknown_orders", repairs.unknown),
            ("out_of_time_order", self.late),
        ];
        counts
            .into_iter()
            .filter(|&(_, count)| count > 0)
            .for_each(|(name, count)| cx.count(name, count));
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
        if let Some(window) = cx.options.window.filter(|_| M::IS_ONE_DAY) {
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

/// Whether `wanted` bytes are buffered. A download that stopped early ends where its compressed data does.
pub(crate) fn buffer(bytes: &mut Bytes, wanted: usize, cx: &mut Context) -> Result<bool, Error> {
    match bytes.peek(wanted) {
        Ok(buffered) => Ok(buffered.len() >= wanted),
        Err(error) if error.cause().ends_with("cut short") => {
            cx.warn(format!("{}; everything before that was read", error.cause()));
            Ok(false)
        }
        Err(error) => Err(error),
    }
}

/// Says that the file ends inside the `unit` that starts at `offset`.
pub(crate) fn warn_cut(unit: &str, offset: u64, left_over: usize, cx: &mut Context) {
    cx.count("bytes_left_over", left_over as u64);
    cx.warn(format!(
        "cut short at byte {offset}, {left_over} bytes into a {unit}; everything before it was read"
    ));
}
