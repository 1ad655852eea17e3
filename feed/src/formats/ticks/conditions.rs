//! The conditions of a print that met no resting order at that time and price, and exchanges' names.

use crate::input::text::number;
use crate::options::venue_letter;

/// Special settlement; auctions and official prices; late reports; average, derived or contingent prices.
const LETTERS: [&[u8]; 4] = [b"CNR", b"OQMX569", b"GLPUZ", b"BHVW47"];
/// The same in Polygon's numbers, and then its cancels, corrections and late summaries.
const NUMBERS: [&[u64]; 5] = [
    &[7, 20, 29],
    &[8, 9, 15, 16, 17, 18, 19, 25, 28, 38],
    &[5, 13, 22, 30, 31, 32, 33],
    &[2, 10, 21, 52, 53],
    &[44, 46, 47, 48, 49, 51],
];
/// Polygon's quote conditions under which the prices are bands or an indication.
const NOT_A_QUOTE: [u64; 3] = [18, 35, 39];
/// The letters of the exchanges that Polygon numbers, from 1.
const POLYGON_VENUES: &[u8] = b"ABCDEIJKMNPQSLVWXYZHU";

/// Whatever stands between the letters, as in `['@', 'O']`.
pub(super) fn has_unusual_letter(cell: &[u8]) -> bool {
    cell.iter().any(|letter| LETTERS.iter().any(|set| set.contains(&letter.to_ascii_uppercase())))
}

pub(super) fn has_unusual_number(cell: &[u8]) -> bool {
    numbers(cell).any(|number| NUMBERS.iter().any(|set| set.contains(&number)))
}

pub(super) fn is_no_quote(cell: &[u8]) -> bool {
    numbers(cell).any(|number| NOT_A_QUOTE.contains(&number))
}

/// The numbers of `14,41`, `[14, 41]` or `14.0`.
fn numbers(cell: &[u8]) -> impl Iterator<Item = u64> {
    cell.split(|byte| !byte.is_ascii_digit()).filter_map(number::digits)
}

/// An exchange's letter, from that or from Polygon's number for it.
pub(super) fn venue_of(cell: &[u8], is_polygon: bool) -> Option<u8> {
    let numbered = || POLYGON_VENUES.get((numbers(cell).next()? as usize).checked_sub(1)?).copied();
    if is_polygon { numbered() } else { venue_letter(cell) }
}
