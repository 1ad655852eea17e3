//! From an order's id to its slot, for live orders only.
//!
//! The ids themselves stay in the records, so a bucket of six fits half a cache line. Its six tags
//! are compared at once, as one word. The standard map needs two lines and a second probe to
//! insert after a lookup, and leaves tombstones whose clearing stalls the matcher.
//!
//! It grows into a table of twice the size, to which each later insertion moves one old bucket.

use super::record::Records;
use super::stamp::Slot;
use crate::OrderId;
use crate::containers::table::{Table, prefetch};
use crate::paths::Path;

const WAYS: usize = 6;
/// The most ids for each bucket, on average. At two, under 2% of buckets are full.
const LOAD: usize = 2;
const LOW_BITS: u64 = 0x0101_0101_0101;
const HIGH_BITS: u64 = LOW_BITS << 7;
const ONE_SPILL: u64 = 1 << (8 * WAYS);

#[derive(Clone, Copy, bytemuck::Zeroable)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(align(32))]
struct Bucket {
    /// A byte for each way: 0 if free, else a set top bit and seven bits of the hash. Above them,
    /// how many ids found this bucket full and went on; that count sticks if it reaches its maximum.
    tags: u64,
    slots: [Slot; WAYS],
}

impl Bucket {
    /// The top bit of each way that has `tag`, and perhaps of others in use above the lowest.
    #[inline(always)]
    fn matching(&self, tag: u64) -> u64 {
        let differences = self.tags ^ (tag * LOW_BITS);
        differences.wrapping_sub(LOW_BITS) & !differences & HIGH_BITS
    }

    #[inline(always)]
    fn free(&self) -> u64 {
        !self.tags & HIGH_BITS
    }

    fn count_spill(&mut self, change: i64) {
        if self.tags.checked_add(ONE_SPILL).is_some() {
            self.tags = self.tags.wrapping_add_signed(change * ONE_SPILL as i64);
        }
    }
}

#[inline(always)]
fn lowest_way(ways: u64) -> usize {
    ways.trailing_zeros() as usize / 8
}

/// Where an id's search starts, and its tag.
#[derive(Clone, Copy)]
struct Hash(u64);

impl Hash {
    /// One multiplication, folded so that every bit of the id reaches both ends.
    #[inline(always)]
    fn of(id: OrderId) -> Hash {
        let product = u128::from(id) * 0x9e37_79b9_7f4a_7c15;
        Hash(product as u64 ^ (product >> 64) as u64)
    }

    #[inline(always)]
    fn tag(self) -> u64 {
        self.0 >> 56 | 0x80
    }
}

/// A power of two of buckets.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Buckets(Table<Bucket>);

impl Buckets {
    fn new(mut table: Table<Bucket>, len: usize) -> Buckets {
        table.cover(len - 1);
        Buckets(table)
    }

    #[inline(always)]
    fn wrap(&self, index: usize) -> usize {
        index & (self.0.len() - 1)
    }

    #[inline(always)]
    fn home(&self, hash: Hash) -> usize {
        self.wrap(hash.0 as usize)
    }

    /// The bucket and way of an id.
    fn search(&self, id: OrderId, records: &Records) -> Option<(usize, usize)> {
        let hash = Hash::of(id);
        for index in (0..self.0.len()).map(|step| self.wrap(self.home(hash) + step)) {
            let bucket = &self.0[index];
            let mut ways = bucket.matching(hash.tag());
            while ways != 0 {
                if records[bucket.slots[lowest_way(ways)]].id == id {
                    return Some((index, lowest_way(ways)));
                }
                ways &= ways - 1;
            }
            if bucket.tags < ONE_SPILL {
                break;
            }
        }
        None
    }

    /// Says whether there was room.
    #[inline(always)]
    fn put(&mut self, index: usize, hash: Hash, slot: Slot) -> bool {
        let bucket = &mut self.0[index];
        let way = lowest_way(bucket.free());
        let Some(place) = bucket.slots.get_mut(way) else { return false };
        *place = slot;
        bucket.tags |= hash.tag() << (8 * way);
        true
    }

    fn put_or_spill(&mut self, hash: Hash, slot: Slot) {
        let mut index = self.home(hash);
        while !self.put(index, hash, slot) {
            self.0[index].count_spill(1);
            index = self.wrap(index + 1);
        }
    }

    /// Says whether it was there.
    fn remove(&mut self, id: OrderId, records: &Records) -> bool {
        let Some((end, way)) = self.search(id, records) else { return false };
        self.0[end].tags &= !(0xff << (8 * way));
        let mut index = self.home(Hash::of(id));
        while index != end {
            self.0[index].count_spill(-1);
            index = self.wrap(index + 1);
        }
        true
    }
}

/// Where an id is. It holds until the table next changes.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub(super) slot: Slot,
    /// Its bucket and way, if that is where its search starts.
    at_home: Option<(usize, usize)>,
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Ids {
    buckets: Buckets,
    len: usize,
    /// An insertion beyond this many has more to do. 0 while growing.
    room: usize,
    /// An id that is not in its first bucket may be elsewhere if the tags are this or more. 0 while growing.
    search_from: u64,
    /// While growing: the old table, and how many of its buckets have been moved.
    old: Option<(Buckets, usize)>,
}

impl Ids {
    pub(super) fn with_capacity(ids: usize) -> Ids {
        let len = ids.div_ceil(LOAD).next_power_of_two();
        let buckets = Buckets::new(Table::with_capacity(len), len);
        Ids { buckets, len: 0, room: len * LOAD, search_from: ONE_SPILL, old: None }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, id: OrderId) {
        prefetch(self.buckets.0.as_ptr().wrapping_add(self.buckets.home(Hash::of(id))));
    }

    /// The slot that `id` probably has, or `NIL`, without reading any record.
    #[inline(always)]
    pub(super) fn likely_slot(&self, id: OrderId) -> Slot {
        let hash = Hash::of(id);
        let bucket = &self.buckets.0[self.buckets.home(hash)];
        bucket.slots.get(lowest_way(bucket.matching(hash.tag()))).copied().unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn find(&self, id: OrderId, records: &Records) -> Option<Found> {
        let hash = Hash::of(id);
        let home = self.buckets.home(hash);
        let bucket = &self.buckets.0[home];
        let ways = bucket.matching(hash.tag());
        if ways != 0 {
            let slot = bucket.slots[lowest_way(ways)];
            if records[slot].id == id {
                return Some(Found { slot, at_home: Some((home, lowest_way(ways))) });
            }
        } else if bucket.tags < self.search_from {
            return None;
        }
        self.search(id, records).get().map(|slot| Found { slot, at_home: None })
    }

    #[cold]
    fn search(&self, id: OrderId, records: &Records) -> Slot {
        let search =
            |table: &Buckets| table.search(id, records).map(|(at, way)| table.0[at].slots[way]);
        let in_old = || search(&self.old.as_ref()?.0).inspect(|_| Path::IdInOldTable.count());
        search(&self.buckets).or_else(in_old).unwrap_or_default()
    }

    /// Adds an id that is not there.
    #[inline(always)]
    pub(super) fn insert(&mut self, id: OrderId, slot: Slot, records: &Records) {
        self.len += 1;
        let hash = Hash::of(id);
        if self.len > self.room || !self.buckets.put(self.buckets.home(hash), hash, slot) {
            self.insert_when_crowded(hash, slot, records);
        }
    }

    #[cold]
    fn insert_when_crowded(&mut self, hash: Hash, slot: Slot, records: &Records) {
        let len = self.buckets.0.len();
        if let Some((old, moved)) = &mut self.old {
            // Its count of spills stays, so that searches still pass through it.
            let bucket = &mut old.0[*moved];
            for way in (0..WAYS).filter(|way| bucket.tags >> (8 * way) & 0x80 != 0) {
                self.buckets
                    .put_or_spill(Hash::of(records[bucket.slots[way]].id), bucket.slots[way]);
            }
            bucket.tags &= !(ONE_SPILL - 1);
            *moved += 1;
            if *moved == old.0.len() {
                (self.old, self.room, self.search_from) = (None, len * LOAD, ONE_SPILL);
            }
        } else if self.len > self.room {
            let doubled = Buckets::new(Table::untouched(2 * len), 2 * len);
            self.old = Some((std::mem::replace(&mut self.buckets, doubled), 0));
            (self.room, self.search_from) = (0, 0);
        }
        self.buckets.put_or_spill(hash, slot);
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, found: Found, records: &Records) {
        self.len -= 1;
        match found.at_home {
            Some((home, way)) => self.buckets.0[home].tags &= !(0xff << (8 * way)),
            None => self.remove_from_afar(found.slot, records),
        }
    }

    #[inline(always)]
    pub(super) fn remove_id(&mut self, id: OrderId, records: &Records) {
        let found = self.find(id, records).expect("the order is live");
        self.remove(found, records);
    }

    #[cold]
    fn remove_from_afar(&mut self, slot: Slot, records: &Records) {
        if !self.buckets.remove(records[slot].id, records) {
            self.old.iter_mut().for_each(|(old, _)| _ = old.remove(records[slot].id, records));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::book::record::Record;

    /// Adds all of `ids`, then removes every other one, then the rest.
    fn exercise(ids: &[OrderId]) {
        let (mut table, mut orders) = (Ids::with_capacity(0), Records::with_capacity(0));
        let slot_of = |table: &Ids, orders: &_, id| table.find(id, orders).map(|found| found.slot);
        for &id in ids {
            assert_eq!(slot_of(&table, &orders, id), None);
            let slot = orders.insert(Record { id, ..Record::default() });
            table.insert(id, slot, &orders);
        }
        for parity in [0, 1] {
            for (index, &id) in ids.iter().enumerate().skip(parity).step_by(2) {
                let found = table.find(id, &orders).unwrap();
                assert_eq!(found.slot.index(), index + 1);
                table.remove(found, &orders);
                assert_eq!(slot_of(&table, &orders, id), None);
            }
        }
        assert!(table.len() == 0 && table.buckets.0.iter().all(|bucket| bucket.tags == 0));
    }

    #[test]
    fn ids_of_any_pattern_come_and_go_without_trace() {
        for stride in [1, 1_000, 1 << 32, u64::MAX] {
            exercise(&(0..5_000u64).map(|n| n.wrapping_mul(stride)).collect::<Vec<_>>());
        }
    }

    #[test]
    fn ids_that_share_the_last_bucket_spill_round_the_end() {
        let colliding = (0..).filter(|&id| Hash::of(id).0 % 256 == 255);
        exercise(&colliding.take(300).collect::<Vec<_>>());
    }
}
