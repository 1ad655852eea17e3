//! Planning a taker's meetings: in time order, or under pro rata allocation.
//!
//! To share a tier, its orders are put on two piles. The *obstacles* would not trade, as with a
//! self-match, and are met first, oldest first. The *claims* come off theirs largest first, and only
//! for as long as they could get a share. So one lot from a level of 10,000 takes one claim.

use std::cmp::Reverse;

use super::meeting::{Meeting, Taker};
use super::pass_over::Walk;
use super::turn::Plan;
use crate::book::{Entry, Slot, View};
use crate::key::Key;
use crate::paths::Path;
use crate::rules::Standing;
use crate::rules::pro_rata::{self, Sharing, Tier};
use crate::rules::standing::Outcome;

impl Plan {
    pub(super) fn in_time_order(&mut self, view: View, taker: &Taker, walk: &mut Walk) {
        while self.left > 0
            && let Some((maker, price)) = walk.next_maker(view, self.left)
        {
            self.meetings.push(taker.meet(view, maker, price, &mut self.left));
        }
    }

    /// Returns the price at which it read the most orders, and how many.
    pub(super) fn pro_rata(&mut self, view: View, taker: &Taker, walk: &mut Walk) -> (usize, Key) {
        let (mut longest, mut setters_stand) = ((0, Key::ABSENT), true);
        while self.left > 0
            && let Some((Entry { key, is_lit, .. }, _)) = walk.next_maker(view, self.left)
        {
            let (side, first) = (taker.bid.side.opposite(), self.meetings.len());
            let tiers: &[Tier] = if is_lit {
                &[Tier::RoundLots, Tier::OddLots, Tier::Unlit]
            } else {
                &[Tier::Unlit]
            };
            for &tier in tiers {
                let has_setter = tier == Tier::RoundLots && setters_stand;
                let setter = has_setter.then(|| view.price_setter(side, key)).flatten();
                let (total, read) = self.pile_up(view, taker, walk, key, tier);
                self.share(view, taker, total, setter);
                longest = longest.max((read, key));
                if self.left == 0 {
                    return longest;
                }
            }
            for standing in pro_rata::turns(view.market()) {
                self.in_time_order(view, taker, &mut walk.among(key, standing));
            }
            let fills_a_setter = |it: &Meeting| {
                it.outcome == Outcome::Fill && view.set_its_price(view.order_of(it.maker.slot))
            };
            setters_stand &= !(pro_rata::setter_displaces(view.market())
                && self.meetings[first..].iter().any(fills_a_setter));
            walk.pass(key);
        }
        longest
    }

    /// Returns the shares of the claims, and how many orders it read.
    #[inline(always)]
    fn pile_up(
        &mut self,
        view: View,
        taker: &Taker,
        walk: &mut Walk,
        key: Key,
        tier: Tier,
    ) -> (u64, usize) {
        let (side, market, mut total, mut read) = (taker.bid.side.opposite(), view.market(), 0, 0);
        // Where those that yield share with the rest, each is met singly: it may step aside.
        let yielders_share =
            tier == Tier::Unlit && !pro_rata::turns(market).contains(Standing::YIELDS);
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
                    total += self.pile(view, taker, maker, price);
                }
            },
        );
        if yielders_share {
            let mut yielders = walk.among(key, Standing::YIELDS);
            while let Some((maker, price)) = yielders.next_maker(view, self.left) {
                total += self.pile(view, taker, &maker, price);
            }
        }
        if view.has_filed(side) {
            total += self.pile_up_filed(view, taker, walk, key, tier);
        }
        (total, read)
    }

    /// Returns the shares that it claims.
    #[inline(always)]
    fn pile(&mut self, view: View, taker: &Taker, maker: &Entry, price: Key) -> u64 {
        if taker.outcome(view, maker, price) != Outcome::Fill {
            self.obstacles.push(maker, price);
            return 0;
        }
        self.claims.push(maker, price);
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

    /// Empties the piles into meetings.
    #[inline(always)]
    fn share(&mut self, view: View, taker: &Taker, total: u64, setter: Option<Slot>) {
        while self.left > 0
            && let Some((maker, price)) = view.unpile(&mut self.obstacles)
        {
            self.meetings.push(taker.meet(view, maker, price, &mut self.left));
        }
        let sharing =
            Sharing { qty: self.left, total, round_lot: view.market().settings.round_lot };
        let first = self.meetings.len();
        // The firm's own filed orders are on both piles.
        let claim = |maker: Entry, price| {
            let fills = maker.stamp < taker.bid.before
                && taker.outcome(view, &maker, price) == Outcome::Fill;
            fills.then_some(Meeting { maker, price, qty: 0, outcome: Outcome::Fill })
        };
        let mut setter = setter.map(|slot| view.entry_of(slot)).and_then(|it| claim(it, -it.key));
        let (setter_slot, setter_size) =
            setter.map_or((Slot::NIL, 0), |it| (it.maker.slot, it.maker.qty));
        let mut ahead = 0;
        while self.left > 0
            && self.claims.largest().is_some_and(|size| sharing.may_serve(size, ahead, setter_size))
            && let Some((maker, price)) = view.unpile(&mut self.claims)
        {
            self.meetings.extend(claim(maker, price).inspect(|_| {
                match maker.slot == setter_slot {
                    true => setter = None,
                    false => ahead += u64::from(maker.qty),
                }
            }));
        }
        // If it has not come off the pile, it is the smallest.
        self.meetings.extend(setter);
        self.claims.clear();
        self.obstacles.clear();
        let claims = &mut self.meetings[first..];
        debug_assert!(claims.is_sorted_by_key(|it| (Reverse(it.maker.qty), it.maker.stamp)));
        self.left -=
            sharing.allot(claims, claims.iter().position(|it| it.maker.slot == setter_slot));
        claims.sort_unstable_by_key(|it| (it.qty == 0, it.maker.stamp));
        let served = claims.partition_point(|it| it.qty > 0);
        self.meetings.truncate(first + served);
    }
}
