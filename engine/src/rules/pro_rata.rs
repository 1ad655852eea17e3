//! Sharing a taker among the orders at one price by size: the pro rata algorithm of Rule 3307.

use std::cmp::Reverse;

use super::Matcher;
use super::pass_over::{Stop, Sweep};
use super::take::{Meeting, Plan, Step, Taker};
use crate::book::queue::Entry;

const PRICE_SETTER_PERCENT: u64 = 40;

impl Matcher<'_> {
    pub(super) fn plan_pro_rata(
        &self,
        taker: &Taker,
        sweep: &Sweep,
        mut stop: Stop,
        plan: &mut Plan,
    ) {
        let lot = self.book.settings.round_lot;
        self.share_tier(taker, sweep, stop, plan, |maker| maker.lit && maker.terms.qty >= lot);
        self.share_tier(taker, sweep, stop, plan, |maker| maker.lit && maker.terms.qty < lot);
        self.share_tier(taker, sweep, stop, plan, |maker| !maker.lit);
        // A share could fall short of a minimum, so those orders go last, one at a time.
        self.plan_in_time_order(taker, sweep, &mut stop, plan, |maker| maker.terms.minimum > 0);
    }

    fn share_tier(
        &self,
        taker: &Taker,
        sweep: &Sweep,
        stop: Stop,
        plan: &mut Plan,
        in_tier: impl Fn(&Entry) -> bool,
    ) {
        let tier = || {
            let mut stop = stop;
            let makers = std::iter::from_fn(move || sweep.next(&mut stop, 0));
            makers.filter(|(maker, _)| in_tier(maker)).map(move |(maker, price)| Step {
                maker,
                price,
                qty: 0,
                meeting: self.meeting(taker, &maker, stop.price(), price),
            })
        };
        if plan.left == 0 {
            return;
        }
        for step in tier().filter(|step| step.meeting != Meeting::Fill) {
            plan.push(step.maker, step.price, step.meeting);
            if plan.left == 0 {
                return;
            }
        }
        let first = plan.steps.len();
        plan.steps.extend(tier().filter(|step| step.meeting == Meeting::Fill));
        let fills = &mut plan.steps[first..];
        plan.left -= self.allot(fills, plan.left);
        fills.sort_unstable_by_key(|step| (step.qty == 0, step.maker.stamp));
        let given = fills.partition_point(|step| step.qty > 0);
        plan.steps.truncate(first + given);
    }

    /// Sets each fill's size, in any order, and returns their total.
    fn allot(&self, fills: &mut [Step], qty: u32) -> u32 {
        let lot = self.book.settings.round_lot;
        let is_setter = |step: &Step| {
            step.maker.lit
                && step.maker.terms.qty >= lot
                && self.store.detail(step.maker.slot).price_setter
        };
        let shared = share(fills, qty, lot);
        if let Some(setter) = fills.iter().position(is_setter) {
            let percentage = (u64::from(qty) * PRICE_SETTER_PERCENT / 100) as u32;
            let guaranteed = percentage.min(fills[setter].maker.terms.qty);
            if fills[setter].qty < guaranteed {
                fills.swap(0, setter);
                fills[0].qty = qty - share(&mut fills[1..], qty - guaranteed, lot);
            }
        }
        shared
    }
}

/// Shares up to `qty` by size in round lots, what rounding leaves going to the largest first.
fn share(fills: &mut [Step], qty: u32, lot: u32) -> u32 {
    let total: u64 = fills.iter().map(|step| u64::from(step.maker.terms.qty)).sum();
    let shared = total.min(qty.into());
    let mut left = shared as u32;
    for step in fills.iter_mut() {
        let exact = (shared * u64::from(step.maker.terms.qty) / total) as u32;
        step.qty = exact - exact % lot;
        left -= step.qty;
    }
    fills.sort_unstable_by_key(|step| (Reverse(step.maker.terms.qty), step.maker.stamp));
    for step in fills {
        let extra = left.min(step.maker.terms.qty - step.qty);
        step.qty += extra;
        left -= extra;
    }
    shared as u32
}
