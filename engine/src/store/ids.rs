//! From an order's id to its slot, for live orders only.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use super::record::Slot;
use crate::OrderId;

pub(crate) type Ids = HashMap<OrderId, Slot, BuildHasherDefault<IdHasher>>;

/// One multiplication, folded so that every bit of the id reaches both ends of the hash.
#[derive(Clone, Copy, Default)]
pub(crate) struct IdHasher(u64);

impl Hasher for IdHasher {
    #[inline]
    fn write_u64(&mut self, id: u64) {
        let product = u128::from(id ^ self.0) * 0x9e37_79b9_7f4a_7c15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
