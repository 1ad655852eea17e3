//! From an order's id to its slot, for live orders only.
//!
//! The ids themselves stay in the records, so a bucket of six fits half a cache line. Its six tags
//! are compared at once, as one word. The standard map needs two lines and a second probe to
//! insert after a lookup, and leaves tombstones whose clearing stalls the matcher.

use super::arena::{Arena, NIL};
use super::memory::{filled, prefetch};
use super::record::{Record, Slot};
use crate::OrderId;

const WAYS: usize = 6;
/// The most ids for each bucket, on average. At two, under 2% of buckets are full.
const LOAD: usize = 2;
const LOW_BITS: u64 = 0x0101_0101_0101;
const HIGH_BITS: u64 = LOW_BITS << 7;
const ONE_SPILL: u64 = 1 << (8 * WAYS);

#[derive(Clone, Copy, Default)]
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

    #[inline(always)]
    fn has_spilled(&self) -> bool {
        self.tags >= ONE_SPILL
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

/// Where an id is. It holds until the table next changes.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub(crate) slot: Slot,
    home: usize,
    bucket: usize,
    way: usize,
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Ids {
    /// A power of two of them.
    buckets: Vec<Bucket>,
    len: usize,
}

impl Ids {
    pub(crate) fn with_capacity(ids: usize) -> Ids {
        Ids { buckets: filled(ids.div_ceil(LOAD).next_power_of_two()), len: 0 }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    fn wrap(&self, index: usize) -> usize {
        index & (self.buckets.len() - 1)
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, id: OrderId) {
        if let Some(bucket) = self.buckets.get(self.wrap(Hash::of(id).0 as usize)) {
            prefetch(bucket);
        }
    }

    /// The slot that `id` probably has, or `NIL`, without reading any record.
    #[inline(always)]
    pub(crate) fn likely_slot(&self, id: OrderId) -> Slot {
        let hash = Hash::of(id);
        let bucket = &self.buckets[self.wrap(hash.0 as usize)];
        bucket.slots.get(lowest_way(bucket.matching(hash.tag()))).copied().unwrap_or(NIL)
    }

    #[inline(always)]
    pub(crate) fn find(&self, id: OrderId, orders: &Arena<Record>) -> Option<Found> {
        let hash = Hash::of(id);
        let home = self.wrap(hash.0 as usize);
        let bucket = &self.buckets[home];
        let ways = bucket.matching(hash.tag());
        if ways != 0 {
            let way = lowest_way(ways);
            let slot = bucket.slots[way];
            if orders[slot].id == id {
                return Some(Found { slot, home, bucket: home, way });
            }
        } else if !bucket.has_spilled() {
            return None;
        }
        let (bucket, way) = self.search(id, orders)?;
        let way = usize::from(way);
        Some(Found { slot: self.buckets[bucket].slots[way], home, bucket, way })
    }

    #[cold]
    fn search(&self, id: OrderId, orders: &Arena<Record>) -> Option<(usize, u8)> {
        let hash = Hash::of(id);
        for step in 0..self.buckets.len() {
            let index = self.wrap((hash.0 as usize).wrapping_add(step));
            let bucket = &self.buckets[index];
            let mut ways = bucket.matching(hash.tag());
            while ways != 0 {
                if orders[bucket.slots[lowest_way(ways)]].id == id {
                    return Some((index, lowest_way(ways) as u8));
                }
                ways &= ways - 1;
            }
            if !bucket.has_spilled() {
                break;
            }
        }
        None
    }

    /// Adds an id that is not there.
    #[inline(always)]
    pub(crate) fn insert(&mut self, id: OrderId, slot: Slot, orders: &Arena<Record>) {
        self.len += 1;
        let hash = Hash::of(id);
        if self.len > self.buckets.len() * LOAD || !self.put(hash.0 as usize, hash, slot) {
            self.insert_when_crowded(hash, slot, orders);
        }
    }

    #[inline(always)]
    fn put(&mut self, index: usize, hash: Hash, slot: Slot) -> bool {
        let index = self.wrap(index);
        let bucket = &mut self.buckets[index];
        let way = lowest_way(bucket.free());
        let Some(place) = bucket.slots.get_mut(way) else { return false };
        *place = slot;
        bucket.tags |= hash.tag() << (8 * way);
        true
    }

    #[cold]
    fn insert_when_crowded(&mut self, hash: Hash, slot: Slot, orders: &Arena<Record>) {
        if self.len > self.buckets.len() * LOAD {
            let doubled = filled(2 * self.buckets.len());
            for bucket in std::mem::replace(&mut self.buckets, doubled) {
                for way in (0..WAYS).filter(|way| bucket.tags >> (8 * way) & 0x80 != 0) {
                    self.put_or_spill(Hash::of(orders[bucket.slots[way]].id), bucket.slots[way]);
                }
            }
        }
        self.put_or_spill(hash, slot);
    }

    fn put_or_spill(&mut self, hash: Hash, slot: Slot) {
        let mut index = self.wrap(hash.0 as usize);
        while !self.put(index, hash, slot) {
            self.buckets[index].count_spill(1);
            index = self.wrap(index + 1);
        }
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, found: Found) {
        self.len -= 1;
        self.buckets[found.bucket].tags &= !(0xff << (8 * found.way));
        if found.bucket != found.home {
            self.unspill(found.home, found.bucket);
        }
    }

    #[cold]
    fn unspill(&mut self, mut index: usize, end: usize) {
        while index != end {
            self.buckets[index].count_spill(-1);
            index = self.wrap(index + 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Adds all of `ids`, then removes every other one, then the rest.
    fn exercise(ids: &[OrderId]) {
        let (mut table, mut orders) = (Ids::with_capacity(0), Arena::with_capacity(0));
        let slot_of = |table: &Ids, orders: &_, id| table.find(id, orders).map(|found| found.slot);
        for &id in ids {
            assert_eq!(slot_of(&table, &orders, id), None);
            let slot = orders.insert(Record { id, ..Record::default() });
            table.insert(id, slot, &orders);
        }
        for parity in [0, 1] {
            for (index, &id) in ids.iter().enumerate().skip(parity).step_by(2) {
                let found = table.find(id, &orders).unwrap();
                assert_eq!(found.slot as usize, index + 1);
                table.remove(found);
                assert_eq!(slot_of(&table, &orders, id), None);
            }
        }
        assert!(table.is_empty() && table.buckets.iter().all(|bucket| bucket.tags == 0));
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
