//! The errors that every reader shares.

use std::io;

use crate::{Error, ErrorCode};

/// The most characters of a file's own text that a message repeats.
const QUOTED_CHARACTERS: usize = 40;

pub fn malformed(cause: impl Into<String>) -> Error {
    Error::new(ErrorCode::Malformed, cause)
}

pub fn too_large(cause: impl Into<String>) -> Error {
    Error::new(ErrorCode::TooLarge, cause)
}

pub fn unknown_format(cause: impl Into<String>) -> Error {
    Error::new(ErrorCode::UnknownFormat, cause)
}

/// `detail` says what is missing, and where.
pub fn cut_short(detail: impl AsRef<str>) -> Error {
    Error::new(ErrorCode::Truncated, format!("the file is cut short: {}", detail.as_ref()))
}

/// The file ends at `place`, after `found` of the `announced` `things`.
pub fn cut_after(found: u64, announced: u64, things: &str, place: &str) -> Error {
    cut_short(format!("it has {found} of {announced} {things}, and ends at {place}"))
}

/// A failed read. The decoders wrap this crate's errors in `io::Error`, and they come out again here.
pub fn unreadable(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(|error| Error::new(ErrorCode::Io, format!("cannot be read: {error}")))
}

/// Whether a terminal acts on a character: a control code, or one that turns the direction of the text.
fn acts_on_text(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A character of a file that can stand between quotes in a terminal.
pub fn harmless(character: char) -> char {
    match character {
        '"' => '\'',
        _ if acts_on_text(character) => ' ',
        _ => character,
    }
}

/// A piece of a file for a message: short, between its only two quotes, and with nothing that a terminal would act on.
pub fn quote(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(&text[..text.len().min(4 * QUOTED_CHARACTERS + 1)]);
    let mut characters = text.chars().map(harmless);
    let shown: String = characters.by_ref().take(QUOTED_CHARACTERS).collect();
    format!("\"{shown}{}\"", if characters.next().is_some() { "…" } else { "" })
}
