//! Tests a blocking `embedded-hal` driver: a logger that writes to an EEPROM with the `eeprom24x` crate.

use cdl_test::prelude::*;
use cdl_test::{BlockingPort, blocking};
use eeprom24x::{Eeprom24x, SlaveAddr};
use embedded_hal::i2c::{ErrorKind, ErrorType, I2c, NoAcknowledgeSource, Operation};

#[derive(Action, Clone, Copy)]
enum Wire {
    /// A write to this address.
    Write(u8),
    Busy,
}

const LOG: Contract<Wire> = cdl! {
    parties logger(write), chip(busy);
    /// The logger repeats a write that the chip refused. Otherwise that byte would be lost.
    clause retried { <write & busy> must_logger(write == prev(write)) }
    always(retried)
};

/// An I2C bus on which each transaction is one step. cdl plays the chip.
struct Bus(BlockingPort<Wire>);

impl ErrorType for Bus {
    type Error = ErrorKind;
}

impl I2c for Bus {
    fn transaction(&mut self, _: u8, operations: &mut [Operation<'_>]) -> Result<(), ErrorKind> {
        let [Operation::Write([address, ..])] = operations else { unreachable!("it only writes") };
        self.0.step([Wire::Write(*address)]);
        let refusal = ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address);
        if self.0.attempted(Wire::Busy) { Err(refusal) } else { Ok(()) }
    }
}

/// The code under test. The chip refuses a write while it is still storing the previous byte, and
/// the driver does not wait for it, so the logger has to retry.
fn logger(retries: bool) -> impl Moore<Action = Wire> {
    blocking(move |port| {
        let mut eeprom = Eeprom24x::new_24x02(Bus(port), SlaveAddr::default());
        for address in 0..3 {
            while eeprom.write_byte(address, 0xAB).is_err() && retries {}
        }
    })
}

#[test]
fn a_refused_write_is_lost() {
    let report = Checker::new(LOG).bounded(8).with("logger", || logger(false)).check();
    println!("{report}");
    assert_eq!(report.blaming(Party::P0).unwrap().steps().len(), 2);
}

#[test]
fn the_fix_passes() {
    assert_keeps!(Checker::new(LOG).bounded(8), logger = || logger(true));
}
