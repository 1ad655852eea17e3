//! What makes a well-framed FIX message unacceptable.

use crate::protocol::MessageRule;
use crate::tagvalue::tag::*;
use crate::tagvalue::{Fields, is_float, utc_ns};
use crate::wire::decimal;

/// The longest ClOrdID, in bytes.
const MAX_CL_ORD_ID_LEN: usize = 64;

/// FIX 4.2's standard header.
const HEADER: [u32; 27] = [
    8, 9, 35, 34, 43, 49, 50, 52, 56, 57, 90, 91, 97, 115, 116, 122, 128, 129, 142, 143, 144, 145,
    212, 213, 347, 369, 370,
];
const REQUIRED_HEADER: [u32; 4] = [MSG_SEQ_NUM, SENDER_COMP_ID, SENDING_TIME, TARGET_COMP_ID];
/// The optional tags where a second, different value would make an order ambiguous.
const ORDER_TERMS: [u32; 10] = [
    PRICE,
    TIME_IN_FORCE,
    EXPIRE_TIME,
    EXEC_INST,
    DISPLAY,
    MIN_QTY,
    MAX_FLOOR,
    PEG_DIFFERENCE,
    DISCRETION_INST,
    DISCRETION_OFFSET,
];

/// The count of each repeating group of an order, and the tag that starts each of its members.
const GROUPS: [(u32, u32); 2] = [(78, 79), (386, 336)];
/// FIX 4.2 defines no higher tag.
const LAST_STANDARD_TAG: u32 = 446;
/// The types of FIX 4.2's application messages.
const APPLICATION_TYPES: &[u8] = b"6789BCDEFGHJKLMNPQRSTVWXYZabcdefghijklm";
const SECURITY_TYPES: &str = "? BA CB CD CMO CORP CP CPP CS FHA FHL FN FOR FUT GN GOVT IET MF MIO \
                              MPO MPP MPT MUNI NONE OPT PS RP RVRP SL TD USTB WAR ZOO";
/// For a valid type that the venue does not take, whose body it does not read.
const UNSUPPORTED: MessageRule = MessageRule::open(b"", &[]);

const SESSION_MESSAGES: [MessageRule; 7] = [
    MessageRule::open(b"0", &[]),
    MessageRule::open(b"1", &[TEST_REQ_ID]),
    MessageRule::open(b"2", &[BEGIN_SEQ_NO, END_SEQ_NO]),
    MessageRule::open(b"3", &[REF_SEQ_NUM]),
    MessageRule::open(b"4", &[NEW_SEQ_NO]),
    MessageRule::open(b"5", &[]),
    MessageRule::open(b"A", &[ENCRYPT_METHOD, HEART_BT_INT]),
];

pub(super) fn is_session_message(msg_type: &[u8]) -> bool {
    SESSION_MESSAGES.iter().any(|rule| rule.msg_type == msg_type)
}

/// The contents of a Reject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    pub text: &'static str,
    /// SessionRejectReason, where FIX 4.2 has one.
    pub code: Option<u8>,
    pub tag: Option<u32>,
}

impl Fault {
    const INVALID_TAG: Fault = Fault::new("Invalid tag number", Some(0));
    const GROUP_COUNT: Fault = Fault::new("Incorrect NumInGroup count for repeating group", None);
    pub(super) const MISSING_TAG: Fault = Fault::new("Required tag missing", Some(1));
    const STRAY_TAG: Fault = Fault::new("Tag not defined for this message type", Some(2));
    const NO_VALUE: Fault = Fault::new("Tag specified without a value", Some(4));
    pub(super) const BAD_VALUE: Fault =
        Fault::new("Value is incorrect (out of range) for this tag", Some(5));
    const BAD_FORMAT: Fault = Fault::new("Incorrect data format for value", Some(6));
    pub(super) const COMP_ID: Fault = Fault::new("CompID problem", Some(9));
    pub(super) const SENDING_TIME: Fault = Fault::new("SendingTime accuracy problem", Some(10));
    const MSG_TYPE: Fault = Fault::new("Invalid MsgType", Some(11));
    const REPEATED_TAG: Fault = Fault::new("Tag appears more than once", None);
    const OUT_OF_ORDER: Fault = Fault::new("Tag specified out of required order", None);

    const fn new(text: &'static str, code: Option<u8>) -> Fault {
        Fault { text, code, tag: None }
    }

    pub(super) const fn at(self, tag: u32) -> Fault {
        Fault { tag: Some(tag), ..self }
    }
}

/// Checks a message against `rules`, and failing those, the rules of the session's own messages.
pub(super) fn validate(fields: &Fields<'_>, rules: &[MessageRule]) -> Result<(), Fault> {
    let tags = || fields.0.iter().map(|field| field.0).filter(|&tag| tag != CHECK_SUM);
    let body = || tags().skip_while(|tag| HEADER.contains(tag));
    let fail_on = |tag: Option<u32>, fault: Fault| tag.map_or(Ok(()), |tag| Err(fault.at(tag)));

    fail_on(body().find(|tag| HEADER.contains(tag)), Fault::OUT_OF_ORDER)?;
    let msg_type = fields.text(MSG_TYPE);
    let rule = rules.iter().chain(&SESSION_MESSAGES).find(|rule| rule.msg_type == msg_type);
    let is_valid_type = matches!(msg_type, [letter] if APPLICATION_TYPES.contains(letter));
    let rule = rule.or(is_valid_type.then_some(&UNSUPPORTED)).ok_or(Fault::MSG_TYPE)?;
    fail_on(tags().find(|&tag| tag as i32 <= 0), Fault::INVALID_TAG)?;
    let required = || REQUIRED_HEADER.iter().chain(rule.required).copied();
    fail_on(required().find(|&tag| fields.get(tag).is_none()), Fault::MISSING_TAG)?;

    // Tags that mean nothing here may be members of a repeating group.
    let is_single = |tag: u32| ORDER_TERMS.contains(&tag) || required().any(|own| own == tag);
    let is_repeated = |tag: u32| tags().filter(|&other| other == tag).count() > 1;
    if rule.msg_type.is_empty() {
        return check_value(MSG_SEQ_NUM, fields.text(MSG_SEQ_NUM))
            .map_err(|fault| fault.at(MSG_SEQ_NUM));
    }
    fail_on(tags().find(|&tag| is_single(tag) && is_repeated(tag)), Fault::REPEATED_TAG)?;

    for &(tag, value) in &fields.0 {
        check_value(tag, value).map_err(|fault| fault.at(tag))?;
    }
    let is_stray = |tag: &u32| {
        !rule.required.contains(tag) && rule.optional.is_some_and(|known| !known.contains(tag))
    };
    if let Some(tag) = body().find(is_stray) {
        return Err(
            if tag > LAST_STANDARD_TAG { Fault::INVALID_TAG } else { Fault::STRAY_TAG }.at(tag)
        );
    }
    let is_miscounted = |&(count, first): &(u32, u32)| {
        let members = || tags().filter(|&tag| tag == first).count() as u64;
        fields.get(count).is_some_and(|stated| decimal(stated) != Some(members()))
    };
    fail_on(GROUPS.into_iter().find(is_miscounted).map(|group| group.0), Fault::GROUP_COUNT)
}

fn check_value(tag: u32, value: &[u8]) -> Result<(), Fault> {
    let one_of = |letters: &[u8]| matches!(value, [letter] if letters.contains(letter));
    let (is_good, fault) = match tag {
        _ if value.is_empty() => (false, Fault::NO_VALUE),
        MSG_SEQ_NUM | BEGIN_SEQ_NO | END_SEQ_NO | NEW_SEQ_NO | REF_SEQ_NUM | HEART_BT_INT
        | GROUP_ID => {
            (decimal(value).is_some_and(|number| number <= i64::MAX as u64), Fault::BAD_FORMAT)
        }
        ORDER_QTY | MIN_QTY | MAX_FLOOR | PRICE | PEG_DIFFERENCE | DISCRETION_OFFSET => {
            (is_float(value), Fault::BAD_FORMAT)
        }
        SENDING_TIME | ORIG_SENDING_TIME | EXPIRE_TIME => {
            (utc_ns(value).is_some(), Fault::BAD_FORMAT)
        }
        POSS_DUP_FLAG | GAP_FILL_FLAG | RESET_SEQ_NUM_FLAG => (one_of(b"YN"), Fault::BAD_FORMAT),
        ORD_TYPE => (one_of(b"123456789ABCDEFGHIP"), Fault::BAD_VALUE),
        SIDE => (one_of(b"123456789"), Fault::BAD_VALUE),
        TIME_IN_FORCE => (one_of(b"01234567A"), Fault::BAD_VALUE),
        PURGE_TYPE | HANDL_INST => (one_of(b"123"), Fault::BAD_VALUE),
        SECURITY_TYPE => {
            (SECURITY_TYPES.split(' ').any(|known| known.as_bytes() == value), Fault::BAD_VALUE)
        }
        ENCRYPT_METHOD => (one_of(b"0"), Fault::BAD_VALUE),
        CL_ORD_ID | ORIG_CL_ORD_ID => (value.len() <= MAX_CL_ORD_ID_LEN, Fault::BAD_VALUE),
        _ => return Ok(()),
    };
    if is_good { Ok(()) } else { Err(fault) }
}
