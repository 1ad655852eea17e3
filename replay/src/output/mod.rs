//! The files that a run writes, and how numbers are spelt in text.

mod file;
mod format;

use anstyle::Style;

pub use file::{Output, check_distinct, is_stdout, is_terminal};
pub use format::{Format, check_name, extension};

/// For headings.
pub const BOLD: Style = Style::new().bold();

/// `1234567` as `1,234,567`.
pub fn grouped(count: u64) -> String {
    match count {
        ..1_000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1_000), count % 1_000),
    }
}

/// Two decimals, or as many more as it needs.
pub(crate) fn dollars(price: midpeg_engine::Price) -> String {
    let text = price.to_string();
    text.strip_suffix("00").or(text.strip_suffix('0')).unwrap_or(&text).to_owned()
}
