//! What a new order must pass.

use midpeg_engine::TimeInForce::{FillOrKill, Gtmc, MarketDay, MarketGtc, Mioc};
use midpeg_engine::{Edition, MAX_QTY, OrderType, Peg, Price, Protocol, Reason, Start};

use super::{Book, Live};

fn refuse_if(broken: bool, reason: Reason) -> Result<(), Reason> {
    if broken { Err(reason) } else { Ok(()) }
}

impl Book {
    pub(super) fn check(&self, o: &Live) -> Result<(), Reason> {
        self.check_terms(o)?;
        self.check_time(o)?;
        let at_most_a_dollar = o.terms.price.is_some_and(|limit| limit <= Price::DOLLAR);
        refuse_if(o.is_mppo() && at_most_a_dollar, Reason::DollarOrLess)?;
        refuse_if(self.is_too_far_through(o), Reason::LimitProtection)?;
        if self.must_wait(o) { Ok(()) } else { self.check_price(*o) }
    }

    pub(super) fn check_price(&self, mut o: Live) -> Result<(), Reason> {
        let market = self.market_on_arrival();
        o.awaits_reference = self.starts_at_limit(&o, market);
        let needs_price = o.is_mppo() || o.is_fixed_midpoint() || o.is_never_held();
        match self.prices(&o, market, o.terms.iso) {
            Err(Reason::NoPrice) if !needs_price => Ok(()),
            priced => priced.map(drop),
        }
    }

    fn check_terms(&self, o: &Live) -> Result<(), Reason> {
        let (terms, edition) = (&o.terms, self.rules.edition);
        refuse_if(!(1..=MAX_QTY).contains(&terms.qty) || terms.min_qty > terms.qty, Reason::Qty)?;
        let good_limit = match terms.price {
            Some(limit) => limit <= Price::MAX && self.on_tick(limit.0) == limit.0,
            None => o.peg().is_some() && !o.is_mppo(),
        };
        refuse_if(!good_limit, Reason::Price)?;
        refuse_if(o.is_cmo() && edition < Edition::Y2023, Reason::Edition)?;
        refuse_if(terms.trade_now && edition < Edition::Y2021, Reason::Edition)?;

        let refuses_ioc = match terms.order_type {
            OrderType::Mppo => o.is_managed(),
            OrderType::CmoPo => terms.protocol == Protocol::Fix,
            _ => false,
        };
        let posts_only = o.is_post_only() || o.is_mppo();
        let clashes = [
            terms.tif == Mioc,
            (o.is_mppo() || o.is_cmo()) && (terms.iso || terms.attributable) && self.is_corrected(),
            refuses_ioc && o.is_ioc(),
            o.is_post_only() && (terms.peg.is_some() || terms.min_qty > 0),
            posts_only && terms.discretion.is_some(),
            (posts_only || o.is_cmo()) && terms.route,
            terms.peg.is_some() && terms.peg != o.peg(),
            terms.offset != Price::ZERO && !matches!(o.peg(), Some(Peg::Primary | Peg::Market)),
            o.is_post_only() && terms.tif == FillOrKill,
            terms.route && terms.min_qty > 0,
            terms.display_qty > 0 && (terms.min_qty > 0 || !o.has_displayed_type()),
            terms.self_match.is_some() && terms.firm == 0,
            terms.start == Start::Close
                && (o.peg().is_some() || matches!(terms.tif, MarketDay | Gtmc | MarketGtc)),
        ];
        refuse_if(clashes.contains(&true), Reason::Attribute)
    }

    fn check_time(&self, o: &Live) -> Result<(), Reason> {
        let open = self.rules.system_hours.contains(self.now)
            && (o.peg().is_none() || self.market_hours().contains(self.now))
            && self.expiry(&o.terms) > self.now;
        refuse_if(!open, Reason::Closed)?;
        let barred = o.is_midpoint() && self.rules.edition == Edition::Y2023;
        refuse_if(self.halted && (o.terms.start != Start::Resume || barred), Reason::Halted)
    }
}
