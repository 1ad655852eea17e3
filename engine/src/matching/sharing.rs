//! Planning a taker's fills under pro rata allocation.

use std::cmp::Reverse;
use std::mem::take;

use super::Turn;
use super::pass_over::Sweep;
use super::take::{Plan, Step, Taker};
use crate::book::queue::{Cursor, Entry, Sieve};
use crate::book::sizes::Pile;
use crate::key::Key;
use crate::rules::pro_rata::{self, Claim, Pool, Tier};
use crate::rules::standing::{Meeting, Standing};
use crate::store::arena::NIL;
use crate::store::record::{Slot, Stamp};

impl Claim for Step {
    fn size(&self) -> u32 {
        self.maker.qty
    }

    fn share(&mut self) -> &mut u32 {
        &mut self.qty
    }
}

impl Turn<'_> {
    pub(super) fn plan_shares(&mut self, taker: &Taker, plan: &mut Plan) {
        let (side, mut pile) = (taker.bid.side.opposite(), take(&mut self.scratch.pile));
        let (mut sweep, mut prices) =
            (Sweep::new(taker.bid), Cursor::down_to(side, -taker.bid.reach));
        while plan.left > 0
            && let sieve = (Sieve { qty: plan.left, ..Sieve::all_before(taker.bid.before) })
            && let Some(Entry { key, lit, .. }) = self.view().advance(&mut prices, &sieve)
        {
            prices.pass(key);
            let first = plan.steps.len();
            for tier in Tier::SHARED {
                if plan.left > 0 && (lit || tier == Tier::Unlit) {
                    self.share_tier(taker, &mut sweep, (key, tier), &mut pile, plan);
                }
            }
            for standing in pro_rata::turns(&self.book.market) {
                let mut in_turn = sweep;
                (in_turn.cursor, in_turn.standing) = (Cursor::new(side, key, key), standing);
                self.plan_in_time_order(taker, &mut in_turn, plan);
            }
            let fills_a_setter = |step: &Step| {
                step.meeting == Meeting::Fill
                    && self.displaces_setters(self.store.order_of(step.maker.slot))
            };
            plan.has_setter &= !plan.steps[first..].iter().any(fills_a_setter);
        }
        self.scratch.pile = pile;
    }

    fn share_tier(
        &self,
        taker: &Taker,
        sweep: &mut Sweep,
        (key, tier): (Key, Tier),
        pile: &mut Pile,
        plan: &mut Plan,
    ) {
        let setter = if tier == Tier::RoundLots && plan.has_setter {
            self.price_setter(taker, key)
        } else {
            NIL
        };
        let (first, total) = if self.all_would_fill(taker, sweep, key, tier) {
            (plan.steps.len(), self.claim_largest(taker, (key, tier), setter, pile, plan))
        } else {
            self.claim_all(taker, sweep, (key, tier), plan)
        };
        let claims = &mut plan.steps[first..];
        claims.sort_unstable_by_key(|step| (Reverse(step.maker.qty), step.maker.stamp));
        let setter = claims.iter().position(|step| step.maker.slot == setter);
        plan.left -= self.pool(plan.left, total).allot(claims, setter);
        claims.sort_unstable_by_key(|step| (step.qty == 0, step.maker.stamp));
        let served = claims.partition_point(|step| step.qty > 0);
        plan.steps.truncate(first + served);
    }

    fn pool(&self, qty: u32, total: u64) -> Pool {
        Pool { qty, total, round_lot: self.book.market.settings.round_lot }
    }

    /// An order sets a price by being the first at it, so only the first can be its setter.
    fn price_setter(&self, taker: &Taker, key: Key) -> Slot {
        let side = taker.bid.side.opposite();
        let slot = self.view().level_at(side, key);
        let record = &self.store.orders[slot];
        let is_setter = self.store.detail(slot).price_setter
            && record.stamp >= self.book.setters_since[side]
            && record.qty >= self.book.market.settings.round_lot;
        if is_setter { slot } else { NIL }
    }

    /// Whether the taker would simply trade with every order of a tier, so that the index can stand for them.
    fn all_would_fill(&self, taker: &Taker, sweep: &mut Sweep, key: Key, tier: Tier) -> bool {
        let none_yields =
            || pro_rata::turns(&self.book.market).any(|turn| turn == Standing::YIELDS);
        taker.bid.before == Stamp::LAST
            && taker.demand.self_match.is_none()
            && -key <= taker.collar
            && (tier != Tier::Unlit || none_yields() && self.passes_over_none(sweep, -key))
    }

    /// Adds the orders of a tier that can get a share, and returns the size of the whole tier.
    fn claim_largest(
        &self,
        taker: &Taker,
        (key, tier): (Key, Tier),
        setter: Slot,
        pile: &mut Pile,
        plan: &mut Plan,
    ) -> u64 {
        let view = self.view();
        let pool = self.pool(plan.left, view.pile_up(taker.bid.side.opposite(), key, tier, pile));
        let claim = |maker| Step { maker, price: -key, qty: 0, meeting: Meeting::Fill };
        let (setter_size, mut ahead) = (self.store.orders[setter].qty, 0);
        plan.steps.extend((setter != NIL).then(|| claim(view.entry_of(setter))));
        while let Some(maker) =
            view.take_largest(pile).filter(|next| pool.may_serve(next.qty, ahead, setter_size))
        {
            if maker.slot != setter {
                plan.steps.push(claim(maker));
                ahead += u64::from(maker.qty);
            }
        }
        pile.clear();
        pool.total
    }

    /// Reads a whole tier. Meetings that are not trades go first, oldest first. Returns where the
    /// claims of the rest begin, and their size.
    fn claim_all(
        &self,
        taker: &Taker,
        sweep: &mut Sweep,
        (key, tier): (Key, Tier),
        plan: &mut Plan,
    ) -> (usize, u64) {
        let mut first = plan.steps.len();
        self.view().for_each_entry(taker.bid.side.opposite(), key, key, |maker| {
            if Tier::of(maker.lit, maker.qty, maker.standing, &self.book.market) == tier
                && maker.stamp < taker.bid.before
                && let Ok(price) = self.price_with(&maker, sweep)
            {
                plan.steps.push(Step {
                    maker,
                    price,
                    qty: 0,
                    meeting: self.meeting(taker, &maker, price),
                });
            }
        });
        plan.steps[first..]
            .sort_unstable_by_key(|step| (step.meeting == Meeting::Fill, step.maker.stamp));
        while let Some(step) =
            plan.steps.get_mut(first).filter(|step| step.meeting != Meeting::Fill)
        {
            *step = Step::new(step.maker, step.price, step.meeting, &mut plan.left);
            first += 1;
            if plan.left == 0 {
                plan.steps.truncate(first);
            }
        }
        (first, plan.steps[first..].iter().map(|step| u64::from(step.maker.qty)).sum())
    }
}
