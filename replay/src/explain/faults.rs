//! What is wrong with a rejected order, and how to mend it.

use midpeg_engine::{
    Edition, Hours, MAX_QTY, Order, OrderType, Peg, Price, Protocol, Quote, Reason, Settings, Side,
    Start, Time, TimeInForce,
};
use midpeg_feed::text::format_time;

use super::reasons::no_price;
use super::terms::peg_of;
use crate::output::{dollars, grouped};
use crate::settings::Rules;

pub(crate) struct Fault {
    /// Starts with a small letter, unless with a name.
    pub(crate) cause: String,
    pub(crate) rule: &'static str,
    pub(crate) mend: &'static str,
}

fn fault(cause: impl Into<String>, rule: &'static str, mend: &'static str) -> Fault {
    Fault { cause: cause.into(), rule, mend }
}

/// Of `order`, which was rejected at `time`, when the NBBO was `nbbo` if that is known.
pub(crate) fn of(
    reason: Reason,
    order: &Order,
    settings: &Settings,
    time: Time,
    nbbo: Option<Quote>,
) -> Fault {
    match reason {
        Reason::Qty if (1..=MAX_QTY).contains(&order.qty) => fault(
            format!("its minimum, {}, is more than its size, {}", order.min_qty, order.qty),
            "3301B(e)",
            "lower `min_qty`",
        ),
        Reason::Qty => fault(
            format!("its size, {}, is not from 1 to {}", order.qty, grouped(MAX_QTY.into())),
            "3301B(b)",
            "correct `qty`",
        ),
        Reason::Price => of_price(order),
        Reason::Attribute => of_attributes(order),
        Reason::Closed => of_hours(order, settings, time),
        Reason::Edition => {
            let is_cmo = matches!(order.order_type, OrderType::Cmo | OrderType::CmoPo);
            let what = if is_cmo { "Contra Midpoint Only" } else { "Trade Now" };
            let cause = format!("the {} rules do not have {what}", Rules::from(settings.edition));
            fault(cause, "", "use later --rules, or do without it")
        }
        Reason::NoPrice => {
            let why = nbbo.map_or("the NBBO gave it none", |nbbo| no_price(order, nbbo));
            let which = if settings.edition == Edition::Y2015 {
                "under the 2015 rules no peg is"
            } else {
                "such an order is not"
            };
            let rule = if is_mppo(order) { "3301A(b)(6)" } else { "3301B(d)" };
            fault(
                format!("it has no usable price, as {why}, and {which} held"),
                rule,
                "send it when the NBBO has both sides and is not crossed",
            )
        }
        Reason::DollarOrLess => {
            fault("an MPPO must be priced above $1", "3301A(b)(6)", "use a midpoint peg")
        }
        Reason::LimitProtection => {
            let (name, far) = match order.side {
                Side::Buy => ("offer", nbbo.and_then(|nbbo| nbbo.ask)),
                Side::Sell => ("bid", nbbo.and_then(|nbbo| nbbo.bid)),
            };
            let far = far.map_or_else(String::new, |price| format!(", {},", dollars(price)));
            let cause = format!(
                "its limit is through the best {name}{far} by more than 10% and $0.50, which Limit Order Protection forbids"
            );
            fault(cause, "", "bring `price` nearer the market")
        }
        Reason::Halted => {
            fault("the symbol is halted", "", "send it after the halt, or with `start` resume")
        }
        Reason::DuplicateId => fault(
            "a live order already has this id",
            "",
            "give it another, or use the action `replace`",
        ),
        Reason::Full => {
            fault("the engine holds as many orders as it may", "", "replay fewer symbols at once")
        }
        other => {
            fault(format!("the engine gave the reason `{}`", other.name()), "", "see --explain")
        }
    }
}

fn is_mppo(order: &Order) -> bool {
    matches!(order.order_type, OrderType::Mppo | OrderType::CmoPo)
}

fn of_price(order: &Order) -> Fault {
    let is_off_tick = |price: Price| price > Price::DOLLAR && price.0 % Price::cents(1).0 != 0;
    match order.price {
        None if is_mppo(order) => {
            fault("an MPPO needs a limit", "3301A(b)(6)", "give it a `price`")
        }
        None if peg_of(order).is_none() => fault(
            "an order that is not pegged needs a limit",
            "3301B(c)",
            "give it a `price` or a `peg`",
        ),
        Some(price) if !(1..=Price::MAX.0).contains(&price.0) => {
            fault("its limit is not from $0.0001 to $100,000,000", "3301B(c)", "correct `price`")
        }
        Some(price) if is_off_tick(price) => fault(
            format!("its limit, {}, is off the tick", dollars(price)),
            "3301B(c)",
            "use whole cents, or a midpoint peg, or set the tick in --symbol-settings",
        ),
        _ => fault(
            "its offset or its discretion is out of range",
            "3301B(c)",
            "correct `offset` or `discretion`",
        ),
    }
}

fn of_hours(order: &Order, settings: &Settings, time: Time) -> Fault {
    let span = |hours: Hours| {
        let [open, close] = [hours.open, hours.close].map(|time| match time.0 {
            Time::DAY_NS => "24:00".into(),
            _ => format_time(time)[..5].to_owned(),
        });
        format!("{open}-{close}")
    };
    if peg_of(order).is_some() && !settings.market_hours.contains(time) {
        let cause =
            format!("pegs are accepted only in market hours, {}", span(settings.market_hours));
        fault(cause, "3301B(d)", "send it then, or set --market-hours")
    } else if !settings.system_hours.contains(time) {
        let cause =
            format!("orders are accepted only in system hours, {}", span(settings.system_hours));
        fault(cause, "3301B(a)", "send it then, or set --hours")
    } else {
        fault("its time in force had already ended", "3301B(a)", "change `tif` or `expire`")
    }
}

fn of_attributes(order: &Order) -> Fault {
    use OrderType::{Cmo, CmoPo, Hidden, Mppo, PostOnly};
    let (kind, peg) = (order.order_type, peg_of(order));
    let (name, rule) = match kind {
        PostOnly => ("a Post-Only order", "3301A(b)(4)"),
        Mppo => ("an MPPO", "3301A(b)(6)"),
        Cmo => ("a CMO", "3301A(b)(7)"),
        CmoPo => ("a CMO with Post-Only", "3301A(b)(8)"),
        _ => ("it", "3301A(b)"),
    };
    let (posts, is_midpoint_type) =
        (matches!(kind, PostOnly | Mppo | CmoPo), matches!(kind, Mppo | Cmo | CmoPo));
    let is_immediate = matches!(order.tif, TimeInForce::Ioc | TimeInForce::FillOrKill);
    let (by_fix, by_rash) = (order.protocol == Protocol::Fix, order.protocol == Protocol::Rash);
    let has_offset = order.offset != Price::ZERO;
    let ends_with_market = peg.is_some()
        || matches!(order.tif, TimeInForce::MarketDay | TimeInForce::Gtmc | TimeInForce::MarketGtc);
    let conflicts = [
        (posts && order.discretion.is_some(), "cannot have discretion", "leave `discretion` empty"),
        ((posts || kind == Cmo) && order.route, "cannot be routable", "drop the flag `route`"),
        (is_midpoint_type && order.iso, "cannot be an intermarket sweep", "drop the flag `iso`"),
        (
            is_midpoint_type && order.attributable,
            "cannot be attributable",
            "drop the flag `attributable`",
        ),
        (
            kind == PostOnly && peg.is_some(),
            "cannot be pegged",
            "leave `peg` empty, or use the type `mppo`",
        ),
        (kind == PostOnly && order.min_qty > 0, "cannot have a minimum", "leave `min_qty` empty"),
        (
            kind == PostOnly && order.tif == TimeInForce::FillOrKill,
            "cannot be fill-or-kill",
            "change `tif`",
        ),
        (
            kind == Mppo && is_immediate && (by_fix || by_rash),
            "cannot be IOC by FIX or RASH",
            "change `tif`, or use the protocol `ouch`",
        ),
        (
            kind == CmoPo && is_immediate && by_fix,
            "cannot be IOC by FIX",
            "change `tif` or `protocol`",
        ),
        (
            order.peg.is_some() && order.peg != peg,
            "follows the midpoint, and can have no other peg",
            "leave `peg` empty",
        ),
        (
            has_offset && !matches!(peg, Some(Peg::Primary | Peg::Market)),
            "has an offset, which only primary and market pegs may",
            "leave `offset` empty",
        ),
        (
            order.route && order.min_qty > 0,
            "cannot both be routable and have a minimum",
            "drop one of them",
        ),
        (
            order.display_qty > 0 && order.min_qty > 0,
            "cannot have both a reserve and a minimum",
            "drop one of them",
        ),
        (
            order.self_match.is_some() && order.firm == 0,
            "prevents self-matches but has no firm",
            "give it a `firm`",
        ),
        (
            order.start == Start::Close && ends_with_market,
            "would start at the close, when it ends",
            "change `start`",
        ),
        (
            order.display_qty > 0 && (kind == Hidden || peg.is_some() || is_immediate),
            "is never displayed, so it can have no reserve",
            "leave `display_qty` empty",
        ),
    ];
    if order.tif == TimeInForce::Mioc {
        return fault("MIOC no longer exists", "3301B(a)(1)", "use the `tif` ioc");
    }
    let (_, what, mend) = conflicts.into_iter().find(|conflict| conflict.0).unwrap_or((
        true,
        "has attributes that do not go with its type and protocol",
        "see docs/rules.md",
    ));
    fault(format!("{name} {what}"), rule, mend)
}
