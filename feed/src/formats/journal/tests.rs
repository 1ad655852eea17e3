use midpeg_engine::Action;

use super::*;

/// A journal of three records after its header, and where each of the four ends.
fn sample() -> (Vec<u8>, Vec<usize>) {
    let mut file = Header { settings: vec![("symbols".into(), "A B".into())] }.encode();
    let mut ends = vec![file.len()];
    for number in 1..=3 {
        let time = Time::hms(10, 0, number);
        let command = Command::new(time, 1, Action::Cancel { id: number });
        put_record(&mut file, number, time, &[command], b"input");
        ends.push(file.len());
    }
    (file, ends)
}

/// The commands read, and the length of the torn end.
fn read(file: &[u8]) -> Result<(usize, u64), JournalError> {
    let (header, mut reader) = Reader::open(file)?;
    assert_eq!(header.get("symbols"), Some("A B"));
    let mut count = 0;
    while let Some(record) = reader.next_record()? {
        count += 1;
        let command = Command::new(record.time, 1, Action::Cancel { id: count as u64 });
        assert_eq!((record.commands().collect(), record.inputs), (vec![command], &b"input"[..]));
    }
    assert_eq!(reader.position().offset + reader.torn_len(), file.len() as u64);
    Ok((count, reader.torn_len()))
}

#[test]
fn a_cut_anywhere_keeps_the_whole_records() {
    let (file, ends) = sample();
    for length in ends[0]..=file.len() {
        let whole = ends.iter().rposition(|&end| end <= length).unwrap();
        assert_eq!(read(&file[..length]).unwrap(), (whole, (length - ends[whole]) as u64));
    }
    assert!((0..ends[0]).all(|length| read(&file[..length]).is_err()));
}

#[test]
fn a_flipped_bit_is_damage_except_in_the_last_record() {
    let (file, ends) = sample();
    for bit in 0..file.len() * 8 {
        let mut file = file.clone();
        file[bit / 8] ^= 1 << (bit % 8);
        // An earlier version's records read the same.
        let is_earlier = (1..VERSION).contains(&file[MAGIC.len()].into());
        let torn = (bit / 8 >= ends[2]).then_some((2, (ends[3] - ends[2]) as u64));
        let expected = if is_earlier { Some((3, 0)) } else { torn };
        assert_eq!(read(&file).ok(), expected, "bit {bit}");
    }
}

#[test]
fn filler_after_the_last_record_is_a_torn_end() {
    for filler in [0, 0xFF, b'x'] {
        assert_eq!(read(&[sample().0, vec![filler; 4096]].concat()).unwrap(), (3, 4096));
    }
}

#[test]
fn a_missing_record_is_damage() {
    let (mut file, ends) = sample();
    file.drain(ends[1]..ends[2]);
    let message =
        format!("damaged at byte {} (record 2): a record is missing or repeated", ends[1]);
    assert_eq!(read(&file).unwrap_err().to_string(), message);
}

#[test]
fn another_version_is_named() {
    let (mut file, _) = sample();
    file[MAGIC.len()] = 9;
    assert!(matches!(read(&file), Err(JournalError::Version(9))));
}

#[test]
fn a_record_half_written_into_zeros_is_a_torn_end() {
    let (file, ends) = sample();
    for length in ends[2]..ends[3] {
        let padded = [&file[..length], &[0; 200]].concat();
        assert_eq!(read(&padded).unwrap().0, 2);
    }
}
