//! A row of the orders file as an action.

use midpeg_engine::{
    Action, Command, Discretion, FirmId, Marking, Order, OrderId, Price, Quote, Side,
    SymbolSettings, Time, TimeInForce,
};

use super::columns::{
    ALLOCATIONS, Columns, FLAGS, PEGS, PROTOCOLS, REVISIONS, SELF_MATCHES, SIDES, STARTS, TICKS,
    TIFS, TYPES, UNTIL, VERBS, Verb,
};
use crate::error::quoted;
use crate::input::source::Context;
use crate::input::text::{Column, Row, number, words};
use crate::{Error, ids};

impl Columns {
    pub(super) fn time(&self, row: &Row) -> Result<Time, Error> {
        let time = row.time(self.time)?;
        match row.optional(self.date, Row::date)? {
            Some(midnight) if time.day() == 0 => Ok(Time(midnight.0 + time.0)),
            Some(midnight) if time.day() != midnight.day() => {
                Err(row.cell_error(self.date, "is not the date of the row's time"))
            }
            _ => Ok(time),
        }
    }

    pub(super) fn command(
        &self,
        row: &Row,
        time: Time,
        cx: &mut Context,
    ) -> Result<Command, Error> {
        let verb = match self.action {
            Column::ABSENT if self.side.is_present() && !row.is_empty(self.side) => Verb::New,
            Column::ABSENT if self.bid.is_present() && self.ask.is_present() => Verb::Quote,
            column => row.choice(needed(row, column, "action")?, VERBS)?,
        };
        let qty = || row.qty(needed(row, self.qty, "qty")?);
        let mut marking = Marking::Long;
        let action = match verb {
            Verb::New | Verb::Amend => {
                let [flags @ .., is_print] = self.flags(row)?;
                let id = if is_print { self.print_id(row)? } else { self.id(row, cx)? };
                let (qty, side) = (qty()?, row.choice(needed(row, self.side, "side")?, SIDES)?);
                marking = side.1;
                let order = self.order(row, side.0, qty, flags, time)?;
                if verb == Verb::New {
                    Action::New { id, order }
                } else {
                    Action::Amend { id, order }
                }
            }
            Verb::Cancel => Action::Cancel { id: self.id(row, cx)? },
            Verb::Reduce => Action::Reduce { id: self.id(row, cx)?, qty: qty()? },
            Verb::Trim => Action::Trim { id: self.id(row, cx)?, qty: qty()? },
            Verb::Replace => Action::Replace {
                id: self.id(row, cx)?,
                qty: row.optional(self.qty, Row::qty)?,
                price: row.optional(self.price, Row::price)?,
            },
            Verb::MassCancel => Action::MassCancel {
                firm: row.optional(self.firm, firm)?,
                all_symbols: row.text(self.symbol).is_empty(),
            },
            Verb::Quote if !self.bid.is_present() && !self.ask.is_present() => {
                return Err(row.error("a `quote` needs the columns `bid` and `ask`"));
            }
            Verb::Quote => Action::Quote(Quote {
                bid: row.quote_side(self.bid)?,
                ask: row.quote_side(self.ask)?,
            }),
            Verb::Halt => Action::Halt,
            Verb::Resume => Action::Resume,
            Verb::Clock => Action::Clock,
            Verb::Book => Action::Book,
            Verb::Configure => Action::Configure(self.settings(row)?),
            Verb::RoundLot if self.round_lot.is_present() => {
                Action::RoundLot(row.qty(self.round_lot)?)
            }
            Verb::RoundLot => Action::RoundLot(qty()?),
            Verb::Restrict => Action::Restrict,
            Verb::Unrestrict => Action::Unrestrict,
            Verb::Bands => self.bands(row)?,
            Verb::Close => Action::CloseMarket,
            Verb::Revise => {
                Action::Revise(row.choice(needed(row, self.revision, "revision")?, REVISIONS)?)
            }
        };
        let is_sweep = verb == Verb::Replace && matches!(self.flags(row)?, [_, _, true, ..]);
        let command = Command::new(time, cx.symbol_in(row, self.symbol)?, action);
        Ok(command.with_marking(marking).with_sweep(is_sweep))
    }

    fn bands(&self, row: &Row) -> Result<Action, Error> {
        if !self.bid.is_present() && !self.ask.is_present() {
            return Err(
                row.error("`bands` needs the columns `bid` (the lower) and `ask` (the upper)")
            );
        }
        match (row.quote_side(self.bid)?, row.quote_side(self.ask)?) {
            (Some(lower), Some(upper)) if lower > upper => {
                Err(row.error("the lower band, in `bid`, is above the upper, in `ask`"))
            }
            (lower, upper) => Ok(Action::Bands { lower, upper }),
        }
    }

    fn print_id(&self, row: &Row) -> Result<OrderId, Error> {
        row.parse(needed(row, self.id, "id")?, |text| {
            let lowered = String::from_utf8_lossy(text).to_ascii_lowercase();
            let (_, number) = ids::as_print(&lowered).ok_or("is not a print's id, such as t123")?;
            Ok::<_, &str>(ids::print(number))
        })
    }

    fn id(&self, row: &Row, cx: &mut Context) -> Result<OrderId, Error> {
        let text = cx.name_in(row, needed(row, self.id, "id")?)?;
        if text.is_empty() {
            return Err(row.cell_error(self.id, ""));
        }
        if text.contains('+') && number::uint(text.as_bytes(), None) == Err(number::LOST_DIGITS) {
            return Err(row.cell_error(self.id, number::LOST_DIGITS));
        }
        Ok(cx.names.add_id(&text))
    }

    fn order(
        &self,
        row: &Row,
        side: Side,
        qty: u32,
        [trade_now, route, iso, attributable]: [bool; 4],
        time: Time,
    ) -> Result<Order, Error> {
        let shares = |column| Ok(row.optional(column, Row::qty)?.unwrap_or(0));
        Ok(Order {
            side,
            qty,
            price: row.optional(self.price, Row::price)?,
            order_type: word(row, self.order_type, TYPES)?.unwrap_or_default(),
            peg: word(row, self.peg, PEGS)?,
            offset: row.optional(self.offset, Row::price)?.unwrap_or_default(),
            tif: self.tif(row, time)?,
            start: word(row, self.start, STARTS)?.unwrap_or_default(),
            protocol: word(row, self.protocol, PROTOCOLS)?.unwrap_or_default(),
            min_qty: shares(self.min_qty)?,
            display_qty: shares(self.display_qty)?,
            discretion: self.discretion(row)?,
            firm: row.optional(self.firm, firm)?.unwrap_or(0),
            self_match: word(row, self.self_match, SELF_MATCHES)?,
            trade_now,
            route,
            iso,
            attributable,
        })
    }

    fn tif(&self, row: &Row, time: Time) -> Result<TimeInForce, Error> {
        match (word(row, self.tif, TIFS)?, row.optional(self.expire, Row::time)?) {
            (Some(UNTIL) | None, Some(end)) => {
                // With no date on one side, the expiry is on the order's own day.
                let is_same_day = end.day() == 0 || time.day() == 0;
                let midnight = time.0 - time.time_of_day().0;
                Ok(TimeInForce::Until(if is_same_day {
                    Time(midnight + end.time_of_day().0)
                } else {
                    end
                }))
            }
            (Some(UNTIL), None) => Err(row.error("the tif `shex` needs a time in `expire`")),
            (Some(_), Some(_)) => Err(row.cell_error(self.expire, "needs the tif `shex`")),
            (tif, None) => Ok(tif.unwrap_or_default()),
        }
    }

    fn discretion(&self, row: &Row) -> Result<Option<Discretion>, Error> {
        let amount = row.optional(self.discretion, Row::price)?;
        let limit = row.optional(self.discretion_price, Row::price)?;
        match (word(row, self.discretion_peg, PEGS)?, amount, limit) {
            (Some(peg), offset, limit) => {
                Ok(Some(Discretion::Pegged { peg, offset: offset.unwrap_or_default(), limit }))
            }
            (None, None | Some(Price::ZERO), limit) => Ok(limit.map(Discretion::Price)),
            (None, Some(amount), None) => Ok(Some(Discretion::Amount(amount))),
            (None, Some(_), Some(_)) => Err(row.error(
                "`discretion` and `discretion_price` go together only with `discretion_peg`",
            )),
        }
    }

    fn flags(&self, row: &Row) -> Result<[bool; 5], Error> {
        let mut flags = [false; 5];
        if row.is_empty(self.flags) {
            return Ok(flags);
        }
        let parts = row.text(self.flags).split(|byte| b" \t\r\n,;|+\xc2\xa0".contains(byte));
        let mut parts = parts.filter(|part| !part.is_empty()).peekable();
        while let Some(mut part) = parts.next() {
            if words::same(part, "trade")
                && parts.next_if(|next| words::same(next, "now")).is_some()
            {
                part = b"trade_now";
            }
            let named = |cause| row.error(format!("the flag {} {cause}", quoted(part)));
            flags[words::choose(part, FLAGS).map_err(named)?] = true;
        }
        Ok(flags)
    }

    fn settings(&self, row: &Row) -> Result<SymbolSettings, Error> {
        let usual = SymbolSettings::default();
        let tick = |row: &Row, column| {
            let units = row.price(column)?.0;
            let found = TICKS.iter().find(|tick| tick.0 == units);
            found.map(|tick| tick.1).ok_or_else(|| row.cell_error(column, "is not 0.01 or 0.005"))
        };
        Ok(SymbolSettings {
            tick: row.optional(self.tick, tick)?.unwrap_or(usual.tick),
            round_lot: row.optional(self.round_lot, Row::qty)?.unwrap_or(usual.round_lot),
            allocation: word(row, self.allocation, ALLOCATIONS)?.unwrap_or(usual.allocation),
        })
    }
}

fn needed(row: &Row, column: Column, name: &str) -> Result<Column, Error> {
    let lacking = || row.error(format!("this row needs a `{name}` column, which the header lacks"));
    Some(column).filter(|column| column.is_present()).ok_or_else(lacking)
}

#[inline]
fn word<T: Copy + PartialEq>(
    row: &Row,
    column: Column,
    choices: &[(&str, T)],
) -> Result<Option<T>, Error> {
    row.optional(column, |row, column| row.choice(column, choices))
}

fn firm(row: &Row, column: Column) -> Result<FirmId, Error> {
    let firm = row.uint(column).ok().and_then(|firm| firm.try_into().ok());
    firm.ok_or_else(|| row.cell_error(column, "is not a firm's number, from 1 to 65535"))
}
