//! Which clauses each edition has. No other file compares editions.

use crate::{Edition, Revision};

bitflags::bitflags! {
    /// The clauses that are not in every edition and revision.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub(crate) struct Clauses: u32 {
        const MPPO_USES_CROSSED_MIDPOINT = 1;
        const OTHERS_USE_CROSSED_MIDPOINT = 1 << 1;
        const MPPO_IS_HELD = 1 << 2;
        const OTHER_PEGS_ARE_HELD = 1 << 3;
        const POST_ONLY_MAY_LOCK_HIDDEN = 1 << 4;
        const ODD_LOTS_ADD_OVER_PRICES = 1 << 5;
        const ONLY_SHOWN_PRICES_GUARD = 1 << 6;
        const MIDPOINT_COLLAR = 1 << 7;
        const TRADE_NOW = 1 << 8;
        const CMO = 1 << 9;
        const DISCRETION_COLLAR = 1 << 10;
        const HALT_CANCELS_MIDPOINT = 1 << 11;
        const POST_ONLY_IMPROVES_ON_LIMIT = 1 << 12;
        const MARKET_PEG_SEES_PEGS = 1 << 13;
        const MIDPOINT_TYPES_REFUSE_ISO_AND_ATTRIBUTION = 1 << 14;
        const PRICE_TO_DISPLAY = 1 << 15;
        const RESERVE_IN_ROUND_LOTS = 1 << 16;
        const PRICE_SETTER_LAPSES = 1 << 17;
        const CMOS_IN_TIME_ORDER = 1 << 18;
        const SWEEP_LAPSES = 1 << 19;
        const RESERVE_DISPLACES_LATER_SETTERS = 1 << 20;
    }
}

/// A row of the table: what it adds to the rows before it, and what it takes away.
struct Row {
    adds: &'static [Clauses],
    drops: &'static [Clauses],
}

/// What every edition has, and version 0.1 lacked.
const CORRECTIONS: &[Clauses] = &[
    Clauses::POST_ONLY_IMPROVES_ON_LIMIT,
    Clauses::MARKET_PEG_SEES_PEGS,
    Clauses::MIDPOINT_TYPES_REFUSE_ISO_AND_ATTRIBUTION,
    Clauses::PRICE_TO_DISPLAY,
    Clauses::RESERVE_IN_ROUND_LOTS,
    Clauses::PRICE_SETTER_LAPSES,
    Clauses::CMOS_IN_TIME_ORDER,
];

const EVERY_EDITION: Row = Row { adds: CORRECTIONS, drops: &[] };

const Y2015: Row = Row {
    adds: &[Clauses::MPPO_USES_CROSSED_MIDPOINT, Clauses::OTHERS_USE_CROSSED_MIDPOINT],
    drops: &[],
};

const Y2021: Row = Row {
    adds: &[
        Clauses::MPPO_IS_HELD,
        Clauses::OTHER_PEGS_ARE_HELD,
        Clauses::POST_ONLY_MAY_LOCK_HIDDEN,
        Clauses::ODD_LOTS_ADD_OVER_PRICES,
        Clauses::ONLY_SHOWN_PRICES_GUARD,
        Clauses::MIDPOINT_COLLAR,
        Clauses::TRADE_NOW,
    ],
    drops: Y2015.adds,
};

const Y2023: Row = Row {
    adds: &[Clauses::CMO, Clauses::DISCRETION_COLLAR, Clauses::HALT_CANCELS_MIDPOINT],
    drops: &[],
};

/// What version 0.2 lacked as well.
const SINCE_SECOND_RELEASE: Row =
    Row { adds: &[Clauses::SWEEP_LAPSES, Clauses::RESERVE_DISPLACES_LATER_SETTERS], drops: &[] };

/// Version 0.1, which also gave the 2015 edition four later behaviours.
const AS_FIRST_RELEASED: Row = Row {
    adds: &[
        Clauses::OTHER_PEGS_ARE_HELD,
        Clauses::POST_ONLY_MAY_LOCK_HIDDEN,
        Clauses::ODD_LOTS_ADD_OVER_PRICES,
    ],
    drops: &[Clauses::OTHERS_USE_CROSSED_MIDPOINT, union(CORRECTIONS)],
};

const fn union(clauses: &[Clauses]) -> Clauses {
    match clauses {
        [] => Clauses::empty(),
        [first, rest @ ..] => first.union(union(rest)),
    }
}

impl Clauses {
    pub(crate) fn of(edition: Edition, revision: Revision) -> Clauses {
        let table = [
            (EVERY_EDITION, true),
            (Y2015, true),
            (Y2021, edition >= Edition::Y2021),
            (Y2023, edition >= Edition::Y2023),
            (SINCE_SECOND_RELEASE, revision == Revision::V3),
            (AS_FIRST_RELEASED, revision == Revision::V1),
        ];
        let rows = table.into_iter().filter_map(|(row, applies)| applies.then_some(row));
        rows.fold(Clauses::empty(), |so_far, row| (so_far | union(row.adds)) - union(row.drops))
    }
}
