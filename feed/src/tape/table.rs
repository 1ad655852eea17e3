//! The live orders of a feed, by id.
//!
//! Feeds number their orders upward, so an id's low bits pick its slot: adds walk through memory in
//! order, and a lookup is one load that can be prefetched. An order that outlives a lap of the slots
//! moves to a hash map, which is all that ids of any other pattern cost.

use bytemuck::{Pod, Zeroable};
use foldhash::HashMap;
use memmap2::MmapMut;
use midpeg_engine::OrderId;

const FIRST_SLOTS: usize = 1 << 10;
const SLOTS_PER_ORDER: usize = 3;

/// One order; empty if it has no shares.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Slot {
    pub(super) id: OrderId,
    pub(super) rank: u64,
    pub(super) qty: u32,
    /// Twice its symbol, plus its side.
    pub(super) line: u32,
}

/// Zeroed slots, on huge pages where the system has them: every lookup lands on another page.
enum Slots {
    Mapped(MmapMut),
    Allocated(Vec<Slot>),
}

impl Slots {
    fn new(count: usize) -> Slots {
        let Ok(map) = MmapMut::map_anon(count * size_of::<Slot>()) else {
            return Slots::Allocated(vec![Slot::default(); count]);
        };
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Slots::Mapped(map)
    }

    #[inline(always)]
    fn at(&mut self, index: usize) -> &mut Slot {
        match self {
            Slots::Mapped(map) => {
                bytemuck::from_bytes_mut(&mut map[index * size_of::<Slot>()..][..size_of::<Slot>()])
            }
            Slots::Allocated(slots) => &mut slots[index],
        }
    }

    #[inline(always)]
    fn start(&self) -> *const Slot {
        match self {
            Slots::Mapped(map) => map.as_ptr().cast(),
            Slots::Allocated(slots) => slots.as_ptr(),
        }
    }
}

pub(super) struct Table {
    slots: Slots,
    mask: usize,
    lapped: HashMap<OrderId, Slot>,
    len: usize,
    highest_id: OrderId,
}

impl Table {
    pub(super) fn new() -> Table {
        let (slots, lapped) = (Slots::new(FIRST_SLOTS), HashMap::default());
        Table { slots, mask: FIRST_SLOTS - 1, lapped, len: 0, highest_id: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Whether the id is above all before it, and so needs no lookup.
    #[inline(always)]
    pub(super) fn is_new(&self, id: OrderId) -> bool {
        id > self.highest_id
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, id: OrderId) {
        let slot = self.slots.start().wrapping_add(id as usize & self.mask).cast::<u8>();
        prefetch(slot);
        prefetch(slot.wrapping_add(size_of::<Slot>() - 1));
    }

    #[inline(always)]
    pub(super) fn get(&mut self, id: OrderId) -> Option<&mut Slot> {
        let slot = self.slots.at(id as usize & self.mask);
        if (slot.id != id || slot.qty == 0) && !self.bring_back(id) {
            return None;
        }
        Some(self.slots.at(id as usize & self.mask))
    }

    /// Takes up to `qty` off an order, and returns it as it was.
    #[inline(always)]
    pub(super) fn reduce(&mut self, id: OrderId, qty: u32) -> Option<Slot> {
        let slot = self.get(id)?;
        let before = Slot { id, rank: slot.rank, qty: slot.qty, line: slot.line };
        slot.qty = before.qty.saturating_sub(qty);
        self.len -= usize::from(qty >= before.qty);
        Some(before)
    }

    /// Moves a lapped order into its slot, if there is one of this id.
    #[cold]
    fn bring_back(&mut self, id: OrderId) -> bool {
        self.lapped.remove(&id).map(|order| self.place(order)).is_some()
    }

    /// The order must have shares, and an id that no other has.
    #[inline(always)]
    pub(super) fn insert(&mut self, order: Slot) {
        self.len += 1;
        self.highest_id = self.highest_id.max(order.id);
        if self.len * SLOTS_PER_ORDER > self.mask {
            self.grow();
        }
        self.place(order);
    }

    #[inline(always)]
    fn place(&mut self, order: Slot) {
        let slot = self.slots.at(order.id as usize & self.mask);
        if slot.qty > 0 {
            lap(slot, &mut self.lapped);
        }
        *slot = order;
    }

    #[cold]
    fn grow(&mut self) {
        let count = self.mask + 1;
        let mut old = std::mem::replace(&mut self.slots, Slots::new(2 * count));
        self.mask = 2 * count - 1;
        std::mem::take(&mut self.lapped).into_values().for_each(|order| self.place(order));
        for index in 0..count {
            if old.at(index).qty > 0 {
                self.place(*old.at(index));
            }
        }
    }
}

#[cold]
fn lap(slot: &Slot, lapped: &mut HashMap<OrderId, Slot>) {
    lapped.insert(slot.id, *slot);
}

/// Starts loading an address into the cache.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch of any address changes nothing that a program can see.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
