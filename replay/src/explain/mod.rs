//! `--explain`: one order's story, from its events and the engine's notes on it.

pub(crate) mod faults;
pub(crate) mod reasons;
mod terms;

use std::io::{self, Write};

use anyhow::{Result, ensure};
use midpeg_engine::{
    Action, Command, Event, EventKind, Happening, Marking, Note, Order, OrderId, PassOver, Price,
    Quote, Settings, Side, SymbolId, Time,
};
use midpeg_feed::Names;
use midpeg_feed::text::format_time;

pub(crate) use self::terms::peg_of;
use self::terms::quote_text;
use crate::observer::Observer;
use crate::output::dollars;
use crate::settings::Rules;
use crate::summary::Summary;

const NBBO_WIDTH: usize = 19;

pub(crate) struct Story<'a> {
    id: OrderId,
    settings: Settings,
    names: Names,
    out: Box<dyn Write + Send + 'a>,
    /// What the command being applied asks of this id.
    request: Option<Action>,
    /// How that command is marked.
    request_marking: Marking,
    /// The live order with this id.
    order: Option<Order>,
    symbol: SymbolId,
    marking: Marking,
    /// Its latest price is the first since it arrived as a new order.
    is_first_price: bool,
    /// Where it rests; `None` while it is off the book.
    ranked: Option<Price>,
    /// Its new price, which is told together with its posting if nothing comes between.
    priced: Option<(Note, String)>,
    /// Its latest price, since it last arrived as a new order.
    last_price: Option<Price>,
    /// The note that came before the next event.
    before_event: Option<Note>,
    /// A change in the market, which is told after the timers that fell due before it.
    announced: Option<(Time, &'static str)>,
    last_line: Option<(Time, String)>,
}

impl<'a> Story<'a> {
    pub(crate) fn new(
        id: OrderId,
        settings: &Settings,
        names: &Names,
        out: Box<dyn Write + Send + 'a>,
    ) -> Self {
        Story {
            id,
            settings: *settings,
            names: names.clone(),
            out,
            request_marking: Marking::Long,
            symbol: 0,
            marking: Marking::Long,
            is_first_price: false,
            request: None,
            order: None,
            ranked: None,
            priced: None,
            last_price: None,
            before_event: None,
            announced: None,
            last_line: None,
        }
    }

    fn name(&self, id: OrderId) -> String {
        self.names.id_text(id).escape_debug().to_string()
    }

    fn say(&mut self, time: Time, nbbo: Option<Quote>, text: String) -> io::Result<()> {
        if let Some((note, price)) = self.priced.take() {
            self.say(note.time, Some(note.nbbo), price)?;
        }
        self.announce(time)?;
        let stamp = format_time(time).to_string();
        let width = stamp.len();
        if self.last_line.is_none() {
            let (id, rules) = (self.name(self.id), Rules::from(self.settings.edition));
            writeln!(self.out, "Order {id} under the {rules} rules\n")?;
            writeln!(self.out, "{:width$}  {:NBBO_WIDTH$}  what happened", "time", "NBBO")?;
        }
        let is_same_time = self.last_line.as_ref().is_some_and(|(last, _)| *last == time);
        let stamp = if is_same_time { "" } else { &stamp };
        let nbbo = nbbo.map_or_else(String::new, quote_text);
        writeln!(self.out, "{stamp:width$}  {nbbo:NBBO_WIDTH$}  {text}")?;
        self.last_line = Some((time, text));
        Ok(())
    }

    fn announce(&mut self, until: Time) -> io::Result<()> {
        match self.announced.take_if(|(time, _)| *time <= until) {
            Some((time, text)) if self.order.is_some() => self.say(time, None, text.into()),
            _ => Ok(()),
        }
    }

    fn of_event(&mut self, event: &Event, note: Option<Note>) -> Option<String> {
        let Event { qty, price, leaves, reason, .. } = *event;
        let symbol = self.names.symbol(event.symbol).escape_debug();
        let asked = match self.request {
            Some(Action::New { order, .. }) => Some(order),
            _ => None,
        };
        Some(match event.kind {
            EventKind::Accepted => {
                (self.order, self.ranked, self.last_price) = (asked, None, None);
                (self.symbol, self.marking) = (event.symbol, self.request_marking);
                format!("Accepted: {}.", terms::describe(&asked?, self.marking, &symbol))
            }
            EventKind::Rejected => {
                let what = asked.map_or_else(
                    || "A request to cancel or change it was rejected".to_owned(),
                    |order| {
                        format!(
                            "Rejected: {}",
                            terms::describe(&order, self.request_marking, &symbol)
                        )
                    },
                );
                let wanted = match self.request {
                    Some(Action::Replace { price, .. }) => {
                        self.order.map(|order| Order { qty, price: price.or(order.price), ..order })
                    }
                    Some(Action::Amend { order, .. }) => Some(order),
                    _ => asked.or(self.order.map(|order| Order { qty, ..order })),
                };
                let nbbo = note.map(|note| note.nbbo);
                let fault = wanted.map(|order| faults::of(event, &order, &self.settings, nbbo));
                let why = fault.map_or_else(
                    || reasons::why(reason, None),
                    |fault| reasons::sentence(&fault.cause, fault.rule),
                );
                format!("{what}. {why}")
            }
            EventKind::Cancelled => {
                format!("Cancelled {qty}. {}", reasons::why(reason, self.order))
            }
            EventKind::Replaced if let Some(Action::Amend { order, .. }) = self.request => {
                (self.order, self.marking, self.last_price) =
                    (Some(order), self.request_marking, None);
                format!(
                    "Changed to: {}. It arrives anew.",
                    terms::describe(&order, self.marking, &symbol)
                )
            }
            EventKind::Replaced => {
                let limit = Some(price).filter(|&limit| limit != Price::ZERO);
                let order = self.order.as_mut()?;
                let keeps_place = order.price == limit && qty <= order.qty;
                order.price = limit;
                self.last_price = self.last_price.filter(|_| keeps_place);
                let place = if keeps_place { "keeps its place" } else { "arrives anew" };
                format!("Changed to {qty} open, {}. It {place}.", terms::limit_text(limit))
            }
            EventKind::Routed => format!(
                "Routed {qty} to the away quote at {}, where it would have ranked [3301B(f)].",
                dollars(price)
            ),
            EventKind::Trade => {
                let text = self.of_trade(event, note)?;
                let left = if event.id == self.id { leaves } else { self.order?.qty - qty };
                self.order.as_mut()?.qty = left;
                match left {
                    0 => format!("{text} It is filled."),
                    _ => format!("{text} {left} left."),
                }
            }
            EventKind::Resting | EventKind::Shown | EventKind::Unshown => return None,
        })
    }

    fn of_trade(&self, trade: &Event, note: Option<Note>) -> Option<String> {
        let (order, takes) = (self.order?, trade.id == self.id);
        let verb = if order.side == Side::Buy { "Bought" } else { "Sold" };
        let other = self.name(if takes { trade.contra } else { trade.id });
        let is_beyond =
            |ranked| (trade.price > ranked) == (order.side == Side::Buy) && trade.price != ranked;
        let by_trade_now =
            note.is_some_and(|note| note.what == Happening::Trading { trade_now: true });
        let how = match (takes, self.ranked) {
            (true, _) if by_trade_now => {
                format!("taking {other}, which locked it, by Trade Now [3301B(l)]")
            }
            (false, _) if by_trade_now => {
                format!("when {other}, which it locked, took it by Trade Now [3301B(l)]")
            }
            (true, Some(ranked)) if is_beyond(ranked) => {
                format!("taking {other} within its discretion [3301B(g)]")
            }
            (true, Some(_)) => format!("taking {other}, which it no longer had to pass over"),
            (true, None) => format!("taking {other}"),
            (false, Some(ranked)) if ranked != trade.price => {
                format!("when {other} took it, at the price of the orders that crossed it")
            }
            (false, _) => format!("when {other} took it"),
        };
        Some(format!("{verb} {} at {}, {how}.", trade.qty, dollars(trade.price)))
    }

    fn of_note(&mut self, note: &Note) -> Option<String> {
        let order = self.order?;
        Some(match note.what {
            Happening::Priced { ranked, .. } => {
                (self.is_first_price, self.ranked) =
                    (self.last_price.replace(ranked).is_none(), None);
                self.of_pricing(note, None)?
            }
            Happening::Posted { ranked, shown } => {
                self.ranked = Some(ranked);
                terms::posting(self.last_price, ranked, shown)
            }
            Happening::DroppedToShown { price } => {
                self.ranked = Some(price);
                let (away, price) = (quote_text(note.away), dollars(price));
                format!(
                    "The away quote, {away}, crossed it, so it now ranks at its shown price, {price}, with a new timestamp [3301A(b)(1)]."
                )
            }
            Happening::Held { until } => {
                self.ranked = None;
                let (why, until) = (reasons::no_price(&order, note.nbbo), format_time(until));
                format!("Held off the book until {until} at the latest: {why} [3301B(d)].")
            }
            Happening::Waiting => {
                (self.ranked, self.last_price) = (None, None);
                "Off the book, waiting for its start or its hours [3301B(a)].".to_owned()
            }
            Happening::PassedOver { taker, maker, price, why } => {
                self.of_pass_over(taker, maker, price, why)
            }
            Happening::SteppedAside { taker, maker } if maker == self.id => {
                (self.ranked, self.last_price) = (None, None);
                format!(
                    "Stepped aside from {}, which is larger and priced through it. It re-enters as a new order [3301A(b)(7)(A)].",
                    self.name(taker)
                )
            }
            Happening::SteppedAside { maker, .. } => {
                format!(
                    "{}, a smaller Contra Midpoint Only order, stepped aside from it [3301A(b)(7)(A)].",
                    self.name(maker)
                )
            }
            Happening::MinimumUnmet { available, minimum } => {
                format!(
                    "Took nothing: it could have had {available}, and needs {minimum} [3301B(e)]."
                )
            }
            Happening::Refilled { qty } => {
                format!("Refilled from reserve to show {qty}, with a new timestamp [3301B(h)].")
            }
            _ => return None,
        })
    }

    /// `held_back` is the protection that keeps it from a better price.
    fn of_pricing(&self, note: &Note, held_back: Option<String>) -> Option<String> {
        let Happening::Priced { wanted, ranked, collar } = note.what else { return None };
        let lead = if self.is_first_price { "Priced" } else { "Repriced" };
        let collar = collar.filter(|_| self.is_first_price);
        let prices = terms::Prices { wanted, ranked, collar, held_back };
        Some(format!("{lead} at {}", terms::pricing(&self.order?, prices, note.away)))
    }

    fn of_pass_over(&self, taker: OrderId, maker: OrderId, price: Price, why: PassOver) -> String {
        let (price, taker_name, maker_name) = (dollars(price), self.name(taker), self.name(maker));
        let what = if taker == self.id {
            format!("Passed over {maker_name} at {price}")
        } else {
            format!("Passed over at {price} by {taker_name}")
        };
        match why {
            PassOver::Minimum => format!(
                "{what}: the minimum of {maker_name} is more than {taker_name} had left [3301B(e)]."
            ),
            PassOver::Crossed => format!(
                "{what}: other orders cross {maker_name}, at a price that {taker_name} may not pay."
            ),
            PassOver::Guarded => format!(
                "{what}: {maker_name} is a Midpoint Peg Post-Only order that locks an earlier order, and {taker_name} does not better that price [3301A(b)(6)(A)]."
            ),
        }
    }
}

impl Observer for Story<'_> {
    fn wants_commands(&self) -> bool {
        true
    }

    fn wants_lead_in(&self) -> bool {
        true
    }

    fn command(&mut self, command: &Command) -> Result<()> {
        self.announce(command.time())?;
        (self.request, self.request_marking) = (command.action(), command.marking());
        let is_short = self.marking == Marking::Short && command.symbol() == self.symbol;
        let text = match self.request.filter(|_| self.order.is_some()) {
            Some(Action::Restrict) if is_short => {
                "The short sale price test begins [Regulation SHO Rule 201]."
            }
            Some(Action::Unrestrict) if is_short => "The short sale price test ends.",
            Some(Action::CloseMarket) => "Market hours end early.",
            _ => return Ok(()),
        };
        self.announced = Some((command.time(), text));
        Ok(())
    }

    fn event(&mut self, event: &Event) -> Result<()> {
        // Rejections that concern no order have id 0.
        let is_other_request = event.kind == EventKind::Rejected
            && !event.refuses_amendment()
            && !matches!(self.request, Some(Action::New { .. }));
        let is_maker = event.kind == EventKind::Trade && event.contra == self.id;
        let is_display = matches!(event.kind, EventKind::Shown | EventKind::Unshown);
        if event.id != self.id && !is_maker || is_other_request || is_display {
            return Ok(());
        }
        let note = self.before_event.take();
        if let Some(text) = self.of_event(event, note) {
            self.say(event.time, note.map(|note| note.nbbo), text)?;
        }
        if let Some(order) =
            self.order.as_mut().filter(|_| !is_maker && event.kind != EventKind::Rejected)
        {
            order.qty = event.leaves;
        }
        self.order = self.order.filter(|order| order.qty > 0);
        Ok(())
    }

    fn note(&mut self, note: &Note) -> Result<()> {
        if let Some(cause) = terms::held_back(note.what) {
            // It follows the note of the price that it explains.
            let reword = |(priced, _)| Some((priced, self.of_pricing(&priced, Some(cause))?));
            self.priced = self.priced.clone().and_then(reword);
            return Ok(());
        }
        let Some(mut text) = self.of_note(note) else {
            self.before_event = Some(*note);
            return Ok(());
        };
        match note.what {
            Happening::Priced { .. } => {
                self.priced = Some((*note, text));
                return Ok(());
            }
            Happening::Posted { .. } => {
                if let Some((_, price)) = self.priced.take() {
                    text = format!("{price} {text}");
                }
            }
            // A resting order looks again after every input, and finds the same.
            Happening::PassedOver { .. } | Happening::MinimumUnmet { .. }
                if self.priced.is_none()
                    && self.last_line.as_ref().is_some_and(|(_, last)| *last == text) =>
            {
                return Ok(());
            }
            _ => {}
        }
        Ok(self.say(note.time, Some(note.nbbo), text)?)
    }

    fn finish(mut self: Box<Self>, _: &mut Summary) -> Result<()> {
        self.announce(Time(u64::MAX))?;
        ensure!(
            self.last_line.is_some(),
            "the input has no order with the id {}",
            self.name(self.id)
        );
        if let Some(order) = self.order {
            let place = self
                .ranked
                .map_or("off the book".into(), |at| format!("ranked at {}", dollars(at)));
            writeln!(self.out, "\nWhen the input ends it has {} open, {place}.", order.qty)?;
        }
        Ok(self.out.flush()?)
    }
}
