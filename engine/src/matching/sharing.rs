//! Planning a taker's meetings: in time order, or under pro rata allocation.
//!
//! Of a tier's orders, the *obstacles* would not trade, as with a self-match, and are met first, oldest
//! first. The rest are *claims*. Those that are filed by size come off their pile largest first, and only
//! for as long as they could get a share, so one lot from a level of 10,000 takes one of them.

use std::cmp::Reverse;

use super::meeting::{Meeting, Taker};
use super::pass_over::Walk;
use super::turn::Plan;
use crate::Allocation;
use crate::book::{Entry, Slot, View};
use crate::key::Key;
use crate::paths::Path;
use crate::rules::Standing;
use crate::rules::pro_rata::{self, Sharing, Tier};
use crate::rules::standing::Outcome;

impl Plan {
    /// Adds the next order's meeting or, under pro rata, the next price's. Says whether there was one.
    #[inline(always)]
    pub(super) fn extend(&mut self, view: View, taker: &Taker, walk: &mut Walk) -> bool {
        let Some((maker, price)) = walk.next_maker(view, self.left) else { return false };
        if view.market().settings.allocation == Allocation::PriceTime {
            self.meetings.push(taker.meet(view, maker, price, &mut self.left));
        } else {
            self.share_price(view, taker, walk, &maker);
        }
        true
    }

    #[inline(never)]
    fn share_price(&mut self, view: View, taker: &Taker, walk: &mut Walk, best: &Entry) {
        let (side, key, first) = (taker.bid.side.opposite(), best.key, self.meetings.len());
        let mut read = 0;
        if best.is_lit {
            let setter = self.setters_stand.then(|| view.price_setter(side, key)).flatten();
            read = self.share(view, taker, walk, key, Tier::RoundLots, setter);
            if self.left > 0 && (read > self.meetings.len() - first || view.has_filed(side)) {
                self.share(view, taker, walk, key, Tier::OddLots, None);
            }
        }
        if self.left > 0 && view.best_off_ladder(side) >= key {
            read += self.share(view, taker, walk, key, Tier::Unlit, None);
            for standing in pro_rata::turns(view.market()) {
                let mut turn = walk.among(key, standing);
                while self.left > 0
                    && let Some((maker, price)) = turn.next_maker(view, self.left)
                {
                    self.meetings.push(taker.meet(view, maker, price, &mut self.left));
                }
            }
        }
        self.longest = self.longest.max((read, key));
        if self.left > 0 {
            let fills_a_setter = |it: &Meeting| {
                it.outcome == Outcome::Fill && view.set_its_price(view.order_of(it.maker.slot))
            };
            self.setters_stand &= !(pro_rata::setter_displaces(view.market())
                && self.meetings[first..].iter().any(fills_a_setter));
            walk.pass(key);
        }
    }

    /// Adds the meetings of one tier at one price. Returns how many orders it read.
    #[inline(never)]
    fn share(
        &mut self,
        view: View,
        taker: &Taker,
        walk: &mut Walk,
        key: Key,
        tier: Tier,
        setter: Option<Slot>,
    ) -> usize {
        let (side, market) = (taker.bid.side.opposite(), view.market());
        let (mut first, mut total, mut read) = (self.meetings.len(), 0, 0);
        view.for_each_unfiled(
            side,
            key,
            tier != Tier::Unlit,
            #[inline(always)]
            |maker| {
                read += 1;
                if Tier::of(maker.is_lit, maker.qty, maker.standing, market) == tier
                    && !maker.standing.contains(Standing::YIELDS)
                    && maker.stamp < taker.bid.before
                    && let Ok(price) = walk.price_with(view, maker)
                {
                    total += self.add(view, taker, maker, price);
                }
            },
        );
        // Where those that yield share with the rest, each is met singly, since it may step aside.
        if tier == Tier::Unlit && !pro_rata::turns(market).contains(Standing::YIELDS) {
            let mut yielders = walk.among(key, Standing::YIELDS);
            while let Some((maker, price)) = yielders.next_maker(view, self.left) {
                total += self.add(view, taker, &maker, price);
            }
        }
        if view.has_filed(side) {
            total += self.pile_up_filed(view, taker, walk, key, tier);
        }
        if !self.obstacles.is_empty() {
            first += self.meet_obstacles(view, taker, first);
        }
        let sharing = Sharing { qty: self.left, total, round_lot: market.settings.round_lot };
        if !self.claims.is_empty() {
            self.add_filed_claims(view, taker, sharing, setter);
        }
        if total > u64::from(self.left) {
            self.allot(first, sharing, setter.unwrap_or_default());
        } else {
            self.left -= total as u32;
        }
        // They were read newest first.
        self.meetings[first..].reverse();
        self.meetings[first..].sort_unstable_by_key(|it| it.maker.stamp);
        read
    }

    /// Adds an order as a claim to all its shares, and returns them, or as an obstacle.
    #[inline(always)]
    fn add(&mut self, view: View, taker: &Taker, maker: &Entry, price: Key) -> u64 {
        if taker.outcome(view, maker, price) != Outcome::Fill {
            self.obstacles.push(maker, price);
            return 0;
        }
        self.meetings.push(Meeting {
            maker: *maker,
            price,
            qty: maker.qty,
            outcome: Outcome::Fill,
        });
        maker.qty.into()
    }

    #[inline(never)]
    fn pile_up_filed(
        &mut self,
        view: View,
        taker: &Taker,
        walk: &mut Walk,
        key: Key,
        tier: Tier,
    ) -> u64 {
        let mut total = 0;
        view.for_each_batch(taker.bid.side.opposite(), key, tier, |batch| {
            let Some((price, guard)) = walk.terms_with(view, key, batch.standing) else { return };
            let before = taker.bid.before.min(guard);
            if price > taker.collar {
                view.pile_up(batch, 0, before, price, &mut self.obstacles);
                return;
            }
            total += view.pile_up(batch, 0, before, price, &mut self.claims);
            if taker.demand.self_match.is_some() {
                let own = view.pile_up(batch, taker.firm, before, price, &mut self.obstacles);
                Path::SelfMatchFromIndex.count_if(own > 0);
                total -= own;
            }
        });
        Path::ShareFromIndex.count_if(total > 0);
        total
    }

    /// Puts their meetings before the claims, which begin at `first`, and returns how many.
    #[inline(never)]
    fn meet_obstacles(&mut self, view: View, taker: &Taker, first: usize) -> usize {
        let claims = self.meetings.len() - first;
        while self.left > 0
            && let Some((maker, price)) = view.unpile(&mut self.obstacles)
        {
            self.meetings.push(taker.meet(view, maker, price, &mut self.left));
        }
        self.obstacles.clear();
        self.meetings[first..].rotate_left(claims);
        self.meetings.len() - first - claims
    }

    /// Adds those that could get a share. The firm's own, which are on both piles, are left out.
    #[inline(never)]
    fn add_filed_claims(
        &mut self,
        view: View,
        taker: &Taker,
        sharing: Sharing,
        setter: Option<Slot>,
    ) {
        let setter = setter.map(|slot| view.entry_of(slot)).filter(|it| {
            it.stamp < taker.bid.before && taker.outcome(view, it, -it.key) == Outcome::Fill
        });
        let (mut ahead, Entry { slot: setter_slot, qty: setter_size, .. }) =
            (0, setter.unwrap_or_default());
        if let Some(setter) = setter.filter(|it| view.is_filed(it.slot)) {
            self.add(view, taker, &setter, -setter.key);
        }
        while self.left > 0
            && let Some((maker, price)) = view.unpile(&mut self.claims)
            && sharing.may_serve(maker.qty, ahead, setter_size)
        {
            if maker.slot != setter_slot && taker.outcome(view, &maker, price) == Outcome::Fill {
                ahead += self.add(view, taker, &maker, price);
            }
        }
        self.claims.clear();
    }

    /// Cuts the claims, which begin at `first` and are more than the taker, down to their shares.
    #[inline(always)]
    fn allot(&mut self, first: usize, sharing: Sharing, setter: Slot) {
        let (mut largest, mut setter_size) = (0, 0);
        for Meeting { maker, .. } in &self.meetings[first..] {
            match maker.slot == setter {
                true => setter_size = maker.qty,
                false => largest = largest.max(maker.qty),
            }
        }
        // Most often the largest leaves nothing for the rest, which then need no sorting.
        self.retain(first, |Meeting { maker, .. }| {
            maker.qty >= largest
                || maker.slot == setter
                || sharing.may_serve(maker.qty, largest.into(), setter_size)
        });
        let claims = &mut self.meetings[first..];
        claims.reverse();
        claims.sort_unstable_by_key(|it| (Reverse(it.maker.qty), it.maker.stamp));
        self.left -= sharing.allot(claims, claims.iter().position(|it| it.maker.slot == setter));
        self.retain(first, |it| it.qty > 0);
    }

    #[inline(always)]
    fn retain(&mut self, first: usize, is_kept: impl Fn(&Meeting) -> bool) {
        self.meetings.extract_if(first.., |it| !is_kept(it)).for_each(drop);
    }
}
