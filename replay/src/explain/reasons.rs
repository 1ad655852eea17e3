//! Why an order was cancelled or held, and under which rule.

use midpeg_engine::{Order, OrderType, Peg, Quote, Reason, TimeInForce};

use super::terms::peg_of;

pub(super) fn why(reason: Reason, order: Option<Order>) -> String {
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
        Reason::ShortSale => (
            "The best bid reached it, a short sale under the price test, and by OUCH or FLITE it is not repriced",
            "Regulation SHO Rule 201",
        ),
        // A replaced order that is checked again as it arrives anew.
        Reason::LimitProtection => {
            ("Its limit is too far through the NBBO for Limit Order Protection", "")
        }
        Reason::Halted => ("The symbol is halted", ""),
        Reason::Closed => ("Its hours have ended", "3301B(a)"),
        Reason::UnknownId => ("No live order has this id", ""),
        other => (other.name(), ""),
    };
    sentence(cause, rule)
}

pub(super) fn sentence(cause: &str, rule: &str) -> String {
    let mut text = if rule.is_empty() { format!("{cause}.") } else { format!("{cause} [{rule}].") };
    text.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    text
}

/// Why a peg has no usable price.
pub(crate) fn no_price(order: &Order, nbbo: Quote) -> &'static str {
    match peg_of(order) {
        _ if nbbo == Quote::default() => "there is no quote",
        Some(Peg::Midpoint) if nbbo.is_crossed() => "the NBBO is crossed",
        Some(Peg::Midpoint) => "the NBBO lacks a side",
        _ => "the quote that it follows is missing, or its offset leaves no price",
    }
}
