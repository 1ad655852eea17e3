//! The C interface of flash1-dev/matching-engine-benchmark, shared by the plug-in and the ruler.

use std::ffi::{c_int, c_void};

/// The benchmark's prices are ticks of $0.005, and the engine's are units of $0.0001.
pub(crate) const UNITS_PER_TICK: i64 = 50;

/// A new order or a modify. A cancel is its first two fields.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct Request {
    pub(crate) id: u64,
    pub(crate) sequence: u64,
    pub(crate) ticks: i64,
    pub(crate) size: u32,
    /// 0 to buy.
    pub(crate) side: u8,
    pub(crate) ioc: u8,
    pub(crate) spare: [u8; 2],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Report {
    pub(crate) kind: u8,
    pub(crate) side: u8,
    pub(crate) spare_after_side: [u8; 6],
    pub(crate) sequence: u64,
    pub(crate) id: u64,
    pub(crate) ticks: i64,
    pub(crate) size: u32,
    pub(crate) spare_after_size: u32,
    pub(crate) maker: u64,
    pub(crate) taker: u64,
    pub(crate) spare: u64,
}

impl Report {
    pub(crate) const ACCEPTED: u8 = 0;
    pub(crate) const TRADE: u8 = 1;
    pub(crate) const CANCELLED: u8 = 2;
    pub(crate) const MODIFIED: u8 = 3;
    pub(crate) const CANCEL_REFUSED: u8 = 4;
    pub(crate) const MODIFY_REFUSED: u8 = 5;
}

/// Returns 0 when the queue is full.
pub(crate) type Push = unsafe extern "C" fn(queue: *mut c_void, report: *const Report) -> c_int;

/// A queue of reports from one thread, which calls `push` and `flush`, to one that calls `drain`.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Transport {
    pub(crate) create: unsafe extern "C" fn(capacity: u32) -> *mut c_void,
    pub(crate) push: Push,
    pub(crate) drain: unsafe extern "C" fn(queue: *mut c_void, out: *mut Report, max: u32) -> u32,
    pub(crate) flush: unsafe extern "C" fn(queue: *mut c_void),
    pub(crate) destroy: unsafe extern "C" fn(queue: *mut c_void),
}

const _: () = assert!(size_of::<Request>() == 32 && size_of::<Report>() == 64);
