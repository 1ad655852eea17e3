//! Exactly why a request was refused.

use crate::Reason;

macro_rules! causes {
    ($($reason:ident: $($cause:ident),+;)+) => {
        /// The check that refused a request. Each belongs to one [`Reason`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Zeroable)]
        #[repr(u8)]
        #[allow(missing_docs)]
        pub enum Cause {
            None = 0,
            $($($cause,)+)+
        }

        impl Cause {
            pub(crate) const fn reason(self) -> Reason {
                match self {
                    Cause::None => Reason::None,
                    $($(Cause::$cause)|+ => Reason::$reason,)+
                }
            }
        }
    };
}

causes! {
    Qty: SizeOutOfRange, MinimumAboveSize, NoRoundLot;
    Price: LimitOutOfRange, LimitOffTick, OffsetOutOfRange, DiscretionOutOfRange, NoLimitOrPeg,
        MppoWithoutLimit;
    Edition: NoCmoInEdition, NoTradeNowInEdition;
    Attribute: TypeRefusesPeg, TypeRefusesMinimum, TypeRefusesDiscretion, TypeRefusesRouting,
        TypeRefusesFillOrKill, TypeRefusesIoc, TypeRefusesSweep, TypeRefusesAttribution,
        TypeImpliesMidpoint, OffsetWithoutPeg, Mioc, StartsAtItsEnd, RoutableWithMinimum,
        ReserveWithMinimum, ReserveNotDisplayed, SelfMatchWithoutFirm, SideChanged;
    Closed: ExpiryPassed, OutsideSystemHours, PegOutsideMarketHours, EndsWithClosedMarket;
    Halted: Halted, MidpointInHalt;
    DollarOrLess: LimitDollarOrLess, MidpointDollarOrLess;
    LimitProtection: LimitProtection;
    NoPrice: NoQuote, ReferenceMissing, NbboCrossed, OffsetLeavesNoPrice;
    UnknownId: UnknownId;
    DuplicateId: DuplicateId;
    Full: Full;
    Symbol: SymbolOutOfRange, SymbolHasOrders;
    Malformed: Malformed;
}

/// The outcome of a check.
pub(crate) type Checked<T = ()> = Result<T, Cause>;

#[inline(always)]
pub(crate) fn refuse_if(is_wrong: bool, cause: Cause) -> Checked {
    if is_wrong { Err(cause) } else { Ok(()) }
}
