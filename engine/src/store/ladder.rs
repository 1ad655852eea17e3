//! The price levels of displayed orders: a radix tree over [rungs](super::rung), with bitmaps.
//!
//! A *page* holds 64 levels, a *block* 64 pages and a *region* 64 blocks. Each is made when first
//! needed, so a stub quote far from the touch costs one of each and a quiet symbol costs nothing.
//! An empty page stays until its memory is wanted, since orders near the touch come and go.

use std::hint::select_unpredictable;

use super::arena::{Arena, Handle, NIL};
use super::memory::{cover, prefaulted, prefetch};
use super::record::{Record, Slot};
use super::rung::{REGION_BITS, Rung, rung_of, scale_of};
use super::tree::{Forest, Item, Tree};
use crate::key::{ABSENT, Key};

const FANOUT: u32 = 64;
const SHIFT: u32 = FANOUT.ilog2();
const LAST: u32 = FANOUT - 1;
const NO_REGION: i32 = i32::MIN;

/// A handle and a digit in one number: the index of a level, or of a fork.
type Position = u32;

/// A level of the dummy page, which stays empty.
const NO_LEVEL: Position = 0;

#[inline(always)]
fn position(owner: Handle, digit: u32) -> Position {
    owner << SHIFT | digit
}

/// The digits of a rung within its region, block and page.
#[inline(always)]
fn digits(rung: Rung) -> [u32; 3] {
    [2 * SHIFT, SHIFT, 0].map(|shift| (rung as u32 >> shift) % FANOUT)
}

/// The highest set bit at or below `top`.
fn highest(bits: u64, top: u32) -> Option<u32> {
    (bits & u64::MAX >> (LAST - top)).checked_ilog2()
}

/// One side of one symbol. Its levels are in [`Ladders`].
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Ladder {
    /// The best price, or `ABSENT`.
    pub(crate) best: Key,
    best_level: Position,
    /// The region last used, which saves searching `regions`.
    near: Handle,
    near_number: i32,
    /// None of them is empty, unless it is the only one.
    regions: Tree,
}

impl Default for Ladder {
    fn default() -> Self {
        let regions = Tree::default();
        Ladder { best: ABSENT, best_level: NO_LEVEL, near: NIL, near_number: NO_REGION, regions }
    }
}

/// The oldest and newest order at one price.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Level {
    head: Slot,
    tail: Slot,
}

/// The way to a block or page. It carries the child's bitmap, so each step reads one cache line.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Fork {
    occupied: u64,
    child: Handle,
    /// How many pages a block has, empty or not.
    pages: u32,
}

/// A region, or a block, which uses only `parent`.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Branch {
    occupied: u64,
    lowest: Key,
    step: i64,
    /// A block's fork, or a region's node in its ladder's tree.
    parent: u32,
}

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Region {
    number: i32,
    branch: Handle,
}

impl Item for Region {
    type Summary = ();

    fn precedes(&self, other: &Self) -> bool {
        self.number > other.number
    }

    fn summary(&self) {}

    fn merge((): &(), (): &()) {}
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Ladders {
    /// `FANOUT` for each page.
    levels: Vec<Level>,
    /// `FANOUT` for each branch.
    forks: Vec<Fork>,
    /// The fork that leads to each.
    pages: Arena<Position>,
    branches: Arena<Branch>,
    regions: Forest<Region>,
    /// With this many pages, an empty one is reused rather than another made.
    page_budget: u32,
    /// Where the search for empty pages has got to, and how many it has found on this lap.
    hand: Handle,
    found: u32,
}

impl Ladders {
    pub(crate) fn with_capacity(pages: usize) -> Self {
        let (pages, branches) = (pages.max(4), pages / 8);
        let mut ladders = Ladders {
            levels: prefaulted((pages + 1) * FANOUT as usize),
            forks: prefaulted((branches + 1) * FANOUT as usize),
            pages: Arena::with_capacity(pages),
            branches: Arena::with_capacity(branches),
            regions: Forest::with_capacity(branches),
            page_budget: pages as u32,
            hand: NIL,
            found: 0,
        };
        cover(&mut ladders.levels, position(NIL, LAST));
        cover(&mut ladders.forks, position(NIL, LAST));
        ladders
    }

    /// The first order at the best price, or `NIL`.
    #[inline]
    pub(crate) fn front(&self, ladder: &Ladder) -> Slot {
        self.levels[ladder.best_level as usize].head
    }

    /// The best price at or behind `key`, and its first order.
    #[inline]
    pub(crate) fn at_or_behind(&self, ladder: &Ladder, key: Key) -> Option<(Key, Slot)> {
        let (key, level) = if key >= ladder.best {
            (ladder.best, ladder.best_level)
        } else {
            self.seek(ladder, rung_of(key).max(Rung::from(NO_REGION) << REGION_BITS))?
        };
        (key != ABSENT).then(|| (key, self.levels[level as usize].head))
    }

    /// Puts an order last at `key`, whose rung the caller knows.
    #[inline(always)]
    pub(crate) fn append(
        &mut self,
        ladder: &mut Ladder,
        orders: &mut Arena<Record>,
        slot: Slot,
        key: Key,
        rung: Rung,
    ) {
        let number = (rung >> REGION_BITS) as i32;
        if number != ladder.near_number {
            self.approach(ladder, number);
        }
        let (region, [block_digit, page_digit, digit]) = (ladder.near, digits(rung));
        self.branches[region].occupied |= 1 << block_digit;
        let to_block = &mut self.forks[position(region, block_digit) as usize];
        to_block.occupied |= 1 << page_digit;
        // A missing block leads to the dummy's forks, which have no pages.
        let mut to_page = position(to_block.child, page_digit);
        if self.forks[to_page as usize].child == NIL {
            to_page = self.open_page(position(region, block_digit), page_digit);
        }
        let to_page = &mut self.forks[to_page as usize];
        let is_new = to_page.occupied & 1 << digit == 0;
        to_page.occupied |= 1 << digit;
        let index = position(to_page.child, digit);
        // An empty level is often out of the cache, and a write need not wait for it as a read must.
        let Level { head, tail: prev } =
            self.levels[select_unpredictable(is_new, NO_LEVEL, index) as usize];
        let head = select_unpredictable(is_new, slot, head);
        self.levels[index as usize] = Level { head, tail: slot };
        orders[prev].next = slot;
        let record = &mut orders[slot];
        (record.node, record.prev, record.next) = (index, prev, NIL);
        ladder.best_level = select_unpredictable(key > ladder.best, index, ladder.best_level);
        ladder.best = ladder.best.max(key);
    }

    #[inline(always)]
    pub(crate) fn unlink(&mut self, ladder: &mut Ladder, orders: &mut Arena<Record>, slot: Slot) {
        let Record { prev, next, node: index, .. } = orders[slot];
        let level = &mut self.levels[index as usize];
        if prev | next == NIL {
            *level = Level::default();
            return self.vacate(ladder, index);
        }
        level.head = select_unpredictable(prev == NIL, next, level.head);
        level.tail = select_unpredictable(next == NIL, prev, level.tail);
        orders[prev].next = next;
        orders[next].prev = prev;
    }

    /// Clears the bits of a level that has emptied, and finds the best price again.
    #[inline(always)]
    fn vacate(&mut self, ladder: &mut Ladder, level: Position) {
        let clear = |occupied: &mut u64, at: Position, emptied: bool| {
            *occupied ^= u64::from(emptied) << (at % FANOUT);
            *occupied == 0
        };
        let to_page = self.pages[level >> SHIFT];
        let to_block = self.branches[to_page >> SHIFT].parent;
        let region = to_block >> SHIFT;
        let emptied = clear(&mut self.forks[to_page as usize].occupied, level, true);
        let emptied = clear(&mut self.forks[to_block as usize].occupied, to_page, emptied);
        if clear(&mut self.branches[region].occupied, to_block, emptied) {
            return self.vacate_region(ladder, region);
        }
        let (key, best) = self.best_in(region);
        let was_best = level == ladder.best_level;
        ladder.best = select_unpredictable(was_best, key, ladder.best);
        ladder.best_level = select_unpredictable(was_best, best, ladder.best_level);
    }

    /// The best level of a region that has one.
    #[inline(always)]
    fn best_in(&self, region: Handle) -> (Key, Position) {
        let top = |occupied: u64| (occupied | 1).ilog2();
        let Branch { occupied, lowest, step, .. } = self.branches[region];
        let block_digit = top(occupied);
        let block = self.forks[position(region, block_digit) as usize];
        let page_digit = top(block.occupied);
        let page = self.forks[position(block.child, page_digit) as usize];
        let digit = top(page.occupied);
        let rungs = position(position(block_digit, page_digit), digit);
        (lowest + i64::from(rungs) * step, position(page.child, digit))
    }

    #[inline(never)]
    fn vacate_region(&mut self, ladder: &mut Ladder, region: Handle) {
        (ladder.best, ladder.best_level) = (ABSENT, NO_LEVEL);
        if ladder.regions.first() != ladder.regions.last() {
            self.free_region(ladder, region);
            if let Some(first) = ladder.regions.first() {
                (ladder.best, ladder.best_level) = self.best_in(self.regions[first].branch);
            }
        }
    }

    /// The best level at or behind `rung`.
    fn seek(&self, ladder: &Ladder, rung: Rung) -> Option<(Key, Position)> {
        let number = (rung >> REGION_BITS) as i32;
        let mut node = self.regions.first_reached(ladder.regions, |it| it.number <= number)?;
        if self.regions[node].number == number {
            if let Some(found) = self.seek_in(self.regions[node].branch, digits(rung)) {
                return Some(found);
            }
            node = self.regions.next(node)?;
        }
        self.seek_in(self.regions[node].branch, [LAST; 3])
    }

    fn seek_in(&self, region: Handle, [block, page, level]: [u32; 3]) -> Option<(Key, Position)> {
        let Branch { occupied, lowest, step, .. } = self.branches[region];
        let to_block = |block| self.forks[position(region, block) as usize];
        let in_page = |block, page, top| {
            let to_page = self.forks[position(to_block(block).child, page) as usize];
            let digit = highest(to_page.occupied, top)?;
            let rungs = position(position(block, page), digit);
            Some((lowest + i64::from(rungs) * step, position(to_page.child, digit)))
        };
        let in_block = |block, top| in_page(block, highest(to_block(block).occupied, top)?, LAST);
        in_page(block, page, level)
            .or_else(|| in_block(block, page.checked_sub(1)?))
            .or_else(|| in_block(highest(occupied, block.checked_sub(1)?)?, LAST))
    }
}

/// Hints, for [`lookahead`](crate::lookahead).
impl Ladders {
    /// Reads the first `depth` forks on the way to `rung`, and starts loading what follows them.
    #[inline(always)]
    pub(crate) fn prefetch_towards(&self, ladder: &Ladder, rung: Rung, depth: usize) {
        if (rung >> REGION_BITS) as i32 != ladder.near_number {
            return;
        }
        let [block_digit, page_digit, digit] = digits(rung);
        let to_block = &self.forks[position(ladder.near, block_digit) as usize];
        let to_page = || &self.forks[position(to_block.child, page_digit) as usize];
        match depth {
            0 => {
                prefetch(&self.branches[ladder.near]);
                prefetch(to_block);
            }
            1 => prefetch(to_page()),
            _ => prefetch(&self.levels[position(to_page().child, digit) as usize]),
        }
    }

    /// Starts loading what unlinking an order will touch.
    #[inline(always)]
    pub(crate) fn prefetch_around(&self, record: &Record, orders: &Arena<Record>) {
        prefetch(&self.levels[record.node as usize]);
        prefetch(&self.pages[record.node >> SHIFT]);
        prefetch(&orders[record.prev]);
        prefetch(&orders[record.next]);
    }
}

/// Making and freeing regions, blocks and pages.
impl Ladders {
    /// Makes region `number` the near one, creating it if need be.
    #[inline(never)]
    fn approach(&mut self, ladder: &mut Ladder, number: i32) {
        if let (ABSENT, Some(empty)) = (ladder.best, ladder.regions.first()) {
            self.free_region(ladder, self.regions[empty].branch);
        }
        ladder.near_number = number;
        ladder.near = match self.regions.search(ladder.regions, |it| it.number.cmp(&number)) {
            Some(node) => self.regions[node].branch,
            None => {
                let (lowest, step) = scale_of(number);
                let branch = self.new_branch(Branch { lowest, step, ..Branch::default() });
                self.branches[branch].parent =
                    self.regions.insert(&mut ladder.regions, Region { number, branch });
                branch
            }
        };
    }

    fn new_branch(&mut self, branch: Branch) -> Handle {
        let handle = self.branches.insert(branch);
        cover(&mut self.forks, position(handle, LAST));
        handle
    }

    /// Returns the fork that leads to the new page.
    #[inline(never)]
    fn open_page(&mut self, to_block: Position, digit: u32) -> Position {
        if self.pages.len() >= self.page_budget as usize {
            self.reclaim_a_page();
        }
        if self.forks[to_block as usize].child == NIL {
            let block = self.new_branch(Branch { parent: to_block, ..Branch::default() });
            self.forks[to_block as usize].child = block;
        }
        self.forks[to_block as usize].pages += 1;
        let to_page = position(self.forks[to_block as usize].child, digit);
        let page = self.pages.insert(to_page);
        cover(&mut self.levels, position(page, LAST));
        self.forks[to_page as usize].child = page;
        to_page
    }

    /// Frees the next empty page, or doubles the budget if under a quarter of them were empty.
    fn reclaim_a_page(&mut self) {
        loop {
            // The budget is used up, so every handle within it is a page.
            while self.hand < self.page_budget {
                self.hand += 1;
                let to_page = self.pages[self.hand];
                if self.forks[to_page as usize].occupied == 0 {
                    self.found += 1;
                    return self.free_page(to_page);
                }
            }
            self.hand = NIL;
            if std::mem::take(&mut self.found) < self.page_budget / 4 {
                return self.page_budget *= 2;
            }
        }
    }

    /// Frees an empty page, and its block if that has no other.
    fn free_page(&mut self, to_page: Position) {
        self.pages.remove(std::mem::take(&mut self.forks[to_page as usize].child));
        let to_block = &mut self.forks[self.branches[to_page >> SHIFT].parent as usize];
        to_block.pages -= 1;
        if to_block.pages == 0 {
            self.branches.remove(std::mem::take(&mut to_block.child));
        }
    }

    fn free_region(&mut self, ladder: &mut Ladder, region: Handle) {
        for to_block in position(region, 0)..=position(region, LAST) {
            let mut to_page = position(self.forks[to_block as usize].child, 0);
            while self.forks[to_block as usize].pages > 0 {
                if self.forks[to_page as usize].child != NIL {
                    self.free_page(to_page);
                }
                to_page += 1;
            }
        }
        self.regions.remove(&mut ladder.regions, self.branches[region].parent);
        self.branches.remove(region);
        ladder.near_number = NO_REGION;
    }

    /// The regions, blocks and pages that exist, of all ladders or of one.
    pub(crate) fn usage(&self, ladder: Option<&Ladder>) -> usize {
        let Some(ladder) = ladder else { return self.pages.len() + self.branches.len() };
        let of_region = |node| {
            let first = position(self.regions[node].branch, 0) as usize;
            let blocks = self.forks[first..][..FANOUT as usize].iter().filter(|it| it.child != NIL);
            1 + blocks.map(|block| 1 + block.pages as usize).sum::<usize>()
        };
        self.regions.iter(ladder.regions).map(of_region).sum()
    }
}
