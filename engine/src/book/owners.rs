//! Each firm's orders in a symbol, so that a mass cancel reads no others.

use super::stamp::Slot;
use crate::FirmId;
use crate::containers::arena::Handle;
use crate::containers::table::Table;
use crate::containers::tree::{Forest, Item, Tree};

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

/// The firms of one symbol.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Firms {
    /// How many firms are listed, counting from 1 and round to 0.
    listed: u32,
    owners: Tree<Owner>,
}

impl Firms {
    /// Firm 0 is no firm, and the last is that of order feeds. Their orders are many and seldom
    /// cancelled by firm, so they are not listed until they are.
    pub(super) fn new() -> Firms {
        Firms { listed: u32::from(FirmId::MAX) - 1, owners: Tree::default() }
    }

    pub(super) fn list_all(&mut self) {
        self.listed = u32::MAX;
    }

    #[inline(always)]
    pub(super) fn lists(&self, firm: FirmId) -> bool {
        u32::from(firm.wrapping_sub(1)) < self.listed
    }
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Links {
    older: Slot,
    newer: Slot,
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Owners {
    owners: Forest<Owner>,
    /// By slot. They are apart from the records, which have no room.
    links: Table<Links>,
}

impl Owners {
    pub(super) fn with_capacity(orders: usize) -> Owners {
        Owners { owners: Forest::new(orders / 64, 8), links: Table::with_capacity(orders + 1) }
    }

    fn find(&self, firms: &Firms, firm: FirmId) -> Option<Handle<Owner>> {
        let owner = self.owners.first_reached(firms.owners, |owner| owner.firm >= firm);
        owner.filter(|&owner| self.owners[owner].firm == firm)
    }

    #[inline(always)]
    pub(super) fn add(&mut self, firms: &mut Firms, firm: FirmId, slot: Slot) {
        if firms.lists(firm) {
            self.link(firms, firm, slot);
        }
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, firms: &mut Firms, firm: FirmId, slot: Slot) {
        if firms.lists(firm) {
            self.unlink(firms, firm, slot);
        }
    }

    #[inline(never)]
    fn link(&mut self, firms: &mut Firms, firm: FirmId, slot: Slot) {
        self.links.cover(slot.index());
        let owner = self.find(firms, firm);
        let owner = owner.unwrap_or_else(|| {
            self.owners.insert(&mut firms.owners, Owner { firm, newest: Slot::NIL })
        });
        let older = std::mem::replace(&mut self.owners[owner].newest, slot);
        self.links[slot.index()] = Links { older, newer: Slot::NIL };
        self.links[older.index()].newer = slot;
    }

    #[inline(never)]
    fn unlink(&mut self, firms: &mut Firms, firm: FirmId, slot: Slot) {
        let Links { older, newer } = self.links[slot.index()];
        self.links[older.index()].newer = newer;
        if !newer.is_nil() {
            self.links[newer.index()].older = older;
        } else if let Some(owner) = self.find(firms, firm) {
            self.owners[owner].newest = older;
            if older.is_nil() {
                self.owners.remove(&mut firms.owners, owner);
            }
        }
    }

    pub(super) fn orders(&self, firms: &Firms, firm: FirmId) -> impl Iterator<Item = Slot> {
        debug_assert!(firms.lists(firm));
        let newest = self.find(firms, firm).map_or(Slot::NIL, |owner| self.owners[owner].newest);
        newest.chain(|slot| self.links[slot.index()].older)
    }

    /// The orders listed in one symbol.
    pub(super) fn count(&self, firms: &Firms) -> usize {
        let of_owner = |owner| self.orders(firms, self.owners[owner].firm).count();
        self.owners.iter(firms.owners).map(of_owner).sum()
    }
}
