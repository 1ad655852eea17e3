//! Why own orders got nothing, when that is probably a mistake: the order, the cause and the mend.

use std::collections::BTreeMap;

use midpeg_engine::{Event, Order, OrderId, Quote, Reason, Settings, SymbolId, Time};
use midpeg_feed::text::format_time;
use midpeg_feed::{Names, Report};

use super::markets::{Market, Markets};
use crate::explain::{faults, reasons};
use crate::output::grouped;

/// Warnings of one kind that are given in full.
const MOST_OF_A_KIND: usize = 3;

/// The first few of `warnings`, and a line for the rest, which `more` ends.
pub(crate) fn capped(mut warnings: impl Iterator<Item = String>, more: &str) -> Vec<String> {
    let mut lines: Vec<String> = warnings.by_ref().take(MOST_OF_A_KIND).collect();
    lines.extend(the_rest(warnings.count() as u64, more));
    lines
}

fn the_rest(count: u64, more: &str) -> Option<String> {
    (count > 0).then(|| format!("{more}: {} more", grouped(count)))
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Unquoted,
    Rejected(Reason),
    Unpriced,
    NoTakers,
}

/// A symbol and day that had an own order and no quotes.
struct Unquoted {
    symbol: SymbolId,
    day: u64,
    id: OrderId,
}

pub(super) struct Warnings {
    names: Names,
    settings: Settings,
    is_beside_feed: bool,
    /// Those given in full, and how many there were in all.
    by_kind: BTreeMap<Kind, (Vec<String>, u64)>,
    /// Worded at the end, once it is known what was quoted.
    unquoted: Vec<Unquoted>,
    /// The days that had market data.
    days: u64,
    /// The first own order of the first day that had one.
    first_order: Option<OrderId>,
}

fn date(day: u64) -> String {
    format_time(Time(day * Time::DAY_NS)).split(' ').next().unwrap_or_default().into()
}

impl Warnings {
    pub(super) fn new(names: &Names, settings: &Settings, is_beside_feed: bool) -> Warnings {
        Warnings {
            names: names.clone(),
            settings: *settings,
            is_beside_feed,
            by_kind: BTreeMap::new(),
            unquoted: Vec::new(),
            days: 0,
            first_order: None,
        }
    }

    fn order(&self, id: OrderId) -> String {
        format!("order `{}`", self.names.id_text(id).escape_debug())
    }

    fn symbol(&self, symbol: SymbolId) -> String {
        self.names.symbol(symbol).escape_debug().to_string()
    }

    /// Counts one, and says whether it is among those given in full.
    fn count(&mut self, kind: Kind) -> bool {
        let (_, count) = self.by_kind.entry(kind).or_default();
        *count += 1;
        *count <= MOST_OF_A_KIND as u64
    }

    fn add(&mut self, kind: Kind, text: impl FnOnce(&Warnings) -> String) {
        if self.count(kind) {
            let text = text(self);
            self.by_kind.entry(kind).or_default().0.push(text);
        }
    }

    /// `order` is the one asked for, or as a refused replace would have left it.
    pub(super) fn rejected(&mut self, event: &Event, order: &Order, nbbo: Quote) {
        self.add(Kind::Rejected(event.reason), |this| {
            let fault = faults::of(event, order, &this.settings, Some(nbbo));
            let lead = if event.refuses_amendment() { "a change to " } else { "" };
            let (order, time) = (this.order(event.id), format_time(event.time));
            format!("{lead}{order} was rejected at {time}: {}; {}", fault.cause, fault.mend)
        });
    }

    /// It was cancelled for want of a price, with no fill.
    pub(super) fn unpriced(&mut self, event: &Event, order: &Order, nbbo: Quote) {
        self.add(Kind::Unpriced, |this| {
            format!(
                "{} had no price and was cancelled at {} with no fill: {}; send it when {} has a quote on both sides that is not crossed",
                this.order(event.id),
                format_time(event.time),
                reasons::no_price(order, nbbo),
                this.symbol(event.symbol),
            )
        });
    }

    pub(super) fn never_on_the_book(&mut self, id: OrderId) {
        self.add(Kind::Unpriced, |this| {
            format!(
                "{} has no fill and no price when the inputs end: it is waiting for a quote, its start or its hours; give market data that covers its time",
                this.order(id)
            )
        });
    }

    /// Judges `day`, and starts the next.
    pub(super) fn end_day(&mut self, day: u64, markets: &mut Markets) {
        let has_data =
            |(_, market): (_, &Market)| market.today.is_quoted || market.today.has_takers;
        self.days += u64::from(markets.iter().any(has_data));
        for (symbol, market) in markets.iter_mut() {
            let today = std::mem::take(&mut market.today);
            if today.is_quoted {
                market.quoted_days = Some((market.quoted_days.map_or(day, |days| days.0), day));
            }
            let Some(id) = today.first_order else { continue };
            self.first_order.get_or_insert(id);
            // An orders file alone is a market of its own, which needs no quotes and no prints.
            if !today.is_quoted && (self.is_beside_feed || today.has_peg) {
                if self.count(Kind::Unquoted) {
                    self.unquoted.push(Unquoted { symbol, day, id });
                }
            } else if !today.has_takers
                && !today.has_traded
                && today.accepted.contains(&true)
                && (self.is_beside_feed || today.accepted.contains(&false))
            {
                self.add(Kind::NoTakers, |this| {
                    format!(
                        "{} has nothing to trade against: the inputs have no trades and no feed's orders in {}{}, and a quote alone fills nothing; add a trade file or an order feed",
                        this.order(id),
                        this.symbol(symbol),
                        on(day),
                    )
                });
            }
        }
    }

    fn word(&self, &Unquoted { symbol, day, id }: &Unquoted, markets: &Markets) -> String {
        const LISTED: usize = 5;
        let lead = format!(
            "{} has no quotes{}, so {} has no market",
            self.symbol(symbol),
            on(day),
            self.order(id)
        );
        if let Some((first, last)) = markets.get(symbol).and_then(|market| market.quoted_days) {
            let days = if first == last {
                on(first)
            } else {
                format!(" from {} to {}", date(first), date(last))
            };
            return format!("{lead}; it is quoted{days}: correct the date, or add that day's file");
        }
        let mut quoted = markets.iter().filter(|(_, market)| market.quoted_days.is_some());
        let some: Vec<_> =
            quoted.by_ref().take(LISTED).map(|(symbol, _)| self.symbol(symbol)).collect();
        let others = if quoted.next().is_some() { " and others" } else { "" };
        match some.is_empty() {
            true => format!("{lead}; add a quote file or an order feed"),
            false => format!(
                "{lead}; the inputs quote {}{others}: correct the symbol, or add its file",
                some.join(", ")
            ),
        }
    }

    pub(super) fn finish(mut self, markets: &Markets, inputs: &[Report]) -> Vec<String> {
        let unquoted: Vec<_> = self.unquoted.iter().map(|each| self.word(each, markets)).collect();
        self.by_kind.entry(Kind::Unquoted).or_default().0 = unquoted;
        let undated = inputs.iter().filter(|input| input.is_undated && input.has_own_orders);
        let undated = undated.filter(|_| self.days > 1).map(|input| {
            // Another file's order may have come first.
            let is_alone = inputs.iter().filter(|input| input.has_own_orders).count() == 1;
            let first = self.first_order.filter(|_| is_alone).map(|id| format!(", from {} on,", self.order(id)));
            format!(
                "{} has no dates, so its orders{} are sent only on the first of the inputs' {} days; put a date before each time, or replay each day by itself",
                input.path,
                first.unwrap_or_default(),
                self.days,
            )
        });
        let mut lines = capped(undated, "orders files with no dates");
        for (kind, (given, count)) in self.by_kind {
            let more = match kind {
                Kind::Unquoted => "symbols or days with own orders and no quotes".into(),
                Kind::Rejected(reason) => {
                    format!("orders or changes rejected as `{}`", reason.name())
                }
                Kind::Unpriced => "orders with no price and no fill".into(),
                Kind::NoTakers => "symbols or days with nothing to trade against".into(),
            };
            let rest = the_rest(count - given.len() as u64, &more);
            lines.extend(given.into_iter().chain(rest));
        }
        lines
    }
}

fn on(day: u64) -> String {
    if day == 0 { String::new() } else { format!(" on {}", date(day)) }
}
