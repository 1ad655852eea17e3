//! Binary feeds that end in mid-message, as a stopped download or capture does.

use super::bytes::Bytes;
use super::source::Context;
use crate::Error;

/// Whether `wanted` bytes are buffered. A download that stopped early ends where its compressed data does.
pub(crate) fn buffer(bytes: &mut Bytes, wanted: usize, cx: &mut Context) -> Result<bool, Error> {
    match bytes.peek(wanted) {
        Ok(buffered) => Ok(buffered.len() >= wanted),
        Err(error) if error.cause().ends_with("cut short") => {
            cx.warn(format!("{}; everything before that was read", error.cause()));
            Ok(false)
        }
        Err(error) => Err(error),
    }
}

/// Says that the file ends inside the `unit` that starts at `offset`.
pub(crate) fn warn_cut(unit: &str, offset: u64, left_over: usize, cx: &mut Context) {
    cx.count("bytes_left_over", left_over as u64);
    cx.warn(format!(
        "cut short at byte {offset}, {left_over} bytes into a {unit}; everything before it was read"
    ));
}
