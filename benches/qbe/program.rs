//! A program in the folder, and the ways to build it.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::machine::Machine;
use crate::support::process::output;
use crate::support::{self, BURG, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Compiler {
    Qbe,
    Burg {
        level: char,
        threads: u32,
    },
    /// burg at a level, with one pass left out.
    Without(char, &'static str),
    /// `gcc -O2`, on the C that the IL came from.
    Gcc,
}

impl Compiler {
    pub const fn burg(level: char) -> Compiler {
        Compiler::Burg { level, threads: 1 }
    }

    pub fn name(self) -> String {
        match self {
            Compiler::Qbe => "QBE".into(),
            Compiler::Burg { level, threads: 1 } => format!("-O{level}"),
            Compiler::Burg { level, threads } => format!("-O{level} -j{threads}"),
            Compiler::Without(level, pass) => format!("-O{level} --skip {pass}"),
            Compiler::Gcc => "gcc -O2".into(),
        }
    }
}

pub struct Program {
    pub name: String,
    pub machine: Machine,
    pub units: Vec<PathBuf>,
    /// More flags for `burg compile`.
    pub flags: Vec<String>,
    folder: PathBuf,
    /// Where its C sources and headers are, beside those in `folder`.
    c_folder: Option<PathBuf>,
}

/// A program that has been linked, and has printed what it should.
pub struct Built {
    pub executable: PathBuf,
    pub code_bytes: u64,
}

impl Program {
    /// The programs under `root` that have IL for `machine`, by name.
    pub fn find_all(root: &Path, machine: Machine, c_root: Option<&Path>) -> Result<Vec<Program>> {
        let entries =
            std::fs::read_dir(root).map_err(|error| format!("{}: {error}", root.display()))?;
        let mut programs = Vec::new();
        for entry in entries {
            let entry = entry?;
            let (folder, name) = (entry.path(), entry.file_name().display().to_string());
            let units =
                [machine.name, "any"].map(|under| files(&folder.join(under), "ssa")).concat();
            if !units.is_empty() {
                let c_folder = c_root.map(|root| root.join(&name));
                programs.push(Program {
                    name,
                    machine,
                    units,
                    flags: Vec::new(),
                    folder,
                    c_folder,
                });
            }
        }
        programs.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(programs)
    }

    pub fn lines(&self) -> Result<usize> {
        let count = |unit| Ok(std::fs::read(unit)?.iter().filter(|&&byte| byte == b'\n').count());
        self.units.iter().map(count).sum()
    }

    /// Whether `compiler` has a source for every unit.
    pub fn suits(&self, compiler: Compiler) -> bool {
        compiler != Compiler::Gcc || self.units.iter().all(|unit| self.c_source(unit).is_some())
    }

    fn c_source(&self, unit: &Path) -> Option<PathBuf> {
        let name = unit.with_extension("c");
        let places = [&self.folder, self.c_folder.as_ref()?];
        places
            .into_iter()
            .filter_map(|place| Some(place.join(name.file_name()?)))
            .find(|c| c.exists())
    }

    /// The command that compiles one unit to assembly.
    pub fn compile(&self, compiler: Compiler, unit: &Path, assembly: &Path) -> Command {
        let mut command;
        match compiler {
            Compiler::Qbe => {
                command = Command::new("qbe");
                command.args(["-t", self.machine.qbe_name]).arg("-o").args([assembly, unit]);
            }
            Compiler::Burg { level, threads } => {
                command = Command::new(BURG);
                command.args(["compile", "-t", self.machine.name]).args(&self.flags);
                command.args([format!("-O{level}"), format!("-j{threads}")]);
                command.arg("-o").args([assembly, unit]);
            }
            Compiler::Without(level, pass) => {
                command = self.compile(Compiler::burg(level), unit, assembly);
                command.args(["--skip", pass]);
            }
            Compiler::Gcc => {
                command = self.machine.tool("gcc");
                command.args(["-O2", "-w", "-S", "-o"]).arg(assembly).args(self.c_source(unit));
                command.arg("-I").args(&self.c_folder);
            }
        }
        command
    }

    pub fn build(&self, compiler: Compiler, scratch: &Path) -> Result<Built> {
        let folder = scratch.join(&self.name).join(compiler.name());
        std::fs::create_dir_all(&folder)?;
        let (assembly, executable) = (folder.join("unit.s"), folder.join("program"));
        let mut objects = Vec::new();
        for unit in &self.units {
            let object = folder.join(format!("{}.o", objects.len()));
            output(&mut self.compile(compiler, unit, &assembly))?;
            output(self.machine.tool("gcc").args(["-c", "-o"]).args([&object, &assembly]))?;
            objects.push(object);
        }
        // QBE's output does not always link as a position-independent executable.
        let mut link = self.machine.tool("gcc");
        link.args(["-O2", "-no-pie", "-o"]).arg(&executable).args(&objects);
        output(link.args(files(&self.folder.join("gcc"), "c")).arg("-lm"))?;

        let printed = output(&mut self.machine.launch(&executable, &[]))?;
        if printed != std::fs::read(self.folder.join("expected"))? {
            return Err("the output is wrong".into());
        }
        Ok(Built { executable, code_bytes: self.machine.code_bytes(&objects)? })
    }
}

/// A program need not have every folder.
fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    support::files(folder, extension).unwrap_or_default()
}

/// The parts of `NAME` or `NAME=ARGUMENT`.
pub fn name_and_argument(request: &str) -> (&str, Option<&str>) {
    request.split_once('=').map_or((request, None), |(name, argument)| (name, Some(argument)))
}
