//! One name for a security, however a feed spells it.
//!
//! A preferred share is `WXY-B` to Nasdaq, `WXY PRB` to NYSE and `WXYpB` on the consolidated tape.
//! Ours is NYSE's suffix after a point: `WXY.PRB`. The three spellings are as in the tables of
//! OneChronos's `symbologyl2`.

/// The parts of a suffix that come before a class's letter, with Nasdaq's mark for each.
const KINDS: [(&str, char); 3] = [("PR", '-'), ("WS", '+'), ("RT", '^')];
/// Those that come after it.
const STATES: [(&str, char); 7] =
    [("WI", '#'), ("WD", '$'), ("CL", '*'), ("CV", '%'), ("EC", '!'), ("PP", '@'), ("TEST", '~')];
const UNITS: (&str, char) = ("U", '=');
/// What the tape writes as a letter in lower case.
const LOWER_CASE: [(&str, char); 3] = [("PR", 'p'), ("RT", 'r'), ("WI", 'w')];

const LONGEST_ROOT: usize = 6;

/// A symbol as we write it: in upper case, unpadded, and with a point before its suffix. So `brk b`
/// and `BRK/B` are `BRK.B`, and `WXY-B`, `WXY PRB` and `WXYpB` are `WXY.PRB`.
pub fn ticker(spelling: &str) -> String {
    let name = spelling.replace('\u{a0}', " ");
    let name = name.trim_matches([' ', '\0']);
    // Someone who types `Bp` means BP.
    let is_cased = name.bytes().skip(1).any(|byte| byte.is_ascii_uppercase());
    is_cased.then(|| with_suffix(name)).flatten().unwrap_or_else(|| {
        let name = name.to_ascii_uppercase();
        with_suffix(&name).or_else(|| with_points(&name)).unwrap_or(name)
    })
}

/// As [`ticker`], for a feed in which lower case always means a suffix: `Kw` is not `KW`.
pub(crate) fn tape_ticker(spelling: &str) -> String {
    with_suffix(spelling).unwrap_or_else(|| ticker(spelling))
}

/// The same for all spellings of a security.
///
/// TAQ splits Nasdaq's `GOOGL` into `GOOG` and `L`, which looks like NYSE's `CWEN.A`. No root is
/// listed on both, so a fifth letter is the same security with a point before it or without.
pub fn security(spelling: &str) -> String {
    let mut name = ticker(spelling);
    if let [_, _, _, _, b'.', b'A'..=b'Z'] = name.as_bytes() {
        name.remove(4);
    }
    name
}

/// The name of a symbol in a capture or a journal. It is kept, since digests and shards go by it.
pub(crate) fn recorded_ticker(name: &str) -> String {
    with_points(name).unwrap_or_else(|| name.into())
}

/// One of our names as ITCH has it: `WXY.PRB` is `WXY-B`.
pub(crate) fn nasdaq_ticker(name: &str) -> String {
    let spelt = name.split_once('.').and_then(|(root, suffix)| Some((root, marks(suffix)?)));
    spelt.map_or_else(|| name.into(), |(root, marks)| format!("{root}{marks}"))
}

/// `None` unless `name` is a root and a suffix that the exchanges use.
fn with_suffix(name: &str) -> Option<String> {
    let (root, rest) = name.split_at(name.bytes().take_while(u8::is_ascii_uppercase).count());
    let mut suffix = String::new();
    for (place, word) in rest.split([' ', '.', '/']).enumerate() {
        // After a point, lower case is only someone's typing.
        if place > 0 && word.starts_with(char::is_lowercase) {
            return None;
        }
        for mark in word.chars() {
            let mut parts = KINDS.iter().chain(&STATES).chain(&LOWER_CASE).chain([&UNITS]);
            match parts.find(|part| part.1 == mark) {
                Some(part) => suffix.push_str(part.0),
                None => suffix.push(mark),
            }
        }
    }
    let is_sound = (1..=LONGEST_ROOT).contains(&root.len()) && marks(&suffix).is_some();
    is_sound.then(|| format!("{root}.{suffix}"))
}

/// NYSE's suffix as Nasdaq writes it, if it is one.
fn marks(suffix: &str) -> Option<String> {
    if suffix == UNITS.0 {
        return Some(UNITS.1.into());
    }
    let (mut rest, mut states) = (suffix, String::new());
    while let Some((before, mark)) =
        STATES.iter().find_map(|&(part, mark)| Some((rest.strip_suffix(part)?, mark)))
    {
        rest = before;
        states.insert(0, mark);
    }
    let kind = KINDS.iter().find_map(|&(part, mark)| Some((mark, rest.strip_prefix(part)?)));
    match kind.unwrap_or(('.', rest)) {
        ('.', "") => Some(states).filter(|states| !states.is_empty()),
        (mark, class) if matches!(class.as_bytes(), [] | [b'A'..=b'Z']) => {
            Some(format!("{mark}{class}{states}"))
        }
        _ => None,
    }
}

/// Any other two or three words, with points between them.
fn with_points(name: &str) -> Option<String> {
    let longest_suffix = if name.contains('/') { 2 } else { 6 };
    let words: Vec<_> = name.split([' ', '/']).filter(|word| !word.is_empty()).collect();
    let is_word = |word: &str, longest| {
        word.len() <= longest && word.bytes().all(|b| b.is_ascii_alphabetic())
    };
    let (root, suffixes) = words.split_first()?;
    let is_suffixed = (1..=2).contains(&suffixes.len())
        && is_word(root, LONGEST_ROOT)
        && suffixes.iter().all(|word| is_word(word, longest_suffix));
    is_suffixed.then(|| words.join("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_has_one_name_and_nasdaqs_comes_back() {
        for spellings in [
            "BRK.B,BRK.B,BRK B,BRK/B,brk b,Brk.b,BRK\u{a0}B",
            "WXY.PRB,WXY-B,WXY PRB,WXYpB,WXY PR B,WXY/PRB,wxy-b,WXY.prb",
            "WXY.PR,WXY-,WXY PR,WXYp",
            "WXY.WS,WXY+,WXY WS,WXY/WS",
            "WXY.WSA,WXY+A,WXY WSA,WXY.WS.A,WXY/WS/A",
            "WXY.U,WXY=,WXY U",
            "WXY.PRU,WXY-U,WXYpU",
            "WXY.RT,WXY^,WXY RT,WXYr",
            "WXY.RTWI,WXY^#,WXYrw",
            "WXY.AWI,WXY.A#,WXY AWI,WXY.Aw",
            "WXY.PRACL,WXY-A*,WXYpA/CL",
            "C.PRK,C-K,CpK",
        ] {
            let spellings: Vec<_> = spellings.split(',').collect();
            for spelling in &spellings {
                assert_eq!(ticker(spelling), spellings[0], "{spelling}");
            }
            assert_eq!(nasdaq_ticker(spellings[0]), spellings[1]);
        }
    }

    #[test]
    fn other_names_are_left_alone() {
        for name in ["GOOGL", "BCPC", "BTC-USD", "EUR/USD", "ESH4-ESM4", "LOCATE-7", "^VIX", "É"] {
            assert_eq!([ticker(name), nasdaq_ticker(name)], [name; 2]);
        }
        assert_eq!(["Bp", "Kw", "Aapl"].map(ticker), ["BP", "KW", "AAPL"]);
        assert_eq!(tape_ticker("Kw"), "K.WI");
    }

    #[test]
    fn only_a_fifth_letter_is_the_same_with_a_point() {
        assert_eq!(["GOOG L", "goog.l", "GOOGL"].map(security), ["GOOGL"; 3]);
        assert_ne!(security("BRK.B"), security("BRKB"));
    }
}
