//! Why a venue cannot start or go on.

use std::fmt::Display;

/// What went wrong and where, in words for the operator.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

/// Puts a place before an error's cause.
pub(crate) trait At<T> {
    fn at(self, place: impl Display) -> Result<T, Error>;
}

impl<T, E: Display> At<T> for Result<T, E> {
    fn at(self, place: impl Display) -> Result<T, Error> {
        self.map_err(|cause| Error(format!("{place}: {cause}")))
    }
}

macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::error::Error(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;
