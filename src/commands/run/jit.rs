//! `burg run --jit` compiles a program into this process, and calls its `main`.

#![expect(unsafe_code, reason = "running the user's program is the job")]

use std::ffi::{CString, OsString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use burg_core::jit::{Code, Jit};
use burg_core::{Options, Target};
use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY};

use crate::failure::{Failure, Result};
use crate::input;
use crate::options::BuildArgs;

type Main = unsafe extern "C" fn(c_int, *const *const c_char, *const *const c_char) -> c_int;

unsafe extern "C" {
    static environ: *const *const c_char;
    fn atexit(handler: extern "C" fn()) -> c_int;
    fn at_quick_exit(handler: extern "C" fn()) -> c_int;
    fn pthread_atfork(before: *const c_void, parent: *const c_void, child: *const c_void) -> c_int;
    fn signal(number: c_int, handler: usize) -> usize;
}

/// Handlers that run at exit may still need the program, so it is never freed.
static PROGRAM: OnceLock<Code> = OnceLock::new();

/// Ends the process with the program's status, unless it cannot be started.
pub fn run(
    target: &Target,
    build: &BuildArgs,
    options: &Options,
    files: Vec<PathBuf>,
    arguments: Vec<OsString>,
) -> Result<std::convert::Infallible> {
    let mut jit = Jit::new(target)?;
    // The C library keeps these out of its shared part, where they would be found by name.
    jit.define("atexit", atexit as _);
    jit.define("at_quick_exit", at_quick_exit as _);
    jit.define("pthread_atfork", pthread_atfork as _);
    let name = OsString::from(&files[0]);
    let is_binary = |file: &PathBuf| {
        file.extension().is_some_and(|end| end == "so" || end == "o" || end == "a")
    };
    let (libraries, files): (Vec<_>, Vec<_>) = files.into_iter().partition(is_binary);
    libraries.iter().try_for_each(|library| load(library))?;
    let no_main = || Failure::Fault("the program exports no `main`".into());
    if files.is_empty() {
        return Err(no_main());
    }
    let (modules, assembly) = input::mixed(&files, target, build)?;
    let code = jit.compile_all(modules, &assembly, options)?;
    let main = code.address("main").ok_or_else(no_main)?;
    let words = [name].into_iter().chain(arguments).map(|word| CString::new(word.into_vec()));
    let words: Vec<_> = words.collect::<Result<_, _>>().map_err(Failure::fault)?;
    start(PROGRAM.get_or_init(|| code), main, words)
}

fn load(file: &Path) -> Result {
    if file.extension().is_some_and(|end| end != "so") {
        let file = file.display();
        return Err(Failure::Usage(format!(
            "`--jit` cannot load `{file}`; make a shared library of it"
        )));
    }
    // SAFETY: the user asked for it to be part of the program, and it is never closed.
    let library =
        unsafe { Library::open(Some(Path::new(".").join(file)), RTLD_LAZY | RTLD_GLOBAL) };
    let cannot = |cause| Failure::Fault(format!("cannot load `{}`: {cause}", file.display()));
    library.map(std::mem::forget).map_err(cannot)
}

fn start(code: &Code, main: *const c_void, words: Vec<CString>) -> ! {
    extern "C" fn finish() {
        // SAFETY: as for `main`.
        PROGRAM.get().iter().flat_map(|code| code.destructors()).for_each(|last| unsafe { last() });
    }
    const DEFAULT_ACTION: usize = 0;
    let count = words.len() as c_int;
    let words = words.into_iter().map(|word| word.into_raw().cast_const());
    let words: Vec<_> = words.chain([std::ptr::null()]).collect();
    // SAFETY: the program is the user's, and gets the process as a C program does. A `main` that
    // takes fewer arguments ignores the rest. Rust's start-up code had `SIGPIPE` ignored.
    let status = unsafe {
        signal(signal_hook::consts::SIGPIPE, DEFAULT_ACTION);
        atexit(finish);
        code.constructors().into_iter().for_each(|first| first());
        std::mem::transmute::<*const c_void, Main>(main)(count, words.as_ptr(), environ)
    };
    std::process::exit(status)
}
