//! Words for an order and its prices.

use std::fmt::Display;

use midpeg_engine::{
    Discretion, Happening, Marking, Order, OrderType, Peg, Price, Protocol, Quote, SelfMatch, Side,
    Start, TimeInForce,
};
use midpeg_feed::text::format_time;

use crate::output::dollars;

pub(super) fn quote_text(quote: Quote) -> String {
    let [bid, ask] = [quote.bid, quote.ask].map(|side| side.map_or("none".into(), dollars));
    format!("{bid} x {ask}")
}

pub(super) fn limit_text(limit: Option<Price>) -> String {
    limit.map_or("no limit".into(), |limit| format!("limit {}", dollars(limit)))
}

pub(crate) fn peg_of(order: &Order) -> Option<Peg> {
    match order.order_type {
        OrderType::Mppo | OrderType::Cmo | OrderType::CmoPo => Some(Peg::Midpoint),
        _ => order.peg,
    }
}

fn peg_text(peg: Peg, offset: Price) -> String {
    let name = match peg {
        Peg::Primary => "primary peg",
        Peg::Market => "market peg",
        Peg::Midpoint => "midpoint peg",
    };
    if offset == Price::ZERO {
        name.into()
    } else {
        format!("{name} with offset {}", dollars(offset))
    }
}

pub(super) fn describe(order: &Order, marking: Marking, symbol: &impl Display) -> String {
    let verb = match marking {
        Marking::Short => "sell short",
        Marking::ShortExempt => "sell short exempt",
        _ => crate::fate::side_name(order.side),
    };
    let when = |applies: bool, text: &str| applies.then(|| text.to_owned());
    let kind = match order.order_type {
        OrderType::Limit => "",
        OrderType::Hidden => "non-displayed",
        OrderType::PostOnly => "Post-Only",
        OrderType::Mppo => "Midpoint Peg Post-Only",
        OrderType::Cmo => "Contra Midpoint Only",
        OrderType::CmoPo => "Contra Midpoint Only with Post-Only",
    };
    let terms = [
        Some(format!("{verb} {} {symbol}", order.qty).trim_end().to_owned()),
        when(!kind.is_empty(), kind),
        order.peg.map(|peg| peg_text(peg, order.offset)),
        Some(limit_text(order.price)),
        when(order.min_qty > 0, &format!("minimum {}", order.min_qty)),
        when(order.display_qty > 0, &format!("showing {}", order.display_qty)),
        order.discretion.map(discretion_text),
        when(order.trade_now, "Trade Now"),
        when(order.route, "routable"),
        when(order.iso, "intermarket sweep"),
        when(order.attributable, "attributable"),
        order.self_match.map(|mode| format!("on a self-match {}", self_match_text(mode))),
        Some(tif_text(order.tif)),
        when(order.start == Start::Open, "from the open"),
        when(order.start == Start::Close, "from the close"),
        when(order.start == Start::Resume, "from the end of the halt"),
        Some(format!("by {}", protocol_text(order.protocol))),
    ];
    terms.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn discretion_text(discretion: Discretion) -> String {
    match discretion {
        Discretion::Amount(amount) => format!("discretion of {}", dollars(amount)),
        Discretion::Price(price) => format!("discretion to {}", dollars(price)),
        Discretion::Pegged { peg, offset, limit } => {
            format!("discretion to a {} ({})", peg_text(peg, offset), limit_text(limit))
        }
    }
}

fn self_match_text(mode: SelfMatch) -> &'static str {
    match mode {
        SelfMatch::Decrement => "decrement both",
        SelfMatch::CancelOldest => "cancel the oldest",
        SelfMatch::CancelNewest => "cancel the newest",
    }
}

fn tif_text(tif: TimeInForce) -> String {
    match tif {
        TimeInForce::Day => "day",
        TimeInForce::Ioc => "IOC",
        TimeInForce::FillOrKill => "fill-or-kill",
        TimeInForce::Mioc => "MIOC",
        TimeInForce::MarketDay => "market hours",
        TimeInForce::Gtmc => "until the close",
        TimeInForce::Until(end) => return format!("until {}", format_time(end)),
        TimeInForce::Gtc => "for a year",
        TimeInForce::MarketGtc => "for a year in market hours",
    }
    .to_owned()
}

fn protocol_text(protocol: Protocol) -> &'static str {
    match protocol {
        Protocol::Fix => "FIX",
        Protocol::Rash => "RASH",
        Protocol::Ouch => "OUCH",
        Protocol::Flite => "FLITE",
    }
}

/// The protection that keeps an order from a price, if that is what happened.
pub(super) fn held_back(what: Happening) -> Option<String> {
    Some(match what {
        Happening::HeldToBand { unheld, band } => {
            format!(
                "as the price band, {}, keeps it from {} [Limit Up-Limit Down]",
                dollars(band),
                dollars(unheld)
            )
        }
        Happening::HeldAboveBid { unheld, bid } => format!(
            "as a short sale must stay above the best bid, {}, which keeps it from {} [Regulation SHO Rule 201]",
            dollars(bid),
            dollars(unheld)
        ),
        _ => return None,
    })
}

pub(super) struct Prices {
    pub(super) wanted: Price,
    pub(super) ranked: Price,
    pub(super) collar: Option<Price>,
    pub(super) held_back: Option<String>,
}

/// A ranked price, and where it came from.
pub(super) fn pricing(order: &Order, prices: Prices, away: Quote) -> String {
    let Prices { wanted, ranked, collar, held_back } = prices;
    let collar = collar.map_or_else(String::new, |at| format!(" Its collar is {}.", dollars(at)));
    if let Some(cause) = held_back {
        let further = match ranked == wanted {
            true => String::new(),
            false => format!(
                ", and the away quote, {}, keeps it from {}",
                quote_text(away),
                dollars(wanted)
            ),
        };
        return format!("{}, {cause}{further}.{collar}", dollars(ranked));
    }
    let (near, far) = if order.side == Side::Buy { ("bid", "offer") } else { ("offer", "bid") };
    let offset = if order.offset == Price::ZERO { "" } else { " with its offset" };
    let (source, rule) = match (peg_of(order), order.order_type) {
        (None, OrderType::Hidden) => ("its limit".to_owned(), "3301A(b)(3)"),
        (None, OrderType::PostOnly) => ("its limit".to_owned(), "3301A(b)(4)"),
        (None, _) if order.attributable && !order.route => ("its limit".to_owned(), "3301A(b)(2)"),
        (None, _) => ("its limit".to_owned(), "3301A(b)(1)"),
        _ if order.price == Some(wanted) => ("its limit".to_owned(), "3301B(d)"),
        (Some(Peg::Midpoint), _) => ("the midpoint".to_owned(), "3301B(d)"),
        (Some(Peg::Primary), _) => (format!("the {near} it follows{offset}"), "3301B(d)"),
        (Some(Peg::Market), _) => (format!("the {far} it follows{offset}"), "3301B(d)"),
    };
    let source = if ranked == wanted {
        source
    } else {
        format!(
            "as the away quote, {}, keeps it from {source}, {}",
            quote_text(away),
            dollars(wanted)
        )
    };
    format!("{}, {source} [{rule}].{collar}", dollars(ranked))
}

/// `priced` is where it would have ranked, had nothing here been in the way.
pub(super) fn posting(priced: Option<Price>, ranked: Price, shown: Option<Price>) -> String {
    match shown {
        None => "Resting, not displayed.".to_owned(),
        Some(_) if priced.is_some_and(|priced| priced != ranked) => format!(
            "Resting and displayed at {}, so as not to lock a price shown here [3301A(b)(4)].",
            dollars(ranked)
        ),
        Some(shown) if shown == ranked => "Resting, displayed.".to_owned(),
        Some(shown) => {
            format!(
                "Resting, and displayed at {} so as not to lock the away quote.",
                dollars(shown)
            )
        }
    }
}
