//! Why an order was rejected, cancelled or held, and under which rule.

use midpeg_engine::{Edition, Order, OrderType, Peg, Quote, Reason, TimeInForce};

use super::terms::peg_of;
use crate::settings::Rules;

pub(super) fn why(reason: Reason, order: Option<Order>, edition: Edition) -> String {
    let is = |test: fn(&Order) -> bool| order.as_ref().is_some_and(test);
    let is_mppo = is(|order| matches!(order.order_type, OrderType::Mppo | OrderType::CmoPo));
    let is_peg = is(|order| peg_of(order).is_some());
    let peg_rule = if is_mppo { "3301A(b)(6)" } else { "3301B(d)" };
    let (cause, rule) = match reason {
        Reason::User => ("Its owner asked", "3301B(a)"),
        Reason::Ioc if is(|order| order.tif == TimeInForce::FillOrKill) => {
            ("It could not be filled whole at once", "")
        }
        Reason::Ioc if is(|order| order.tif != TimeInForce::Ioc) => {
            ("A displayed order with a minimum cannot rest", "3301B(e)")
        }
        Reason::Ioc => ("It is immediate-or-cancel, and could take no more", "3301B(a)"),
        Reason::Expired if is_peg => (
            "Its time in force ended, or market hours did, and a peg ends with them",
            "3301B(a), (d)",
        ),
        Reason::Expired => ("Its time in force ended", "3301B(a)"),
        Reason::NoPrice if !is_peg => ("There is no price behind the offer to show it at", ""),
        Reason::NoPrice => (
            "The NBBO gave it no usable price, and it could not be held, or held any longer",
            peg_rule,
        ),
        Reason::Collar => ("It would have traded, posted or routed beyond its collar", "3301B(d)"),
        Reason::MidpointMoved => (
            "The midpoint moved through it, and by OUCH or FLITE it is not repriced",
            if is_mppo { "3301A(b)(6)(B)" } else { "" },
        ),
        Reason::CrossedByAway => (
            "The away quote moved through it, and by OUCH or FLITE it is not repriced",
            "3301A(b)(3)",
        ),
        Reason::DollarOrLess => {
            ("A Midpoint Peg Post-Only order must be priced above $1", "3301A(b)(6)")
        }
        Reason::Halt => ("A halt cancels midpoint orders", "3301B(d)"),
        Reason::SelfMatch => {
            ("It met an order of its own firm, and the taker prevents self-matches", "3307")
        }
        Reason::MassCancel => ("A mass cancel covered it", ""),
        Reason::Halted => ("The symbol is halted", ""),
        Reason::Closed if is_peg => (
            "Pegs are accepted in market hours only, and before their time in force ends",
            "3301B(d)",
        ),
        Reason::Closed => {
            ("It came outside system hours, or after its time in force had ended", "3301B(a)")
        }
        Reason::Edition => {
            let is_cmo = is(|order| matches!(order.order_type, OrderType::Cmo | OrderType::CmoPo));
            let what = if is_cmo { "Contra Midpoint Only" } else { "Trade Now" };
            return format!("The {} rules do not have {what}.", Rules::from(edition));
        }
        Reason::Attribute if is(|order| order.tif == TimeInForce::Mioc) => {
            ("MIOC no longer exists", "3301B(a)(1)")
        }
        Reason::Attribute => ("Its type, attributes and protocol do not go together", "3301A(b)"),
        Reason::Qty => ("The size or the minimum is out of range", "3301B(b), (e)"),
        Reason::Price => ("A price is missing, out of range or off the tick", "3301B(c)"),
        Reason::UnknownId => ("No live order has this id", ""),
        Reason::DuplicateId => ("A live order already has this id", ""),
        Reason::Full => ("The engine holds as many orders as it may", ""),
        other => (other.name(), ""),
    };
    if rule.is_empty() { format!("{cause}.") } else { format!("{cause} [{rule}].") }
}

/// Why a peg has no usable price.
pub(super) fn no_price(order: &Order, nbbo: Quote) -> &'static str {
    match peg_of(order) {
        Some(Peg::Midpoint) if nbbo.is_crossed() => "the NBBO is crossed",
        Some(Peg::Midpoint) => "the NBBO lacks a side",
        _ => "the quote that it follows is missing, or its offset leaves no price",
    }
}
