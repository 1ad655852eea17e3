//! The price levels of displayed orders, found by arithmetic.
//!
//! Prices are numbered as *rungs*. A *page* holds the levels of 64 rungs and a *block* the pages
//! of 4,096, each with a bitmap of what is in use. Only pages and blocks in use exist, so a stub
//! quote far from the touch costs one of each and a quiet symbol costs nothing.

use super::arena::{Arena, Handle, NIL, prefaulted};
use super::record::{Record, Slot};
use super::tree::{Forest, Item, Tree};
use crate::key::{ABSENT, Key};
use crate::{Price, Tick};

const FANOUT: usize = 64;
const SHIFT: u32 = FANOUT.ilog2();
const DOLLAR: i64 = Price::DOLLAR.0;
/// The distance between rungs from $1 up: the finest tick.
pub(crate) const RUNG_UNITS: i64 = Tick::HalfPenny.units();
/// The rungs under $1 in excess of those that `RUNG_UNITS` would give.
const FINE_RUNGS: i64 = DOLLAR - DOLLAR / RUNG_UNITS;

/// The rung at or behind `key`.
#[inline]
pub(crate) fn rung_of(key: Key) -> i64 {
    if key.abs() < DOLLAR { key } else { key.div_euclid(RUNG_UNITS) + key.signum() * FINE_RUNGS }
}

#[inline]
fn key_of(rung: i64) -> Key {
    if rung.abs() < DOLLAR { rung } else { (rung - rung.signum() * FINE_RUNGS) * RUNG_UNITS }
}

/// The index of `value` within its page or block.
#[inline]
fn digit(value: i64) -> usize {
    value as usize % FANOUT
}

/// The highest set bit at or below `top`.
#[inline]
fn highest(bits: u64, top: usize) -> Option<usize> {
    (bits & u64::MAX >> (63 - top)).checked_ilog2().map(|bit| bit as usize)
}

/// One side of one symbol. Its levels are in [`Ladders`].
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Ladder {
    /// The best price, or `ABSENT`.
    pub(crate) best: Key,
    best_level: u32,
    /// The block last used, which saves searching `blocks`.
    near: Handle,
    near_number: i32,
    blocks: Tree,
}

impl Default for Ladder {
    fn default() -> Self {
        Ladder {
            best: ABSENT,
            best_level: 0,
            near: NIL,
            near_number: NO_BLOCK,
            blocks: Tree::default(),
        }
    }
}

const NO_BLOCK: i32 = i32::MIN;

/// The oldest and newest order at one price.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Level {
    head: Slot,
    tail: Slot,
}

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Page {
    occupied: u64,
    number: i32,
    block: Handle,
}

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Block {
    occupied: u64,
    number: i32,
}

impl Item for Block {
    type Summary = ();

    fn precedes(&self, other: &Self) -> bool {
        self.number > other.number
    }

    fn summary(&self) {}

    fn merge((): (), (): ()) {}
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Ladders {
    pages: Arena<Page>,
    blocks: Forest<Block>,
    /// `FANOUT` for each page.
    levels: Vec<Level>,
    /// `FANOUT` for each block.
    pages_of_blocks: Vec<Handle>,
}

impl Ladders {
    pub(crate) fn with_capacity(pages: usize) -> Self {
        let mut levels = prefaulted((pages + 1) * FANOUT);
        levels.resize(FANOUT, Level::default());
        Ladders {
            pages: Arena::with_capacity(pages),
            blocks: Forest::with_capacity(pages / 4),
            levels,
            pages_of_blocks: prefaulted((pages / 4 + 1) * FANOUT),
        }
    }

    /// The first order at the best price, or `NIL`.
    #[inline]
    pub(crate) fn front(&self, ladder: &Ladder) -> Slot {
        self.levels[ladder.best_level as usize].head
    }

    /// The best price at or behind `key`, and its first order.
    pub(crate) fn at_or_behind(&self, ladder: &Ladder, key: Key) -> Option<(Key, Slot)> {
        let (key, level) = if key >= ladder.best {
            (ladder.best, ladder.best_level as usize)
        } else {
            self.seek(ladder, rung_of(key).max(i64::from(NO_BLOCK + 1) << (2 * SHIFT)))?
        };
        (key != ABSENT).then(|| (key, self.levels[level].head))
    }

    /// Puts an order last at `key`, whose rung the caller knows. Returns its level and predecessor.
    #[inline(always)]
    pub(crate) fn append(
        &mut self,
        ladder: &mut Ladder,
        orders: &mut Arena<Record>,
        slot: Slot,
        key: Key,
        rung: i64,
    ) -> (u32, Slot) {
        let page = self.page_for(ladder, (rung >> SHIFT) as i32);
        self.pages[page].occupied |= 1 << digit(rung);
        let index = page * FANOUT as u32 + digit(rung) as u32;
        let level = &mut self.levels[index as usize];
        let prev = std::mem::replace(&mut level.tail, slot);
        level.head = std::hint::select_unpredictable(prev == NIL, slot, level.head);
        orders[prev].next = slot;
        ladder.best_level =
            std::hint::select_unpredictable(key > ladder.best, index, ladder.best_level);
        ladder.best = ladder.best.max(key);
        (index, prev)
    }

    #[inline(always)]
    pub(crate) fn unlink(&mut self, ladder: &mut Ladder, orders: &mut Arena<Record>, slot: Slot) {
        let Record { prev, next, node: index, .. } = orders[slot];
        orders[prev].next = next;
        orders[next].prev = prev;
        let level = &mut self.levels[index as usize];
        level.head = std::hint::select_unpredictable(prev == NIL, next, level.head);
        level.tail = std::hint::select_unpredictable(next == NIL, prev, level.tail);
        let emptied = prev | next == NIL;
        let handle = index >> SHIFT;
        let page = &mut self.pages[handle];
        page.occupied &= !(u64::from(emptied) << digit(index.into()));
        if page.occupied == 0 {
            self.release(ladder, handle);
        } else {
            // When the best level is on this page, it is the page's highest.
            let top = page.occupied.ilog2();
            let here = ladder.best_level >> SHIFT == handle;
            let key = key_of(i64::from(page.number) << SHIFT | i64::from(top));
            ladder.best = std::hint::select_unpredictable(here, key, ladder.best);
            ladder.best_level =
                std::hint::select_unpredictable(here, handle << SHIFT | top, ladder.best_level);
        }
    }

    #[inline(always)]
    fn page_for(&mut self, ladder: &mut Ladder, number: i32) -> Handle {
        if number >> SHIFT != ladder.near_number {
            self.approach(ladder, number >> SHIFT);
        }
        match self.pages_of_blocks[ladder.near as usize * FANOUT + digit(number.into())] {
            NIL => self.open_page(ladder.near, number),
            page => page,
        }
    }

    /// Makes block `number` the near one, creating it if need be.
    #[inline(never)]
    fn approach(&mut self, ladder: &mut Ladder, number: i32) {
        let found = self.blocks.find(ladder.blocks, |block| block.number <= number, |()| true);
        ladder.near_number = number;
        ladder.near =
            found.filter(|&block| self.blocks[block].number == number).unwrap_or_else(|| {
                let block = self.blocks.insert(&mut ladder.blocks, Block { occupied: 0, number });
                cover(&mut self.pages_of_blocks, block);
                block
            });
    }

    #[inline(never)]
    fn open_page(&mut self, block: Handle, number: i32) -> Handle {
        let page = self.pages.insert(Page { occupied: 0, number, block });
        cover(&mut self.levels, page);
        self.pages_of_blocks[block as usize * FANOUT + digit(number.into())] = page;
        self.blocks.update(block, |block| block.occupied |= 1 << digit(number.into()));
        page
    }

    /// Frees an empty page, and finds the best price again if it was there.
    #[inline(never)]
    fn release(&mut self, ladder: &mut Ladder, page: Handle) {
        let Page { number, block, .. } = self.pages[page];
        self.pages.remove(page);
        self.pages_of_blocks[block as usize * FANOUT + digit(number.into())] = NIL;
        self.blocks.update(block, |block| block.occupied &= !(1 << digit(number.into())));
        if self.blocks[block].occupied == 0 {
            self.blocks.remove(&mut ladder.blocks, block);
            if ladder.near == block {
                ladder.near_number = NO_BLOCK;
            }
        }
        if ladder.best_level >> SHIFT == page {
            let best = ladder.blocks.first().and_then(|block| self.in_block(block, FANOUT - 1));
            let (key, level) = best.unwrap_or((ABSENT, 0));
            (ladder.best, ladder.best_level) = (key, level as u32);
        }
    }

    /// The best level at or behind `rung`.
    fn seek(&self, ladder: &Ladder, rung: i64) -> Option<(Key, usize)> {
        let (page_number, number) = (rung >> SHIFT, (rung >> (2 * SHIFT)) as i32);
        let block = self.blocks.find(ladder.blocks, |block| block.number <= number, |()| true)?;
        if self.blocks[block].number < number {
            return self.in_block(block, FANOUT - 1);
        }
        let page = self.pages_of_blocks[block as usize * FANOUT + digit(page_number)];
        self.in_page(page, digit(rung))
            .or_else(|| self.in_block(block, digit(page_number).checked_sub(1)?))
            .or_else(|| self.in_block(self.blocks.next(block)?, FANOUT - 1))
    }

    fn in_block(&self, block: Handle, top: usize) -> Option<(Key, usize)> {
        let bit = highest(self.blocks[block].occupied, top)?;
        self.in_page(self.pages_of_blocks[block as usize * FANOUT + bit], FANOUT - 1)
    }

    fn in_page(&self, page: Handle, top: usize) -> Option<(Key, usize)> {
        let bit = highest(self.pages[page].occupied, top)?;
        let rung = i64::from(self.pages[page].number) << SHIFT | bit as i64;
        Some((key_of(rung), page as usize * FANOUT + bit))
    }

    /// The pages and blocks in use, by all ladders or by one.
    pub(crate) fn usage(&self, ladder: Option<&Ladder>) -> usize {
        let Some(ladder) = ladder else { return self.pages.len() + self.blocks.len() };
        let blocks = self.blocks.iter(ladder.blocks);
        blocks.map(|block| 1 + self.blocks[block].occupied.count_ones() as usize).sum()
    }
}

/// Makes sure that the `FANOUT` entries that belong to `owner` exist.
fn cover<T: Copy + Default>(entries: &mut Vec<T>, owner: Handle) {
    let end = (owner as usize + 1) * FANOUT;
    if entries.len() < end {
        entries.resize(end, T::default());
    }
}
