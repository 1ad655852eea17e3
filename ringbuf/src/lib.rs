#![doc = include_str!("../README.md")]
#![deny(missing_docs)]

mod cache;
mod consumer;
mod copying;
mod producer;
// The other systems have no locks on open file descriptions.
#[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
pub mod shared;
mod slots;
mod sync;
mod wait;

pub use consumer::{Consumer, PopError};
pub use producer::{Producer, PushError};
pub use wait::Wait;

/// Makes a ring of at least `capacity` messages, with its memory already faulted in.
///
/// # Panics
///
/// If that many slots cannot be allocated.
pub fn ring<T: Copy + bytemuck::Zeroable>(capacity: usize) -> (Producer<T>, Consumer<T>) {
    let slots = slots::Slots::new(capacity);
    (Producer::new(slots.clone()), Consumer::new(slots))
}
