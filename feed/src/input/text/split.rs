//! One line into cells.

use super::encoding::BOM;

/// Where a line's cells lie: in the line, or in `unquoted` if it had quotes.
#[derive(Debug, Default)]
pub(super) struct Splitter {
    /// Where each cell starts, and where one more would. One byte lies between cells.
    starts: Vec<u32>,
    unquoted: Vec<u8>,
    has_quotes: bool,
}

/// A quoted cell does not end on its line.
pub(super) struct OpenQuote;

impl Splitter {
    /// Finds the end of the first line of `text` and its cells in one pass, and returns its length.
    /// Gives up on a quote, or within [`CHUNK`] bytes of the end.
    #[inline]
    pub(super) fn split_plain(&mut self, text: &[u8], separator: u8) -> Option<usize> {
        self.starts.clear();
        self.starts.push(0);
        self.has_quotes = false;
        let mut offset = 0;
        for chunk in text.as_chunks::<CHUNK>().0 {
            let (mut separators, stops) = (find(chunk, [separator]), find(chunk, *b"\n\r\""));
            separators &= stops.wrapping_sub(1) & !stops;
            while separators != 0 {
                self.starts.push(offset + separators.trailing_zeros() + 1);
                separators &= separators - 1;
            }
            if stops != 0 {
                let end = offset + stops.trailing_zeros();
                self.starts.push(end + 1);
                return (text[end as usize] != b'"').then_some(end as usize);
            }
            offset += CHUNK as u32;
        }
        None
    }

    /// Splits any line.
    pub(super) fn split(&mut self, line: &[u8], separator: u8) -> Result<(), OpenQuote> {
        self.starts.clear();
        self.starts.push(0);
        self.unquoted.clear();
        self.has_quotes = true;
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
                    self.unquoted.push(byte);
                    start = self.unquoted.len();
                    self.starts.push(start as u32);
                }
                _ => self.unquoted.push(byte),
            }
        }
        self.starts.push(self.unquoted.len() as u32 + 1);
        if in_quotes { Err(OpenQuote) } else { Ok(()) }
    }

    /// The cells of the line that was last split.
    #[inline]
    pub(super) fn cells<'a>(&'a self, line: &'a [u8]) -> Cells<'a> {
        Cells { text: if self.has_quotes { &self.unquoted } else { line }, starts: &self.starts }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    text: &'a [u8],
    starts: &'a [u32],
}

impl<'a> Cells<'a> {
    #[inline]
    pub(super) fn len(self) -> usize {
        self.starts.len() - 1
    }

    /// The cell as it stands; empty past the last.
    #[inline(always)]
    pub(super) fn untrimmed(self, index: usize) -> &'a [u8] {
        match self.starts.get(index..) {
            Some(&[start, next, ..]) => &self.text[start as usize..next as usize - 1],
            _ => b"",
        }
    }

    /// The trimmed cell; empty past the last.
    #[inline(always)]
    pub(super) fn get(self, index: usize) -> &'a [u8] {
        match self.untrimmed(index) {
            cell @ ([] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~']) => cell,
            cell => trim(cell),
        }
    }

    pub(super) fn iter(self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.len()).map(move |index| self.get(index))
    }

    /// Whether the line has only empty cells, or is a comment.
    pub(super) fn is_blank(self) -> bool {
        match self.get(0) {
            b"" => self.iter().all(<[u8]>::is_empty),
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

const CHUNK: usize = 16;

/// A bit for each byte of `chunk` that is one of `wanted`. Cells are too short for `memchr` to pay.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[inline(always)]
fn find<const N: usize>(chunk: &[u8; CHUNK], wanted: [u8; N]) -> u32 {
    use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_movemask_epi8, _mm_set1_epi8};
    // SAFETY: these need only SSE2, which this function is compiled for, and touch no memory.
    let equal = |byte: u8| unsafe {
        _mm_movemask_epi8(_mm_cmpeq_epi8(bytemuck::cast(*chunk), _mm_set1_epi8(byte as i8)))
    };
    wanted.into_iter().fold(0, |bits, byte| bits | equal(byte) as u32)
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
#[inline(always)]
fn find<const N: usize>(chunk: &[u8; CHUNK], wanted: [u8; N]) -> u32 {
    chunk.iter().rev().fold(0, |bits, byte| bits << 1 | u32::from(wanted.contains(byte)))
}

/// Drops spaces of every kind, byte-order marks, and what old programs pad a file with.
#[inline(never)]
pub(super) fn trim(mut cell: &[u8]) -> &[u8] {
    let invisible: [&[u8]; 6] =
        ["\u{a0}".as_bytes(), "\u{200b}".as_bytes(), "\u{202f}".as_bytes(), BOM, b"\0", b"\x1a"];
    loop {
        cell = cell.trim_ascii();
        if let [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] = cell {
            return cell;
        }
        let strip = |mark: &&[u8]| cell.strip_prefix(*mark).or_else(|| cell.strip_suffix(*mark));
        match invisible.iter().find_map(strip) {
            Some(rest) => cell = rest,
            None => return cell,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_split_agrees_with_the_general_one_or_gives_up() {
        let (mut rng, mut agreed) = (fastrand::Rng::with_seed(1), 0);
        let (mut quick, mut general) = (Splitter::default(), Splitter::default());
        let alphabet = b",,,,,,aaaaaaaaaaaaaaaaaaaaaaaa   \xff\xac\r\n\"";
        for _ in 0..2_000 {
            let text: Vec<_> =
                (0..rng.usize(..80)).map(|_| alphabet[rng.usize(..alphabet.len())]).collect();
            let Some(length) = quick.split_plain(&text, b',') else { continue };
            assert_eq!(memchr::memchr2(b'\n', b'\r', &text), Some(length));
            let line = &text[..length];
            assert!(general.split(line, b',').is_ok());
            assert!(quick.cells(line).iter().eq(general.cells(line).iter()));
            agreed += 1;
        }
        assert!(agreed > 500);
    }
}
