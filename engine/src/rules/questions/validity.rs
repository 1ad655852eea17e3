//! Is it valid? The first check that fails gives the cause.

use super::{pricing, standing};
use crate::cause::{Cause, Checked, refuse_if};
use crate::key::Key;
use crate::rules::clauses::time_in_force::{self, Calendar};
use crate::rules::clauses::{
    cmo, collar, discretion, limit, limit_protection, minimum, mppo, pegging, post_only, reserve,
    routing, short_sale, trade_now,
};
use crate::rules::terms::{Clauses, Market, Standing, Terms, Traits};
use crate::{
    Command, Discretion, MAX_QTY, Marking, Order, OrderType, Protocol, SelfMatch, Start, Time,
};

pub(crate) use crate::rules::clauses::pegging::is_barred_in_halt;

/// What the clauses make of an order whatever the values of its numbers: see [`Command::form`].
#[derive(Clone, Copy)]
pub(crate) struct Form {
    traits: Traits,
    standing: Standing,
    start: Start,
    self_match: Option<SelfMatch>,
    /// Why no order of this form is accepted, or `Cause::None`.
    fault: Cause,
}

impl Form {
    pub(crate) const MALFORMED: Form = Form {
        traits: Traits::empty(),
        standing: Standing::empty(),
        start: Start::Now,
        self_match: None,
        fault: Cause::Malformed,
    };

    pub(crate) fn of(command: &Command, clauses: Clauses) -> Form {
        let Some(order) = command.order() else { return Form::MALFORMED };
        let traits = traits_of(&order, command.marking(), clauses);
        Form {
            traits,
            standing: standing::of(traits, order.min_qty > 0),
            start: order.start,
            self_match: order.self_match,
            fault: check_form(&order, traits, clauses).err().unwrap_or(Cause::None),
        }
    }

    /// Of a command that has this form.
    #[inline(always)]
    pub(crate) fn terms(self, command: &Command) -> Terms {
        let Form { traits, standing, start, self_match, .. } = self;
        let (side, [minimum, display_qty]) = (command.side(), command.size_terms());
        Terms {
            traits,
            standing,
            side,
            start,
            self_match,
            limit: Key::of_limit(side, command.limit()),
            offset: command.offset().0,
            minimum,
            display_qty,
            discretion: command.discretion().flatten(),
        }
    }
}

fn traits_of(order: &Order, marking: Marking, clauses: Clauses) -> Traits {
    let mut traits = match order.order_type {
        OrderType::Limit => Traits::DISPLAYED,
        OrderType::Hidden => Traits::empty(),
        OrderType::PostOnly => post_only::TRAITS,
        OrderType::Mppo => mppo::TRAITS,
        OrderType::Cmo => cmo::TRAITS,
        OrderType::CmoPo => cmo::TRAITS | mppo::TRAITS,
    };
    traits |= Traits::MANAGED.when(matches!(order.protocol, Protocol::Fix | Protocol::Rash))
        | Traits::ATTRIBUTABLE.when(order.attributable)
        | Traits::SWEEP.when(order.iso)
        | Traits::TRADE_NOW.when(order.trade_now)
        | time_in_force::traits(order.tif)
        | short_sale::traits(marking);
    traits = pegging::with_peg(traits, order, clauses);
    traits |= limit::traits(traits, order)
        | minimum::traits(traits, order)
        | routing::traits(traits, order)
        | collar::traits(traits, order, clauses);
    // An order that cannot rest counts as non-displayed.
    traits - Traits::DISPLAYED.when(traits.contains(Traits::IMMEDIATE))
}

fn check_form(order: &Order, traits: Traits, clauses: Clauses) -> Checked {
    if order.price.is_none() {
        refuse_if(traits.contains(Traits::MPPO), Cause::MppoWithoutLimit)?;
        refuse_if(!traits.intersects(Traits::PEGGED), Cause::NoLimitOrPeg)?;
    }
    cmo::check_edition(traits, clauses)?;
    trade_now::check_edition(traits, clauses)?;
    match order.order_type {
        OrderType::Limit | OrderType::Hidden => {}
        OrderType::PostOnly => post_only::check(order)?,
        OrderType::Mppo | OrderType::CmoPo => mppo::check(order, traits, clauses)?,
        OrderType::Cmo => cmo::check(order, clauses)?,
    }
    pegging::check(order, traits)?;
    time_in_force::check(order, traits)?;
    routing::check(order)?;
    reserve::check(order)?;
    refuse_if(order.self_match.is_some() && order.firm == 0, Cause::SelfMatchWithoutFirm)
}

/// The state of the venue when an order comes in.
#[derive(Clone, Copy)]
pub(crate) struct Occasion<'a> {
    pub(crate) market: &'a Market,
    pub(crate) calendar: &'a Calendar,
    pub(crate) now: Time,
    pub(crate) is_halted: bool,
    pub(crate) limit_protection: bool,
}

impl Occasion<'_> {
    /// Whether an order arrives now, or must wait.
    #[inline]
    pub(crate) fn can_start(&self, terms: &Terms) -> bool {
        !self.is_halted && self.calendar.can_start(terms)
    }
}

/// All the checks on a new or replacing order.
#[inline(always)]
pub(crate) fn check(command: &Command, form: Form, terms: &Terms, at: Occasion) -> Checked {
    let Occasion { market, .. } = at;
    refuse_if(!(1..=MAX_QTY).contains(&command.qty), Cause::SizeOutOfRange)?;
    refuse_if(terms.minimum > command.qty, Cause::MinimumAboveSize)?;
    if let Some(limit) = command.limit() {
        refuse_if(!limit.is_in_range(), Cause::LimitOutOfRange)?;
        refuse_if(!market.tick().divides(limit), Cause::LimitOffTick)?;
    }
    refuse_if(terms.offset.unsigned_abs() > pegging::MAX_OFFSET, Cause::OffsetOutOfRange)?;
    let is_valid = |range: Discretion| discretion::is_valid(range);
    refuse_if(!terms.discretion.is_none_or(is_valid), Cause::DiscretionOutOfRange)?;
    refuse_if(form.fault != Cause::None, form.fault)?;
    refuse_if(command.expiry().is_some_and(|end| end <= at.now), Cause::ExpiryPassed)?;
    at.calendar.check(terms)?;
    if at.is_halted {
        refuse_if(terms.start != Start::Resume, Cause::Halted)?;
        refuse_if(is_barred_in_halt(terms.class(), market), Cause::MidpointInHalt)?;
    }
    refuse_if(mppo::is_too_cheap(terms, terms.limit), Cause::LimitDollarOrLess)?;
    if at.limit_protection && !at.is_halted {
        limit_protection::check(terms, market)?;
    }
    if needs_price(terms) && at.can_start(terms) { check_price(terms, market) } else { Ok(()) }
}

/// Whether an order must have a price to arrive.
#[inline]
pub(crate) fn needs_price(terms: &Terms) -> bool {
    terms.is(Traits::MPPO) || pegging::must_arrive_priced(terms)
}

/// For such an order that is about to arrive.
#[inline(never)]
pub(crate) fn check_price(terms: &Terms, market: &Market) -> Checked {
    let priced = pricing::on_arrival(terms, market);
    let wanted = priced.ok_or_else(|| pegging::why_unpriced(terms, market))?.wanted;
    refuse_if(mppo::is_too_cheap(terms, wanted), Cause::MidpointDollarOrLess)
}
