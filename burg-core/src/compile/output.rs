//! The kinds of output: assembly, or an object that may also hold files of assembly.

use super::{CompileError, Options, Output};
use crate::Target;
use crate::backend::emit::File;
use crate::backend::object::{self, Fault, Object};
use crate::ir::Module;
use crate::read::assembly::Source;

impl Target {
    /// Compiles a module to an ELF object, with no assembler. It is otherwise as [`Target::compile`].
    ///
    /// # Errors
    /// As [`Target::compile`], and if a line of the grammar is no instruction that it declares.
    pub fn compile_object(
        &self,
        module: Module,
        options: &Options,
    ) -> Result<Vec<u8>, CompileError> {
        Ok(self.object_of_units(vec![module], &[], options)?.0)
    }

    /// Assembles text in the syntax that the grammar declares to an ELF object. `name` is for messages.
    ///
    /// # Errors
    /// With the place and the cause of the first bad line.
    pub fn assemble(&self, name: &str, text: &[u8]) -> Result<Vec<u8>, CompileError> {
        Ok(self.object_of_units(Vec::new(), &[Source::new(name, text)], &Options::new())?.0)
    }

    /// The assembly for an ELF file, or for bare code. [`Target::assemble`] makes the same bytes of it.
    ///
    /// # Errors
    /// If the file is damaged or is for another machine, or the grammar declares no instructions.
    pub fn disassemble(&self, file: &[u8]) -> Result<String, CompileError> {
        self.expect_instructions()?;
        object::disassemble(file, self).map_err(CompileError::new)
    }

    /// Compiles modules into one file of assembly, each with its own local symbols.
    pub fn compile_units(
        &self,
        modules: Vec<Module>,
        options: &Options,
    ) -> Result<Output, CompileError> {
        let header = self.machine.assembler.header.iter().map(|line| format!("\t{line}\n"));
        let mut file = File::Text(header.collect());
        let output = self.units(modules, options, &mut file)?;
        let File::Text(assembly) = file else { unreachable!("a file keeps its kind") };
        Ok(Output { assembly, ..output })
    }

    /// The same, followed by files of assembly, which are checked and copied.
    pub fn assembly_of_units(
        &self,
        modules: Vec<Module>,
        sources: &[Source],
        options: &Options,
    ) -> Result<Output, CompileError> {
        if !sources.is_empty() {
            self.assembled(Vec::new(), sources, options)?;
        }
        let mut output = self.compile_units(modules, options)?;
        output
            .assembly
            .extend(sources.iter().map(|source| format!("\t.text\n{}\n", source.text())));
        Ok(output)
    }

    /// Makes one ELF object of modules and files of assembly.
    pub fn object_of_units(
        &self,
        modules: Vec<Module>,
        sources: &[Source],
        options: &Options,
    ) -> Result<(Vec<u8>, Output), CompileError> {
        let (object, output) = self.assembled(modules, sources, options)?;
        Ok((
            object::elf::write(&object, &self.machine.instructions).map_err(CompileError::new)?,
            output,
        ))
    }

    /// Machine code in no particular format.
    pub(crate) fn assembled(
        &self,
        modules: Vec<Module>,
        sources: &[Source],
        options: &Options,
    ) -> Result<(Object, Output), CompileError> {
        self.expect_instructions()?;
        let mut file = File::object(self);
        let output = self.units(modules, options, &mut file)?;
        let File::Object(mut assembler, _) = file else { unreachable!("a file keeps its kind") };
        let header = Source::new(
            "the grammar's `header`",
            self.machine.assembler.header.join("\n").as_bytes(),
        );
        // Origins count on from one source to the next. What was compiled has 0.
        let (mut starts, mut next) = (Vec::new(), 1);
        for source in [&header].into_iter().chain(sources) {
            source
                .assemble(self, &mut assembler, next)
                .map_err(|error| CompileError::new(error.to_string()))?;
            starts.push((next, source));
            next += source.text().len() as u32 + 1;
        }
        let located =
            |Fault { origin, cause }| match starts.iter().rfind(|&&(start, _)| start <= origin) {
                Some((start, source)) => {
                    CompileError::new(source.error((origin - start) as usize, cause).to_string())
                }
                None => CompileError::new(cause),
            };
        let mut object = assembler.finish().map_err(located)?;
        object.add_tables(&self.machine).map_err(CompileError::new)?;
        Ok((object, output))
    }

    fn expect_instructions(&self) -> Result<(), CompileError> {
        match self.machine.instructions.is_empty() {
            true => Err(CompileError::new(
                "machine code needs a grammar with `instructions`; this one gives only assembly",
            )),
            false => Ok(()),
        }
    }
}
