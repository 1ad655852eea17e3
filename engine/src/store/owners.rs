//! Each firm's orders in a symbol, so that a mass cancel reads no others.

use super::arena::NIL;
use super::memory::{cover, prefaulted};
use super::record::Slot;
use super::tree::{Forest, Item, Tree};
use crate::FirmId;

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Owner {
    firm: FirmId,
    newest: Slot,
}

impl Item for Owner {
    type Summary = ();

    fn precedes(&self, other: &Self) -> bool {
        self.firm < other.firm
    }

    fn summary(&self) {}

    fn merge((): &(), (): &()) {}
}

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Links {
    older: Slot,
    newer: Slot,
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Owners {
    firms: Forest<Owner>,
    /// By slot. They are apart from the records, which have no room.
    links: Vec<Links>,
}

impl Owners {
    pub(crate) fn with_capacity(orders: usize) -> Owners {
        Owners { firms: Forest::with_capacity(orders / 64), links: prefaulted(orders + 1) }
    }

    #[inline(never)]
    pub(crate) fn add(&mut self, firms: &mut Tree, firm: FirmId, slot: Slot) {
        cover(&mut self.links, slot);
        let owner = self.firms.search(*firms, |owner| firm.cmp(&owner.firm));
        let owner = owner.unwrap_or_else(|| self.firms.insert(firms, Owner { firm, newest: NIL }));
        let older = std::mem::replace(&mut self.firms[owner].newest, slot);
        self.links[slot as usize] = Links { older, newer: NIL };
        self.links[older as usize].newer = slot;
    }

    #[inline(never)]
    pub(crate) fn remove(&mut self, firms: &mut Tree, firm: FirmId, slot: Slot) {
        let Links { older, newer } = self.links[slot as usize];
        self.links[older as usize].newer = newer;
        if newer != NIL {
            self.links[newer as usize].older = older;
        } else if let Some(owner) = self.firms.search(*firms, |owner| firm.cmp(&owner.firm)) {
            self.firms[owner].newest = older;
            if older == NIL {
                self.firms.remove(firms, owner);
            }
        }
    }

    pub(crate) fn orders(&self, firms: Tree, firm: FirmId) -> impl Iterator<Item = Slot> {
        let owner = self.firms.search(firms, |owner| firm.cmp(&owner.firm));
        let older =
            |&slot: &Slot| Some(self.links[slot as usize].older).filter(|&slot| slot != NIL);
        std::iter::successors(owner.map(|owner| self.firms[owner].newest), older)
    }

    /// The orders listed in one symbol.
    pub(crate) fn count(&self, firms: Tree) -> usize {
        self.firms.iter(firms).map(|owner| self.orders(firms, self.firms[owner].firm).count()).sum()
    }
}

/// Firm 0 is no firm. The last is that of order feeds, whose millions of orders are never cancelled by firm.
#[inline(always)]
pub(crate) const fn is_listed(firm: FirmId) -> bool {
    firm != 0 && firm != FirmId::MAX
}
