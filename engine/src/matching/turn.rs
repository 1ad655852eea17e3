//! One command's or timer's turn at one book.

use super::forms::Forms;
use super::meeting::Meeting;
use crate::book::{Book, Candidate, LiftedQuote, Pile, Review, Slot, Stamp, View};
use crate::containers::table::prefaulted;
use crate::key::Key;
use crate::rules::Market;
use crate::rules::validity::Occasion;

/// Nothing here decides what a command does. The lists are empty between turns, and kept for their memory.
pub(crate) struct Scratch {
    pub(crate) reentries: u64,
    pub(super) forms: Forms,
    pub(super) plan: Plan,
    pub(super) slots: Vec<Slot>,
    /// Orders picked out for attention.
    pub(super) picked: Vec<Candidate>,
    pub(super) reviews: Vec<Review>,
    pub(super) lifted: Vec<Candidate>,
    pub(super) lifted_quotes: Vec<LiftedQuote>,
    pub(super) refills: Vec<Candidate>,
    pub(super) stepped_aside: Vec<Slot>,
}

/// A taker's meetings, worked out before any takes place.
pub(super) struct Plan {
    pub(super) meetings: Vec<Meeting>,
    /// What the taker will have left.
    pub(super) left: u32,
    /// No fill so far would end the price setters' status.
    pub(super) setters_stand: bool,
    /// The most orders that were read one by one at a price, and that price.
    pub(super) longest: (usize, Key),
    /// Of the tier that is being shared: the filed orders that would trade, and all that would not.
    pub(super) claims: Pile<true>,
    pub(super) obstacles: Pile<false>,
}

impl Default for Scratch {
    fn default() -> Self {
        const ROOM: usize = 1024;
        let (claims, obstacles) = (Pile::with_capacity(ROOM), Pile::with_capacity(ROOM));
        Scratch {
            reentries: 0,
            forms: Forms::new(),
            plan: Plan {
                meetings: prefaulted(ROOM),
                left: 0,
                setters_stand: true,
                longest: (0, Key::ABSENT),
                claims,
                obstacles,
            },
            slots: prefaulted(ROOM),
            picked: prefaulted(ROOM),
            reviews: prefaulted(ROOM),
            lifted: prefaulted(ROOM),
            lifted_quotes: prefaulted(ROOM),
            refills: prefaulted(ROOM),
            stepped_aside: prefaulted(ROOM),
        }
    }
}

impl Clone for Scratch {
    fn clone(&self) -> Self {
        Scratch { reentries: self.reentries, ..Scratch::default() }
    }
}

pub(crate) struct Turn<'a> {
    pub(crate) book: Book<'a>,
    pub(super) scratch: &'a mut Scratch,
    /// Orders stamped from here on have yet to re-enter in the current round.
    pub(super) horizon: Stamp,
}

impl<'a> Turn<'a> {
    #[inline(always)]
    pub(crate) fn new(book: Book<'a>, scratch: &'a mut Scratch) -> Self {
        Turn { book, scratch, horizon: Stamp::LAST }
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> View<'_> {
        self.book.view()
    }

    #[inline(always)]
    pub(super) fn market(&self) -> &Market {
        self.view().market()
    }

    #[inline(always)]
    pub(super) fn occasion(&self) -> Occasion<'_> {
        self.book.venue.occasion(self.market(), self.view().is_halted())
    }

    /// Acts on the picked orders in order of acceptance, once each.
    pub(super) fn for_each_picked(&mut self, mut act: impl FnMut(&mut Self, Slot)) {
        let mut picked = std::mem::take(&mut self.scratch.picked);
        picked.sort_unstable();
        picked.dedup();
        picked.drain(..).for_each(|it| act(self, it.slot));
        self.scratch.picked = picked;
    }
}

/// Adds orders to a list of those picked.
pub(super) fn pick(picked: &mut Vec<Candidate>, view: View, orders: impl Iterator<Item = Slot>) {
    picked.extend(orders.map(|slot| view.candidate(slot)));
}
