//! Makes one program of many tests, and traces the complaints of its tools to the tests at fault.

use std::fmt::Write;

use burg_core::Target;
use burg_core::for_verify::file_end;
use rustc_hash::FxHashMap;

use crate::Tools;

/// The bytes on each side of a symbol, as in the driver.
const MARGIN: u32 = 0x13000;

/// The assembly of a test.
#[derive(Clone, Default)]
pub(super) struct Stub {
    pub name: String,
    pub text: String,
    /// The driver calls it directly, and not through the harness.
    pub is_function: bool,
    /// Once tools have complained often, a complaint of one stub drops all of its group.
    pub group: usize,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Fate {
    Built,
    Refused(String),
    Dropped,
}

pub(super) struct Builder<'b, T> {
    pub target: &'b Target,
    pub tools: &'b mut T,
    /// Empty while it is not known to be sound.
    pub harness: &'b str,
}

impl<T: Tools> Builder<'_, T> {
    /// Builds a program of those stubs that the tools accept. The error inside is their complaint
    /// when the fault is in none of the stubs.
    pub(super) fn build(&mut self, stubs: &[&Stub]) -> Result<Result<Vec<Fate>, String>, T::Error> {
        let mut fates = vec![Fate::Built; stubs.len()];
        for round in 0.. {
            let (text, starts) = self.assembly(stubs, &fates);
            let Some(output) = self.tools.build(&text)? else { break };
            let mut refused = complaints(&output, stubs, &starts);
            refused.retain(|&(at, _)| fates[at] == Fate::Built);
            if refused.is_empty() {
                match self.bisect(stubs, &fates, output)? {
                    (Some(at), output) => refused.push((at, first_complaint(&output))),
                    (None, output) => return Ok(Err(output)),
                }
            }
            for (at, complaint) in refused.into_iter().rev() {
                let kin = fates.iter_mut().zip(stubs).filter(|(_, s)| s.group == stubs[at].group);
                let kin = kin.filter(|(fate, _)| round > 1 && **fate == Fate::Built);
                kin.for_each(|(fate, _)| *fate = Fate::Dropped);
                fates[at] = Fate::Refused(complaint);
            }
        }
        Ok(Ok(fates))
    }

    /// The first stub that the tools refuse, if they take a program with none, and what they say.
    fn bisect(
        &mut self,
        stubs: &[&Stub],
        fates: &[Fate],
        mut output: String,
    ) -> Result<(Option<usize>, String), T::Error> {
        // A program of the first `high` stubs fails, and one of fewer than `low` does not.
        let (mut low, mut high) = (0, stubs.len());
        while low < high {
            let middle = if low == 0 { 0 } else { low.midpoint(high) };
            match self.tools.build(&self.assembly(&stubs[..middle], fates).0)? {
                Some(complaint) => (high, output) = (middle, complaint),
                None => low = middle + 1,
            }
        }
        Ok((high.checked_sub(1).filter(|&at| fates[at] == Fate::Built), output))
    }

    /// The program, and the line at which each stub starts and the last ends.
    fn assembly(&self, stubs: &[&Stub], fates: &[Fate]) -> (String, Vec<usize>) {
        let (mut text, mut table) = (String::new(), String::new());
        self.target
            .machine()
            .assembler
            .header
            .iter()
            .for_each(|line| _ = writeln!(text, "\t{line}"));
        let _ = write!(text, "\t.text\n\t.balign 16\n{}", self.harness);
        let mut starts = vec![text.lines().count() + 1];
        for (Stub { name, text: lines, is_function, .. }, fate) in stubs.iter().zip(fates) {
            let lines = if *fate == Fate::Built { lines } else { "" };
            text += lines;
            starts.push(starts[starts.len() - 1] + lines.matches('\n').count());
            let _ = match (fate, is_function) {
                (Fate::Built, true) => writeln!(table, "\t.8byte {name}, 0"),
                (Fate::Built, false) => writeln!(table, "\t.8byte burg_enter, {name}"),
                _ => writeln!(table, "\t.8byte 0, 0"),
            };
        }
        let places = match self.harness {
            "" => "0, 0, 0, 0",
            _ => "burg_function, burg_extern_function, burg_landing, burg_leave",
        };
        for (section, name) in
            [(".bss", "burg_data"), (".section .tbss,\"awT\",%nobits", "burg_thread")]
        {
            let _ = writeln!(text, "\t{section}\n\t.balign 16\n\t.zero {}", MARGIN + 0x870);
            let _ = writeln!(text, "\t.type {name}, %object\n{name}:\n\t.zero {MARGIN}");
        }
        text += "\t.globl burg_thread\n\t.data\n\t.balign 8\n\t.globl burg_table\nburg_table:\n";
        let _ = write!(text, "\t.8byte burg_data, {places}\n{table}");
        file_end(&mut text);
        (text, starts)
    }
}

/// An assembler names a line, and a linker names a function and complains on the next line.
fn complaints(output: &str, stubs: &[&Stub], starts: &[usize]) -> Vec<(usize, String)> {
    let named: FxHashMap<_, _> =
        stubs.iter().zip(0..).map(|(stub, at)| (&*stub.name, at)).collect();
    let (mut found, mut function) = (Vec::new(), None);
    for line in output.lines().filter(|line| !line.to_lowercase().contains("warning")) {
        let number =
            line.split_once(".s:").and_then(|(_, rest)| rest.split(':').next()?.parse().ok());
        let stub =
            number.and_then(|n: usize| starts.partition_point(|&start| start <= n).checked_sub(1));
        found.extend(stub.or(function).filter(|&at| at < stubs.len()).map(|at| (at, gist(line))));
        let mut words = line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        function = words.find_map(|word| named.get(word).copied()).filter(|_| line.ends_with(':'));
    }
    found
}

fn first_complaint(output: &str) -> String {
    gist(output.lines().find(|line| !line.ends_with(':')).unwrap_or(output))
}

/// A complaint without its place, which is in a file that is gone.
fn gist(line: &str) -> String {
    let after = |mark| line.split_once(mark).map(|(_, rest)| rest);
    after("rror: ").or_else(|| after("): ")).unwrap_or(line).trim().into()
}
