//! Builds and runs the verifier's programs, in a folder of their own.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use burg_verify::{DRIVER, Tools};
use indicatif::{ProgressBar, ProgressStyle};
use tempfile::TempDir;

use crate::failure::{Failure, Result};
use crate::interrupt;
use crate::toolchain::Toolchain;

pub struct Workshop {
    toolchain: Toolchain,
    folder: TempDir,
    bar: ProgressBar,
}

impl Workshop {
    /// Compiles the driver.
    pub fn new(toolchain: Toolchain) -> Result<Workshop> {
        let folder = interrupt::temporary_folder()?;
        let style = ProgressStyle::with_template("{bar:40} {pos} of {len} patterns, {elapsed}");
        let bar = ProgressBar::new(0).with_style(style.map_err(Failure::fault)?);
        let workshop = Workshop { toolchain, folder, bar };
        let (source, mut command) =
            (workshop.write("driver.c", DRIVER)?, workshop.toolchain.compile());
        command.args(["-O1", "-c", "-o"]).arg(workshop.path("driver.o")).arg(source);
        match workshop.complaint(command)? {
            None => Ok(workshop),
            Some(said) => {
                let (compiler, help) =
                    (&workshop.toolchain.compiler[0], "is its C library installed?");
                Err(Failure::Fault(format!(
                    "`{compiler}` cannot compile a C program; {help}\n{said}"
                )))
            }
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, text: &str) -> Result<PathBuf> {
        let path = self.path(name);
        fs::write(&path, text)
            .map_err(|cause| Failure::Fault(format!("cannot write {}: {cause}", path.display())))?;
        Ok(path)
    }

    /// What the compiler says, if it fails.
    fn complaint(&self, mut command: Command) -> Result<Option<String>> {
        let output = command.env("LC_ALL", "C").stdin(Stdio::null()).output();
        let output = output.map_err(|error| self.toolchain.failure(&command, error))?;
        let folder = format!("{}/", self.folder.path().display());
        Ok((!output.status.success())
            .then(|| String::from_utf8_lossy(&output.stderr).replace(&folder, "")))
    }
}

impl Drop for Workshop {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

impl Tools for Workshop {
    type Error = Failure;
    type Process = Process;

    fn build(&mut self, assembly: &str) -> Result<Option<String>> {
        let (source, mut command) = (self.write("tests.s", assembly)?, self.toolchain.compile());
        command.arg("-o").arg(self.path("tests")).arg(source).arg(self.path("driver.o"));
        self.complaint(command)
    }

    fn assemble(&mut self, assembly: &str) -> Result<Result<Vec<u8>, String>> {
        let (source, mut command) = (self.write("samples.s", assembly)?, self.toolchain.compile());
        command.args(["-c", "-o"]).arg(self.path("samples.o")).arg(source);
        match self.complaint(command)? {
            Some(said) => Ok(Err(said)),
            None => fs::read(self.path("samples.o")).map(Ok).map_err(Failure::fault),
        }
    }

    fn start(&mut self) -> Result<Process> {
        let errors = File::create(self.path("errors")).map_err(Failure::fault)?;
        let mut command = self.toolchain.run(&self.path("tests"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(errors);
        let mut child = command.spawn().map_err(|error| self.toolchain.failure(&command, error))?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (input, output) = pipes.ok_or_else(|| Failure::fault("cannot talk to the tests"))?;
        Ok(Process { child, input, output })
    }

    fn cannot_run(&mut self, process: Process) -> Failure {
        drop(process);
        let said = fs::read(self.path("errors")).unwrap_or_default();
        let how = match self.toolchain.runner.first() {
            Some(runner) => format!("under `{runner}`"),
            None => "here; name an emulator with `--runner`".into(),
        };
        Failure::Fault(format!("the tests do not run {how}\n{}", String::from_utf8_lossy(&said)))
    }

    fn fault(message: String) -> Failure {
        Failure::Fault(message)
    }

    fn progress(&mut self, done: usize, total: usize) {
        self.bar.set_length(total as u64);
        self.bar.set_position(done as u64);
    }
}

pub struct Process {
    child: Child,
    input: ChildStdin,
    output: ChildStdout,
}

impl Read for Process {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.output.read(buffer)
    }
}

impl Write for Process {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.input.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.input.flush()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
