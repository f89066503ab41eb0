//! `burg verify`: runs every rule of a machine's grammar, and compares it with the IR's meaning.
//!
//! A rule's *instances* are its pattern with types and constants. A *specimen* is a tree that one
//! instruction covers, grown round an instance. A *test* is a specimen with registers, inside a
//! harness that fills every register before and reads them all after. A *case* is one run of a test.

mod bits;
mod blame;
mod case;
mod catalogue;
mod choice;
mod constants;
mod expect;
mod harness;
mod instruction;
mod peephole;
mod place;
mod plan;
mod probe;
mod program;
mod report;
mod runner;
mod session;
mod shape;
mod slots;
mod specimen;
mod state;
mod suite;
mod trial;
mod values;

use std::io::{Read, Write};

use burg_core::Target;
use burg_core::for_verify::Names;

pub use case::HighHalf;
pub use report::{Fault, Place, Report};

/// The C program that runs the tests. It is linked with each file of them.
pub const DRIVER: &str = include_str!("driver.c");

/// Assembles and runs programs for the machine.
pub trait Tools {
    /// Why testing cannot be done.
    type Error;
    /// A running program's standard input and output. Dropping it ends the program.
    type Process: Read + Write;

    /// Makes the program of `assembly`, in a file that ends in `.s`, and [`DRIVER`]. Gives what the
    /// tools said if they refused.
    fn build(&mut self, assembly: &str) -> Result<Option<String>, Self::Error>;

    /// The object that the machine's assembler makes of a file whose name ends in `.s`, or else what it said.
    fn assemble(&mut self, assembly: &str) -> Result<Result<Vec<u8>, String>, Self::Error>;

    /// Starts the last program that was built.
    fn start(&mut self) -> Result<Self::Process, Self::Error>;

    /// Why a program that was started did not answer.
    fn cannot_run(&mut self, process: Self::Process) -> Self::Error;

    /// An error with this message.
    fn fault(message: String) -> Self::Error;

    /// So many rules of so many are done.
    fn progress(&mut self, done: usize, total: usize);
}

/// What to test.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Decides the random operands.
    pub seed: u64,
    /// Tests only the rules that start on these lines of the outermost file, unless there are none.
    pub lines: Vec<u32>,
}

/// Tests the rules of `target`. An error means that testing could not be done.
pub fn verify<T: Tools>(
    target: &Target,
    settings: &Settings,
    tools: &mut T,
) -> Result<Report, T::Error> {
    let (names, slots) = (Names::of(&harness::SYMBOLS, target), slots::Slots::new(target));
    let catalogue = catalogue::Catalogue::new(target, settings.seed);
    let runner = runner::Runner::new(target, &slots, tools);
    suite::Suite { target, settings, names: &names, slots: &slots, catalogue: &catalogue, runner }
        .run()
}
