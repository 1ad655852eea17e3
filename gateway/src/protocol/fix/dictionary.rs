//! The venue's FIX and FLITE messages as a QuickFIX data dictionary.

use std::fmt::Write;

/// Each field's number, name and type. One that is echoed unchecked is a string, so that no
/// client's own value can make a report invalid.
const FIELDS: &str = "\
1 Account STRING,6 AvgPx PRICE,7 BeginSeqNo INT,8 BeginString STRING,9 BodyLength INT,\
10 CheckSum STRING,11 ClOrdID STRING,14 CumQty QTY,16 EndSeqNo INT,17 ExecID STRING,\
18 ExecInst STRING,20 ExecTransType CHAR,21 HandlInst CHAR,31 LastPx PRICE,32 LastShares QTY,\
34 MsgSeqNum INT,35 MsgType STRING,36 NewSeqNo INT,37 OrderID STRING,38 OrderQty QTY,\
39 OrdStatus CHAR,40 OrdType CHAR,41 OrigClOrdID STRING,43 PossDupFlag BOOLEAN,44 Price PRICE,\
45 RefSeqNum INT,47 Rule80A STRING,49 SenderCompID STRING,50 SenderSubID STRING,\
52 SendingTime UTCTIMESTAMP,54 Side CHAR,55 Symbol STRING,56 TargetCompID STRING,\
57 TargetSubID STRING,58 Text STRING,59 TimeInForce CHAR,60 TransactTime UTCTIMESTAMP,\
65 SymbolSfx STRING,\
76 ExecBroker STRING,95 RawDataLength LENGTH,96 RawData DATA,97 PossResend BOOLEAN,\
98 EncryptMethod INT,102 CxlRejReason INT,103 OrdRejReason INT,108 HeartBtInt INT,\
109 ClientID STRING,110 MinQty QTY,111 MaxFloor QTY,112 TestReqID STRING,114 LocateReqd BOOLEAN,\
115 OnBehalfOfCompID STRING,116 OnBehalfOfSubID STRING,122 OrigSendingTime UTCTIMESTAMP,\
123 GapFillFlag BOOLEAN,126 ExpireTime UTCTIMESTAMP,128 DeliverToCompID STRING,\
129 DeliverToSubID STRING,141 ResetSeqNumFlag BOOLEAN,144 OnBehalfOfLocationID STRING,\
145 DeliverToLocationID STRING,150 ExecType CHAR,151 LeavesQty QTY,211 PegDifference PRICEOFFSET,\
340 TradSesStatus INT,371 RefTagID INT,372 RefMsgType STRING,373 SessionRejectReason INT,\
378 ExecRestatementReason INT,380 BusinessRejectReason INT,388 DiscretionInst STRING,\
389 DiscretionOffset PRICEOFFSET,434 CxlRejResponseTo CHAR,532 PurgeRejectReason CHAR,\
554 Password STRING,9140 DisplayInst STRING,9882 LiquidityFlag CHAR,20107 GroupId INT,\
22202 PurgeType CHAR,22203 PurgeResponse CHAR,22204 ExtendedReason INT";

/// A part's required tags, and its optional ones.
type Tags = (&'static [u32], &'static [&'static [u32]]);

const HEADER: Tags =
    (&[8, 9, 35, 49, 56, 34, 52], &[&[43, 50, 57, 97, 115, 116, 122, 128, 129, 144, 145]]);
const TERMS: &[u32] = &[1, 18, 44, 47, 59, 60, 65, 109, 110, 111, 126, 211, 388, 389, 9140, 20107];
const REPORT: &[u32] = &[38, 40, 41, 58, 103, 378, 9882, 22204];

const MESSAGES: [(&str, &str, Tags); 17] = [
    ("0", "Heartbeat", (&[], &[&[112]])),
    ("1", "TestRequest", (&[112], &[])),
    ("2", "ResendRequest", (&[7, 16], &[])),
    ("3", "Reject", (&[45], &[&[58, 371, 372, 373]])),
    ("4", "SequenceReset", (&[36], &[&[123]])),
    ("5", "Logout", (&[], &[&[58]])),
    ("A", "Logon", (&[98, 108], &[&[95, 96, 141, 554]])),
    ("D", "NewOrderSingle", (&[11, 55, 54, 38, 40], &[&[21, 76, 114], TERMS])),
    ("F", "OrderCancelRequest", (&[41, 55, 54], &[&[11, 37, 38, 60, 65, 109]])),
    ("G", "OrderCancelReplaceRequest", (&[41, 11, 55, 54, 38, 40], &[&[21, 37, 76, 114], TERMS])),
    ("H", "OrderStatusRequest", (&[11, 55, 54], &[&[37, 65]])),
    (
        "8",
        "ExecutionReport",
        (&[37, 11, 17, 20, 150, 39, 76, 55, 54, 32, 31, 151, 14, 6], &[REPORT, TERMS]),
    ),
    ("9", "OrderCancelReject", (&[37, 41, 39, 102, 434], &[&[11, 58, 22204]])),
    ("h", "TradingSessionStatus", (&[340], &[])),
    ("j", "BusinessMessageReject", (&[372, 380], &[&[45, 58]])),
    ("PQ", "PurgeRequest", (&[11, 109, 22202], &[&[1, 54, 55, 65, 20107]])),
    ("PR", "PurgeResponse", (&[11, 109, 22202, 22203], &[&[1, 54, 55, 65, 532, 20107]])),
];

fn fields() -> impl Iterator<Item = (u32, &'static str, &'static str)> {
    FIELDS.split(',').filter_map(|field| {
        let (number, rest) = field.split_once(' ')?;
        let (name, kind) = rest.split_once(' ')?;
        Some((number.parse().ok()?, name, kind))
    })
}

fn put_tags(xml: &mut String, (required, optional): Tags) {
    let optional = optional.iter().copied().flatten().map(|&tag| (tag, 'N'));
    for (tag, is_required) in required.iter().map(|&tag| (tag, 'Y')).chain(optional) {
        let (_, name, _) = fields().find(|field| field.0 == tag).expect("each tag is in FIELDS");
        let _ = writeln!(xml, "   <field name='{name}' required='{is_required}'/>");
    }
}

/// A QuickFIX data dictionary, as XML, that admits all that a FIX or FLITE port sends.
pub fn fix_dictionary() -> String {
    let mut xml = String::from("<fix type='FIX' major='4' minor='2' servicepack='0'>\n <header>\n");
    put_tags(&mut xml, HEADER);
    xml += " </header>\n <trailer>\n";
    put_tags(&mut xml, (&[10], &[]));
    xml += " </trailer>\n <messages>\n";
    for (msg_type, name, tags) in MESSAGES {
        let category = if "012345A".contains(msg_type) { "admin" } else { "app" };
        let _ = writeln!(xml, "  <message name='{name}' msgtype='{msg_type}' msgcat='{category}'>");
        put_tags(&mut xml, tags);
        xml += "  </message>\n";
    }
    xml += " </messages>\n <components/>\n <fields>\n";
    for (number, name, kind) in fields() {
        let _ = writeln!(xml, "  <field number='{number}' name='{name}' type='{kind}'/>");
    }
    xml + " </fields>\n</fix>\n"
}
