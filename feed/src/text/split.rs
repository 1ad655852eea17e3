//! One line into cells.

use super::encoding::BOM;

/// Where a line's cells lie: in the line, or in `unquoted` if it had quotes.
#[derive(Debug, Default)]
pub(super) struct Cells {
    spans: Vec<(usize, usize)>,
    unquoted: Vec<u8>,
    has_quotes: bool,
}

/// A quoted cell does not end on its line.
pub(super) struct OpenQuote;

impl Cells {
    #[inline]
    pub(super) fn split(&mut self, line: &[u8], separator: u8) -> Result<(), OpenQuote> {
        self.spans.clear();
        self.has_quotes = false;
        let mut start = 0;
        // Eight bytes at a time: cells are too short for `memchr` to pay.
        let (words, tail) = line.as_chunks::<8>();
        let mut last = [0; 8];
        last[..tail.len()].copy_from_slice(tail);
        for (index, word) in words.iter().chain([&last]).enumerate() {
            let word = u64::from_le_bytes(*word);
            self.has_quotes |= matches_in(word, b'"') != 0;
            let mut found = matches_in(word, separator);
            while found != 0 {
                let end = index * 8 + found.trailing_zeros() as usize / 8;
                self.spans.push((start, end));
                (start, found) = (end + 1, found & (found - 1));
            }
        }
        self.spans.push((start, line.len()));
        if self.has_quotes { self.split_quoted(line, separator) } else { Ok(()) }
    }

    fn split_quoted(&mut self, line: &[u8], separator: u8) -> Result<(), OpenQuote> {
        self.spans.clear();
        self.unquoted.clear();
        let (mut start, mut in_quotes) = (0, false);
        let mut bytes = line.iter().copied().peekable();
        while let Some(byte) = bytes.next() {
            match byte {
                b'"' if in_quotes && bytes.next_if_eq(&b'"').is_some() => self.unquoted.push(byte),
                b'"' if in_quotes => in_quotes = false,
                // `="007"` is how a spreadsheet is told to keep leading zeros.
                b'"' if matches!(self.unquoted[start..].trim_ascii(), b"" | b"=") => {
                    self.unquoted.truncate(start);
                    in_quotes = true;
                }
                _ if byte == separator && !in_quotes => {
                    self.spans.push((start, self.unquoted.len()));
                    start = self.unquoted.len();
                }
                _ => self.unquoted.push(byte),
            }
        }
        self.spans.push((start, self.unquoted.len()));
        if in_quotes { Err(OpenQuote) } else { Ok(()) }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.spans.len()
    }

    /// The trimmed cell; empty past the last.
    #[inline]
    pub(super) fn get<'a>(&'a self, line: &'a [u8], index: usize) -> &'a [u8] {
        let Some(&(start, end)) = self.spans.get(index) else { return b"" };
        let cell = &(if self.has_quotes { &self.unquoted } else { line })[start..end];
        match cell {
            [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => cell,
            _ => trim(cell),
        }
    }

    pub(super) fn iter<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        (0..self.len()).map(move |index| self.get(line, index))
    }

    /// Whether the line has only empty cells, or is a comment.
    #[inline]
    pub(super) fn is_blank(&self, line: &[u8]) -> bool {
        match self.get(line, 0) {
            b"" => self.iter(line).all(<[u8]>::is_empty),
            first => is_comment(first),
        }
    }
}

/// Whether a line that starts so is a comment, or the fence around text pasted from Markdown.
/// A spreadsheet's error value is neither: its row is damaged.
pub(super) fn is_comment(start: &[u8]) -> bool {
    let errors = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    let start = trim(start);
    let start = start.strip_prefix(b"\"").unwrap_or(start);
    start.starts_with(b"```")
        || start.starts_with(b"#")
            && !errors.iter().any(|error| start.starts_with(error.as_bytes()))
}

/// The top bit of each byte of `word` that is `byte`.
#[inline]
fn matches_in(word: u64, byte: u8) -> u64 {
    const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
    let zeroed = word ^ u64::from_ne_bytes([byte; 8]);
    !((zeroed & LOW_BITS).wrapping_add(LOW_BITS) | zeroed | LOW_BITS)
}

/// Drops spaces of every kind, byte-order marks, and what old programs pad a file with.
pub(super) fn trim(mut cell: &[u8]) -> &[u8] {
    let invisible: [&[u8]; 6] =
        ["\u{a0}".as_bytes(), "\u{200b}".as_bytes(), "\u{202f}".as_bytes(), BOM, b"\0", b"\x1a"];
    loop {
        cell = cell.trim_ascii();
        let strip = |mark: &&[u8]| cell.strip_prefix(*mark).or_else(|| cell.strip_suffix(*mark));
        match invisible.iter().find_map(strip) {
            Some(rest) => cell = rest,
            None => return cell,
        }
    }
}
