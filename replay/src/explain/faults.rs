//! The words for why an order was rejected, and how to mend it. The engine gives the cause.

use midpeg_engine::{
    Cause, Edition, Event, Hours, MAX_QTY, Order, OrderType, Price, Quote, Settings, Side, Time,
};
use midpeg_feed::text::format_time;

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

fn span(hours: Hours) -> String {
    let [open, close] = [hours.open, hours.close].map(|time| match time.0 {
        Time::DAY_NS => "24:00".into(),
        _ => format_time(time)[..5].to_owned(),
    });
    format!("{open}-{close}")
}

/// Of `order`, which `rejection` refused when the NBBO was `nbbo`, if that is known.
pub(crate) fn of(
    rejection: &Event,
    order: &Order,
    settings: &Settings,
    nbbo: Option<Quote>,
) -> Fault {
    let (name, type_rule) = match order.order_type {
        OrderType::PostOnly => ("a Post-Only order", "3301A(b)(4)"),
        OrderType::Mppo => ("an MPPO", "3301A(b)(6)"),
        OrderType::Cmo => ("a CMO", "3301A(b)(7)"),
        OrderType::CmoPo => ("a CMO with Post-Only", "3301A(b)(8)"),
        _ => ("it", "3301A(b)"),
    };
    let clash = |what: &str, mend| fault(format!("{name} {what}"), type_rule, mend);
    let lacks = |what| {
        let cause = format!("the {} rules do not have {what}", Rules::from(settings.edition));
        fault(cause, "", "use later --rules, or do without it")
    };
    let unpriced = |why| {
        let which = if settings.edition == Edition::Y2015 {
            "under the 2015 rules no peg is"
        } else {
            "such an order is not"
        };
        let is_mppo = matches!(order.order_type, OrderType::Mppo | OrderType::CmoPo);
        let (cause, rule) = (
            format!("it has no usable price, as {why}, and {which} held"),
            if is_mppo { "3301A(b)(6)" } else { "3301B(d)" },
        );
        fault(cause, rule, "send it when the NBBO has both sides and is not crossed")
    };
    let market_hours = || match settings.market_hours.contains(rejection.time) {
        true => "which had ended early".to_owned(),
        false => span(settings.market_hours),
    };
    match rejection.cause() {
        Cause::SizeOutOfRange => fault(
            format!("its size, {}, is not from 1 to {}", rejection.qty, grouped(MAX_QTY.into())),
            "3301B(b)",
            "correct `qty`",
        ),
        Cause::MinimumAboveSize => fault(
            format!("its minimum, {}, is more than its size, {}", order.min_qty, order.qty),
            "3301B(e)",
            "lower `min_qty`",
        ),
        Cause::LimitOutOfRange => {
            fault("its limit is not from $0.0001 to $100,000,000", "3301B(c)", "correct `price`")
        }
        Cause::LimitOffTick => fault(
            format!("its limit, {}, is off the tick", dollars(order.price.unwrap_or(Price::ZERO))),
            "3301B(c)",
            "use whole cents, or a midpoint peg, or set the tick in --symbol-settings",
        ),
        Cause::OffsetOutOfRange => {
            fault("its offset is over $200,000", "3301B(c)", "correct `offset`")
        }
        Cause::DiscretionOutOfRange => {
            fault("its discretion is out of range", "3301B(g)", "correct `discretion`")
        }
        Cause::NoLimitOrPeg => fault(
            "an order that is not pegged needs a limit",
            "3301B(c)",
            "give it a `price` or a `peg`",
        ),
        Cause::MppoWithoutLimit => {
            fault("an MPPO needs a limit", "3301A(b)(6)", "give it a `price`")
        }
        Cause::NoCmoInEdition => lacks("Contra Midpoint Only"),
        Cause::NoTradeNowInEdition => lacks("Trade Now"),
        Cause::TypeRefusesPeg => {
            clash("cannot be pegged", "leave `peg` empty, or use the type `mppo`")
        }
        Cause::TypeRefusesMinimum => clash("cannot have a minimum", "leave `min_qty` empty"),
        Cause::TypeRefusesDiscretion => clash("cannot have discretion", "leave `discretion` empty"),
        Cause::TypeRefusesRouting => clash("cannot be routable", "drop the flag `route`"),
        Cause::TypeRefusesFillOrKill => clash("cannot be fill-or-kill", "change `tif`"),
        Cause::TypeRefusesIoc if order.order_type == OrderType::Mppo => {
            clash("cannot be IOC by FIX or RASH", "change `tif`, or use the protocol `ouch`")
        }
        Cause::TypeRefusesIoc => clash("cannot be IOC by FIX", "change `tif` or `protocol`"),
        Cause::TypeRefusesSweep => clash("cannot be an intermarket sweep", "drop the flag `iso`"),
        Cause::TypeRefusesAttribution => {
            clash("cannot be attributable", "drop the flag `attributable`")
        }
        Cause::TypeImpliesMidpoint => {
            clash("follows the midpoint, and can have no other peg", "leave `peg` empty")
        }
        Cause::OffsetWithoutPeg => {
            clash("has an offset, which only primary and market pegs may", "leave `offset` empty")
        }
        Cause::Mioc => fault("MIOC no longer exists", "3301B(a)(1)", "use the `tif` ioc"),
        Cause::StartsAtItsEnd => clash("would start at the close, when it ends", "change `start`"),
        Cause::RoutableWithMinimum => {
            clash("cannot both be routable and have a minimum", "drop one of them")
        }
        Cause::ReserveWithMinimum => {
            clash("cannot have both a reserve and a minimum", "drop one of them")
        }
        Cause::ReserveNotDisplayed => {
            clash("is never displayed, so it can have no reserve", "leave `display_qty` empty")
        }
        Cause::SelfMatchWithoutFirm => {
            clash("prevents self-matches but has no firm", "give it a `firm`")
        }
        Cause::SideChanged => {
            fault("an order cannot change sides", "", "cancel it and send another")
        }
        Cause::ExpiryPassed => {
            fault("its time in force had already ended", "3301B(a)", "change `tif` or `expire`")
        }
        Cause::OutsideSystemHours => {
            let cause = format!(
                "orders are accepted only in system hours, {}",
                span(settings.system_hours)
            );
            fault(cause, "3301B(a)", "send it then, or set --hours")
        }
        Cause::PegOutsideMarketHours => {
            let cause = format!("pegs are accepted only in market hours, {}", market_hours());
            fault(cause, "3301B(d)", "send it then, or set --market-hours")
        }
        Cause::EndsWithClosedMarket => fault(
            format!("its time in force ends with market hours, {}", market_hours()),
            "3301B(a)",
            "change `tif`",
        ),
        Cause::Halted => {
            fault("the symbol is halted", "", "send it after the halt, or with `start` resume")
        }
        Cause::MidpointInHalt => fault(
            "a midpoint order is not accepted while the symbol is halted",
            "3301B(d)",
            "send it after the halt",
        ),
        Cause::LimitDollarOrLess => {
            fault("an MPPO must be priced above $1", "3301A(b)(6)", "use a midpoint peg")
        }
        Cause::MidpointDollarOrLess => fault(
            "an MPPO must be priced above $1, and the midpoint is not",
            "3301A(b)(6)",
            "use a midpoint peg",
        ),
        Cause::LimitProtection => {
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
        Cause::NoQuote => unpriced("there is no quote"),
        Cause::ReferenceMissing => unpriced("the NBBO lacks a side that it follows"),
        Cause::NbboCrossed => unpriced("the NBBO is crossed"),
        Cause::OffsetLeavesNoPrice => unpriced("its offset leaves none"),
        Cause::DuplicateId => fault(
            "a live order already has this id",
            "",
            "give it another, or use the action `replace`",
        ),
        Cause::Full => {
            fault("the engine holds as many orders as it may", "", "replay fewer symbols at once")
        }
        Cause::UnknownId => fault("no live order has this id", "", "check the `id`"),
        Cause::None
        | Cause::NoRoundLot
        | Cause::SymbolOutOfRange
        | Cause::SymbolHasOrders
        | Cause::Malformed => fault(
            format!("the engine gave the reason `{}`", rejection.reason.name()),
            "",
            "see --explain",
        ),
    }
}
