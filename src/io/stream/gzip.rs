//! Inflates gzip, within the limit on inflated size.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;

use super::Input;
use crate::Error;
use crate::io::fault::{cut_short, malformed, too_large};
use crate::io::limits::{INFLATION, INFLATION_ALLOWANCE};

pub struct Inflater<'a> {
    decoder: MultiGzDecoder<Input<'a>>,
    inflated: u64,
}

impl<'a> Inflater<'a> {
    pub fn new(input: Input<'a>) -> Self {
        Self { decoder: MultiGzDecoder::new(input), inflated: 0 }
    }
}

impl Read for Inflater<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let outcome = self.decoder.read(into);
        let offset = self.decoder.get_ref().offset();
        let error = match outcome {
            Ok(count) if self.inflated <= INFLATION_ALLOWANCE + INFLATION * offset => {
                self.inflated += count as u64;
                return Ok(count);
            }
            Ok(_) => too_large(format!("the gzip data inflate past the limit of {INFLATION} times their size")),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                cut_short(format!("its gzip data stop at byte {offset}"))
            }
            Err(error) => error
                .downcast::<Error>()
                .unwrap_or_else(|error| malformed(format!("the gzip data are damaged before byte {offset}: {error}"))),
        };
        Err(io::Error::other(error))
    }
}
