//! What version 0.1 promised: its libraries' interfaces, its command line and its configuration.
//!
//! All of this compiles and passes against 0.1 too. If a change breaks it, the change is wrong, so
//! nothing here may be edited to suit. Most of it is checked by compiling, and is never called.

use std::panic::{RefUnwindSafe, UnwindSafe};

/// Each of the types meets the bounds.
macro_rules! implement {
    ([$($bounds:tt)+] $($kind:ty),+ $(,)?) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$kind>();)+
        };
    };
}

/// Each function or constant has the type.
macro_rules! typed {
    ($($item:path: $kind:ty;)+) => {
        $(const _: $kind = $item;)+
    };
}

/// An enum has these variants, numbered from 0.
macro_rules! starts_with {
    ($kind:ident: $($variant:ident)+) => {
        const _: () = {
            let (numbers, mut place) = ([$($kind::$variant as usize),+], 0);
            while place < numbers.len() {
                assert!(numbers[place] == place);
                place += 1;
            }
        };
    };
}

/// The same, and it has no others.
macro_rules! is_exactly {
    ($kind:ident: $($variant:ident)+) => {
        starts_with!($kind: $($variant)+);
        const _: fn($kind) = |($($kind::$variant)|+)| {};
    };
}

/// A struct has these public fields.
macro_rules! has_fields {
    ($kind:ident { $($field:ident: $of:ty),+ $(,)? }) => {
        const _: fn($kind) = |value| {
            $(let _: $of = value.$field;)+
        };
    };
}

/// The same, and they are enough to build it.
macro_rules! is_built_from {
    ($kind:ident { $($field:ident: $of:ty),+ $(,)? }) => {
        const _: fn($($of),+) -> $kind = |$($field),+| $kind { $($field),+ };
    };
}

mod command;
mod engine;
mod feed;
mod gateway;
mod ringbuf;
mod strategy;

/// All the auto traits.
trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Plain for T {}

/// What most small types derive.
trait Value: Plain + Copy + std::fmt::Debug + Eq {}
impl<T: Plain + Copy + std::fmt::Debug + Eq> Value for T {}

trait Serde: serde::Serialize + serde::de::DeserializeOwned {}
impl<T: serde::Serialize + serde::de::DeserializeOwned> Serde for T {}
