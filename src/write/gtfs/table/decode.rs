//! Turns the bytes of a table into text, a block at a time.

use std::collections::VecDeque;
use std::io::{self, Read};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::model::{Error, Result};

pub(super) const BLOCK_BYTES: usize = 64 << 10;

/// The encoding that a label such as `windows-1251` names.
pub(crate) fn encoding_named(label: &str) -> Result<&'static Encoding> {
    let label_bytes = label.as_bytes();
    let code_page = label.to_ascii_lowercase().replacen("cp", "windows-", 1);
    Encoding::for_label_no_replacement(label_bytes)
        .or_else(|| Encoding::for_label_no_replacement(label.replace(['-', '_'], "").as_bytes()))
        .or_else(|| match code_page.as_str() {
            "windows-932" => Some(encoding_rs::SHIFT_JIS),
            "windows-936" => Some(encoding_rs::GBK),
            "windows-950" => Some(encoding_rs::BIG5),
            other => Encoding::for_label_no_replacement(other.as_bytes()),
        })
        .ok_or_else(|| {
            let examples = "utf-8, windows-1250, windows-1251, iso-8859-2 or shift_jis";
            Error::invalid("encoding", format!("{label:?} is not an encoding such as {examples}"))
        })
}

enum Mode {
    /// Nothing has been read.
    Start(Option<&'static Encoding>),
    /// All was ASCII so far, so the table may still be in UTF-8 and not in the encoding asked for.
    Ascii(&'static Encoding),
    /// UTF-8, in which a byte that does not fit is read as Windows-1252.
    Utf8,
    Other(encoding_rs::Decoder),
}

pub(super) struct Decoder<R> {
    reader: R,
    mode: Mode,
    bytes: Vec<u8>,
    /// Bytes of text given out so far.
    produced: u64,
    /// Where in the text bytes did not fit the encoding.
    misfits: VecDeque<u64>,
    finished: bool,
}

impl<R: Read> Decoder<R> {
    pub(super) fn new(reader: R, encoding: Option<&'static Encoding>) -> Self {
        let mode = Mode::Start(encoding);
        Self { reader, mode, bytes: Vec::new(), produced: 0, misfits: VecDeque::new(), finished: false }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.finished
    }

    /// Forgets the misfits before the last `unread` bytes of text, and says if there were any.
    pub(super) fn take_misfits(&mut self, unread: usize) -> bool {
        let mut any = false;
        while self.misfits.pop_front_if(|at| *at + (unread as u64) < self.produced).is_some() {
            any = true;
        }
        any
    }

    /// Appends the next block to `text`.
    pub(super) fn fill(&mut self, text: &mut String) -> io::Result<()> {
        // Whole blocks, so that the outcome does not depend on how the reader cuts its bytes.
        let read = self.reader.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut self.bytes)?;
        self.finished = read < BLOCK_BYTES;
        self.settle_mode()?;
        let before = text.len();
        let produced = self.produced;
        let misfit = |length: usize| self.misfits.push_back(produced + (length - before) as u64);
        let used = match &mut self.mode {
            Mode::Other(decoder) => decode_other(decoder, &self.bytes, self.finished, text, misfit),
            _ => decode_utf8(&self.bytes, self.finished, text, misfit),
        };
        self.bytes.drain(..used);
        self.produced += (text.len() - before) as u64;
        Ok(())
    }

    fn settle_mode(&mut self) -> io::Result<()> {
        let fixed = |encoding: &'static Encoding| match encoding == UTF_8 {
            true => Mode::Utf8,
            false => Mode::Other(encoding.new_decoder_without_bom_handling()),
        };
        if let Mode::Start(asked) = self.mode {
            refuse_other_formats(&self.bytes)?;
            self.mode = match (Encoding::for_bom(&self.bytes), asked) {
                (Some((marked, length)), _) => {
                    self.bytes.drain(..length);
                    fixed(marked)
                }
                (None, _) if let Some(utf16) = unmarked_utf16(&self.bytes) => fixed(utf16),
                (None, Some(asked)) if asked.is_ascii_compatible() => Mode::Ascii(asked),
                (None, asked) => fixed(asked.unwrap_or(UTF_8)),
            };
        }
        if let Mode::Ascii(asked) = self.mode
            && !self.bytes.is_ascii()
        {
            // A letter or two of an East Asian code page can be valid UTF-8 by chance.
            let proof = if asked.is_single_byte() { 1 } else { 4 };
            self.mode = if utf8_letters(&self.bytes) >= proof { Mode::Utf8 } else { fixed(asked) };
        }
        Ok(())
    }
}

fn refuse_other_formats(bytes: &[u8]) -> io::Result<()> {
    let format = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => "UTF-32 text",
        [b'P', b'K', 3, 4, ..] => "a zip or an Excel workbook",
        [0xD0, 0xCF, 0x11, 0xE0, ..] => "an Excel workbook",
        [0x1F, 0x8B, ..] => "packed with gzip",
        _ => return Ok(()),
    };
    Err(io::Error::new(io::ErrorKind::InvalidData, format!("it is {format}; save it as CSV in UTF-8")))
}

/// A header is ASCII, so in UTF-16 every other byte of it is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// How many characters beyond ASCII a block holds as UTF-8, or 0 if it is not UTF-8.
fn utf8_letters(bytes: &[u8]) -> usize {
    let whole = match str::from_utf8(bytes) {
        Ok(_) => bytes,
        Err(error) if error.error_len().is_none() => &bytes[..error.valid_up_to()],
        Err(_) => &[],
    };
    whole.iter().filter(|&&byte| byte >= 0xC0).count()
}

/// Returns the number of bytes used. A character that the block cuts in two is left for the next.
fn decode_utf8(bytes: &[u8], last: bool, text: &mut String, mut misfit: impl FnMut(usize)) -> usize {
    if let Ok(valid) = str::from_utf8(bytes) {
        text.push_str(valid);
        return bytes.len();
    }
    let mut used = 0;
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        used += chunk.valid().len();
        let invalid = chunk.invalid();
        if invalid.is_empty() || (!last && used + invalid.len() == bytes.len()) {
            break;
        }
        misfit(text.len());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(invalid).0);
        used += invalid.len();
    }
    used
}

fn decode_other(
    decoder: &mut encoding_rs::Decoder,
    bytes: &[u8],
    last: bool,
    text: &mut String,
    mut misfit: impl FnMut(usize),
) -> usize {
    let mut used = 0;
    loop {
        text.reserve(BLOCK_BYTES);
        let (result, read) = decoder.decode_to_string_without_replacement(&bytes[used..], text, last);
        used += read;
        match result {
            DecoderResult::InputEmpty => return used,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => {
                misfit(text.len());
                text.push(char::REPLACEMENT_CHARACTER);
            }
        }
    }
}
