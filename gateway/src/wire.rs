//! Big-endian and fixed-width fields, as the binary protocols lay them out.

/// Appends fields to a message.
pub(crate) trait Put {
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self;

    fn u8(&mut self, value: u8) -> &mut Self {
        self.bytes(&[value])
    }

    fn u16(&mut self, value: u16) -> &mut Self {
        self.bytes(&value.to_be_bytes())
    }

    fn u32(&mut self, value: u32) -> &mut Self {
        self.bytes(&value.to_be_bytes())
    }

    fn u64(&mut self, value: u64) -> &mut Self {
        self.bytes(&value.to_be_bytes())
    }

    /// The last `WIDTH` decimal digits, zero-filled.
    fn digits<const WIDTH: usize>(&mut self, mut value: u64) -> &mut Self {
        let mut digits = [0; WIDTH];
        for digit in digits.iter_mut().rev() {
            *digit = b'0' + (value % 10) as u8;
            value /= 10;
        }
        self.bytes(&digits)
    }
}

impl Put for Vec<u8> {
    #[inline]
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.extend_from_slice(bytes);
        self
    }
}

/// The `WIDTH` bytes at `at`. The caller has checked the message's length.
pub(crate) fn array_at<const WIDTH: usize>(message: &[u8], at: usize) -> [u8; WIDTH] {
    std::array::from_fn(|index| message[at + index])
}

pub(crate) fn u16_at(message: &[u8], at: usize) -> u16 {
    u16::from_be_bytes(array_at(message, at))
}

pub(crate) fn u32_at(message: &[u8], at: usize) -> u32 {
    u32::from_be_bytes(array_at(message, at))
}

pub(crate) fn u64_at(message: &[u8], at: usize) -> u64 {
    u64::from_be_bytes(array_at(message, at))
}

/// `text` cut or filled with spaces to `WIDTH` bytes.
pub(crate) fn padded<const WIDTH: usize>(text: &[u8]) -> [u8; WIDTH] {
    std::array::from_fn(|index| text.get(index).copied().unwrap_or(b' '))
}

/// One or more decimal digits and nothing else.
pub(crate) fn decimal(digits: &[u8]) -> Option<u64> {
    if digits.is_empty() {
        return None;
    }
    digits.iter().try_fold(0u64, |value, &digit| {
        value.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?.into())
    })
}

/// A number with spaces on either side. All spaces is zero.
pub(crate) fn padded_decimal(field: &[u8]) -> Option<u64> {
    match field.trim_ascii() {
        [] => Some(0),
        digits => decimal(digits),
    }
}
