//! A taker's trades. They are planned before any is made, since a minimum may forbid them all.

use super::Matcher;
use super::pass_over::{Bid, Sweep};
use crate::book::queue::Entry;
use crate::key::{Key, SIDES};
use crate::store::record::{Place, Slot};
use crate::{Allocation, Event, EventKind, FirmId, Happening, Price, Reason, SelfMatch};

#[derive(Clone, Copy)]
pub(super) struct Taker {
    pub(super) bid: Bid,
    pub(super) qty: u32,
    pub(super) minimum: u32,
    pub(super) collar: Key,
    /// It is arriving, and is displayed or wants the far side of the NBBO.
    pub(super) moves_cmos: bool,
    pub(super) firm: FirmId,
    pub(super) self_match: Option<SelfMatch>,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) maker: Entry,
    /// The price of a trade, as the taker sees it.
    pub(super) price: Key,
    pub(super) qty: u32,
    pub(super) meeting: Meeting,
}

/// What comes of a taker meeting an order that it does not pass over.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meeting {
    Fill,
    StepAside,
    BeyondCollar,
    SelfMatch(SelfMatch),
}

pub(super) struct Plan {
    pub(super) steps: Vec<Step>,
    /// What the taker will have left; 0 if it will be cancelled.
    pub(super) left: u32,
}

impl Plan {
    pub(super) fn push(&mut self, maker: Entry, price: Key, meeting: Meeting) {
        let qty = self.left.min(maker.terms.qty);
        self.left -= match meeting {
            Meeting::Fill | Meeting::SelfMatch(SelfMatch::Decrement) => qty,
            Meeting::StepAside | Meeting::SelfMatch(SelfMatch::CancelOldest) => 0,
            Meeting::BeyondCollar | Meeting::SelfMatch(SelfMatch::CancelNewest) => self.left,
        };
        self.steps.push(Step { maker, price, qty, meeting });
    }
}

impl Matcher<'_> {
    pub(super) fn taker(&self, slot: Slot, reach: Key, wanted: Key) -> Taker {
        let (record, detail) = (&self.store.orders[slot], self.store.detail(slot));
        Taker {
            bid: Bid { slot, side: record.side, reach, wanted, before: self.horizon },
            qty: self.store.open_qty(slot),
            minimum: detail.order.min_qty,
            collar: detail.collar,
            moves_cmos: false,
            firm: record.firm,
            self_match: detail.order.self_match,
        }
    }

    /// Returns whether anything came of it.
    pub(super) fn take(&mut self, taker: &Taker) -> bool {
        if self.view().best(taker.bid.side.opposite()) < -taker.bid.reach {
            return false;
        }
        self.note_pass_overs(taker);
        let mut plan = Plan { steps: std::mem::take(&mut self.scratch.steps), left: taker.qty };
        self.plan(taker, &mut plan);
        let fills = plan.steps.iter().filter(|step| step.meeting == Meeting::Fill);
        let available = fills.map(|step| step.qty).sum();
        // Rule 3301B(e): the fills together must reach the minimum.
        if available < taker.minimum {
            self.note(
                taker.bid.slot,
                Happening::MinimumUnmet { available, minimum: taker.minimum },
            );
            plan.steps.clear();
        }
        let acted = !plan.steps.is_empty();
        for step in plan.steps.drain(..) {
            self.note_trade(taker.bid.slot, &step, false);
            self.carry_out(taker.bid.slot, step);
        }
        self.scratch.steps = plan.steps;
        acted
    }

    fn plan(&self, taker: &Taker, plan: &mut Plan) {
        let sweep = self.sweep(taker.bid);
        for mut stop in sweep.stops(taker.qty) {
            if self.book.settings.allocation == Allocation::PriceTime {
                self.plan_in_time_order(taker, &sweep, &mut stop, plan, |_| true);
            } else {
                self.plan_pro_rata(taker, &sweep, stop, plan);
            }
            if plan.left == 0 {
                break;
            }
        }
    }

    pub(super) fn plan_in_time_order(
        &self,
        taker: &Taker,
        sweep: &Sweep,
        stop: &mut super::pass_over::Stop,
        plan: &mut Plan,
        takes_part: impl Fn(&Entry) -> bool,
    ) {
        while plan.left > 0
            && let Some((maker, price)) = sweep.next(stop, plan.left)
        {
            if takes_part(&maker) {
                plan.push(maker, price, self.meeting(taker, &maker, stop.price(), price));
            }
        }
    }

    pub(super) fn meeting(&self, taker: &Taker, maker: &Entry, ranked: Key, price: Key) -> Meeting {
        if self.steps_aside(taker, maker, ranked) {
            Meeting::StepAside
        } else if price > taker.collar {
            Meeting::BeyondCollar
        } else {
            let own = taker.self_match.filter(|_| self.store.orders[maker.slot].firm == taker.firm);
            own.map_or(Meeting::Fill, Meeting::SelfMatch)
        }
    }

    /// Contra Midpoint Only: Rule 3301A(b)(7)(A).
    fn steps_aside(&self, taker: &Taker, maker: &Entry, ranked: Key) -> bool {
        let nbbo = &self.market.nbbo;
        taker.moves_cmos
            && !maker.shows()
            && taker.bid.wanted > ranked
            && taker.qty > maker.terms.qty
            && self.store.detail(maker.slot).order.is_cmo()
            && nbbo.midpoint(taker.bid.side.opposite()) == Some(-ranked)
    }

    pub(super) fn carry_out(&mut self, taker: Slot, step: Step) {
        let Step { maker, qty, .. } = step;
        // Cancelling an order for a self-match also removed its reserve.
        if self.store.orders[maker.slot].place == Place::Free {
            return;
        }
        match step.meeting {
            Meeting::Fill => self.trade(taker, step),
            Meeting::StepAside => self.step_aside(maker.slot, taker),
            Meeting::BeyondCollar => self.cancel(taker, Reason::Collar),
            Meeting::SelfMatch(SelfMatch::CancelNewest) => self.cancel(taker, Reason::SelfMatch),
            Meeting::SelfMatch(SelfMatch::CancelOldest) => {
                self.cancel(maker.slot, Reason::SelfMatch)
            }
            Meeting::SelfMatch(SelfMatch::Decrement) => {
                self.shrink_entry(&maker, qty);
                if maker.shows() {
                    self.report_display(EventKind::Unshown, maker.slot, qty);
                }
                self.shrink(taker, qty);
                for slot in [maker.slot, taker] {
                    let event = self.event(EventKind::Cancelled, slot, qty);
                    self.sink.event(Event { reason: Reason::SelfMatch, ..event });
                    self.retire_if_done(slot);
                }
            }
        }
    }

    fn trade(&mut self, taker: Slot, Step { maker, price, qty, .. }: Step) {
        self.shrink_entry(&maker, qty);
        self.shrink(taker, qty);
        let midpoint_order =
            [taker, maker.slot].iter().any(|&slot| self.store.detail(slot).order.is_midpoint());
        let is_midpoint = |side| self.market.nbbo.midpoint(side).map(Key::abs) == Some(price.abs());
        let flag = |flag, set| if set { flag } else { 0 };
        let event = Event {
            contra: self.store.orders[maker.slot].id,
            price: Price(price.abs()),
            flags: flag(Event::MAKER_SHOWN, maker.shows())
                | flag(Event::MAKER_DONE, self.store.open_qty(maker.slot) == 0)
                | flag(Event::AT_MIDPOINT, midpoint_order && SIDES.into_iter().any(is_midpoint)),
            ..self.event(EventKind::Trade, taker, qty)
        };
        self.sink.event(event);
        self.retire_if_done(maker.slot);
        self.retire_if_done(taker);
    }

    /// The CMO leaves the book, and re-enters as a new order in the next round.
    fn step_aside(&mut self, cmo: Slot, taker: Slot) {
        self.note_stepped_aside(cmo, taker);
        self.unpost(cmo);
        self.unwatch(cmo);
        self.accept_anew(cmo);
        self.scratch.stepped_aside.push(cmo);
    }
}
