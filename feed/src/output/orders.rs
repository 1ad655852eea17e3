//! Commands as an orders file that reads back the same.

use std::io::{self, Write};

use midpeg_engine::{Action, Command, Discretion, Hours, Marking, Order, Price, Time, TimeInForce};

use super::events::{FLUSH_BYTES, push_id, push_symbol};
use crate::formats::orders::HOURS_COMMENT;
use crate::formats::orders::columns::{
    ALLOCATIONS, FLAGS, NAMES, PEGS, PROTOCOLS, REVISIONS, SELF_MATCHES, SIDES, STARTS, TICKS,
    TIFS, TYPES, UNTIL, VERBS, Verb,
};
use crate::input::text::format::{TimeText, push_price, push_uint};
use crate::input::text::words::name_of;
use crate::{Names, ids};

/// All but `date`, since `time` has it.
const COLUMNS: usize = NAMES.len() - 1;

/// A column's place, worked out while compiling.
macro_rules! place {
    ($name:literal) => {
        const { place_of($name) }
    };
}

const fn place_of(name: &str) -> usize {
    let mut place = 0;
    while !NAMES[place][0].eq_ignore_ascii_case(name) {
        place += 1;
    }
    place
}

/// Writes commands as an orders file. It buffers, so end with [`finish`](OrdersWriter::finish).
#[derive(Debug)]
pub struct OrdersWriter<W: Write> {
    out: W,
    names: Names,
    times: TimeText,
    rows: Vec<u8>,
    /// The cell that `rows` ends in.
    column: usize,
}

impl<W: Write> OrdersWriter<W> {
    /// Starts the file with its header, and a comment for `hours` that the reader follows.
    pub fn new(out: W, names: &Names, hours: Option<Hours>) -> OrdersWriter<W> {
        let clock = |time: Time| {
            let seconds = time.0 / Time::SECOND_NS;
            format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
        };
        let comment =
            hours.map(|h| format!("{HOURS_COMMENT}{}-{}\n", clock(h.open), clock(h.close)));
        let header: Vec<_> = NAMES[..COLUMNS].iter().map(|names| names[0]).collect();
        let rows = format!("{}{}\n", comment.unwrap_or_default(), header.join(",")).into_bytes();
        OrdersWriter { out, names: names.clone(), times: TimeText::default(), rows, column: 0 }
    }

    /// Writes a row for each command.
    pub fn write(&mut self, commands: &[Command]) -> io::Result<()> {
        for command in commands {
            self.row(command).ok_or_else(|| io::Error::other("a command has no form as a row"))?;
            if self.rows.len() >= FLUSH_BYTES {
                self.out.write_all(&self.rows)?;
                self.rows.clear();
            }
        }
        Ok(())
    }

    /// Writes what is buffered, and returns the output.
    pub fn finish(mut self) -> io::Result<W> {
        self.out.write_all(&self.rows)?;
        self.out.flush()?;
        Ok(self.out)
    }

    fn row(&mut self, command: &Command) -> Option<()> {
        let action = command.action()?;
        let (verb, id) = match action {
            Action::New { id, .. } => (Verb::New, Some(id)),
            Action::Cancel { id } => (Verb::Cancel, Some(id)),
            Action::Reduce { id, .. } => (Verb::Reduce, Some(id)),
            Action::Trim { id, .. } => (Verb::Trim, Some(id)),
            Action::Replace { id, .. } => (Verb::Replace, Some(id)),
            Action::Amend { id, .. } => (Verb::Amend, Some(id)),
            Action::MassCancel { .. } => (Verb::MassCancel, None),
            Action::Quote(_) => (Verb::Quote, None),
            Action::Halt => (Verb::Halt, None),
            Action::Resume => (Verb::Resume, None),
            Action::Clock => (Verb::Clock, None),
            Action::Book => (Verb::Book, None),
            Action::Configure(_) => (Verb::Configure, None),
            Action::RoundLot(_) => (Verb::RoundLot, None),
            Action::Restrict => (Verb::Restrict, None),
            Action::Unrestrict => (Verb::Unrestrict, None),
            Action::Bands { .. } => (Verb::Bands, None),
            Action::CloseMarket => (Verb::Close, None),
            Action::Revise(_) => (Verb::Revise, None),
            _ => return None,
        };
        self.column = 0;
        self.times.push(&mut self.rows, command.time());
        self.word(place!("action"), Some(verb), VERBS);
        self.cell(place!("symbol"));
        if !matches!(action, Action::MassCancel { all_symbols: true, .. }) {
            push_symbol(&mut self.rows, self.names.symbol(command.symbol()));
        }
        if let Some(id) = id {
            self.cell(place!("id"));
            push_id(&mut self.rows, &self.names, id);
        }
        self.details(action, command.marking());
        if command.has_sweep() {
            self.cell(place!("flags")).extend_from_slice(b"iso");
        }
        self.cell(COLUMNS - 1).push(b'\n');
        Some(())
    }

    fn details(&mut self, action: Action, marking: Marking) {
        match action {
            Action::New { id, order } | Action::Amend { id, order } => {
                self.order(&order, marking, ids::is_print(id))
            }
            Action::Reduce { qty, .. } | Action::Trim { qty, .. } => {
                self.number(place!("qty"), Some(qty))
            }
            Action::Replace { qty, price, .. } => {
                self.number(place!("qty"), qty);
                self.price(place!("price"), price);
            }
            Action::MassCancel { firm, .. } => self.number(place!("firm"), firm.map(u32::from)),
            Action::Quote(quote) => {
                self.price(place!("bid"), quote.bid);
                self.price(place!("ask"), quote.ask);
            }
            Action::Configure(settings) => {
                let tick = TICKS.iter().find(|tick| tick.1 == settings.tick);
                self.price(place!("tick"), tick.map(|tick| Price(tick.0)));
                self.number(place!("round_lot"), Some(settings.round_lot));
                self.word(place!("allocation"), Some(settings.allocation), ALLOCATIONS);
            }
            Action::Bands { lower, upper } => {
                self.price(place!("bid"), lower);
                self.price(place!("ask"), upper);
            }
            Action::RoundLot(shares) => self.number(place!("round_lot"), Some(shares)),
            Action::Revise(revision) => self.word(place!("revision"), Some(revision), REVISIONS),
            _ => {}
        }
    }

    fn order(&mut self, order: &Order, marking: Marking, is_print: bool) {
        self.word(place!("side"), Some((order.side, marking)), SIDES);
        self.number(place!("qty"), Some(order.qty));
        self.price(place!("price"), order.price);
        self.word(place!("type"), unusual(order.order_type), TYPES);
        self.word(place!("peg"), order.peg, PEGS);
        self.price(place!("offset"), unusual(order.offset));
        if let TimeInForce::Until(end) = order.tif {
            self.word(place!("tif"), Some(UNTIL), TIFS);
            // The next midnight would read back as the start of an undated day.
            let end = Time(end.0 - u64::from(end.0 == Time::DAY_NS));
            TimeText::default().push(self.cell(place!("expire")), end);
        } else {
            self.word(place!("tif"), unusual(order.tif), TIFS);
        }
        self.word(place!("start"), unusual(order.start), STARTS);
        self.word(place!("protocol"), unusual(order.protocol), PROTOCOLS);
        self.number(place!("min_qty"), unusual(order.min_qty));
        self.number(place!("display_qty"), unusual(order.display_qty));
        let (amount, limit, peg) = match order.discretion {
            None => (None, None, None),
            Some(Discretion::Amount(amount)) => (Some(amount), None, None),
            Some(Discretion::Price(price)) => (None, Some(price), None),
            Some(Discretion::Pegged { peg, offset, limit }) => (unusual(offset), limit, Some(peg)),
        };
        self.price(place!("discretion"), amount);
        self.price(place!("discretion_price"), limit);
        self.word(place!("discretion_peg"), peg, PEGS);
        self.number(place!("firm"), unusual(order.firm.into()));
        self.word(place!("self_match"), order.self_match, SELF_MATCHES);
        let flags = [order.trade_now, order.route, order.iso, order.attributable, is_print];
        let row = self.cell(place!("flags"));
        for (index, (name, _)) in FLAGS.iter().filter(|flag| flags[flag.1]).enumerate() {
            row.extend((index > 0).then_some(b' '));
            row.extend_from_slice(name.as_bytes());
        }
    }

    /// Moves on to a later cell.
    fn cell(&mut self, place: usize) -> &mut Vec<u8> {
        self.rows.resize(self.rows.len() + place - self.column, b',');
        self.column = place;
        &mut self.rows
    }

    fn word<T: Copy + PartialEq>(&mut self, place: usize, value: Option<T>, names: &[(&str, T)]) {
        if let Some(value) = value {
            self.cell(place).extend_from_slice(name_of(value, names).as_bytes());
        }
    }

    fn number(&mut self, place: usize, value: Option<u32>) {
        if let Some(value) = value {
            push_uint(self.cell(place), value.into());
        }
    }

    fn price(&mut self, place: usize, value: Option<Price>) {
        if let Some(value) = value {
            push_price(self.cell(place), value);
        }
    }
}

/// A default is left out.
fn unusual<T: Default + PartialEq>(value: T) -> Option<T> {
    (value != T::default()).then_some(value)
}
