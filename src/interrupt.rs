//! Temporary folders and running programs that do not outlive an interrupted command.

use std::io;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use tempfile::TempDir;

use crate::failure::{Failure, Result};

/// What a signal must clear away. Its handler keeps the lock, so nothing is added meanwhile.
struct Leftovers {
    folders: Vec<PathBuf>,
    child: Option<u32>,
}

fn leftovers() -> MutexGuard<'static, Leftovers> {
    static LEFTOVERS: Mutex<Leftovers> = Mutex::new(Leftovers { folders: Vec::new(), child: None });
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where the tools' files go. It is removed when it is dropped, or when a signal ends the command.
pub fn temporary_folder() -> Result<TempDir> {
    static WATCH: Once = Once::new();
    #[cfg(unix)]
    WATCH.call_once(unix::watch);
    let mut leftovers = leftovers();
    let folder = tempfile::tempdir()
        .map_err(|cause| Failure::Fault(format!("cannot make a temporary folder: {cause}")))?;
    leftovers.folders.push(folder.path().into());
    Ok(folder)
}

/// Runs `command` to its end. A signal that ends us is passed on to it.
pub fn status(command: &mut Command) -> io::Result<ExitStatus> {
    let mut child = {
        let mut leftovers = leftovers();
        let child = command.spawn()?;
        leftovers.child = Some(child.id());
        child
    };
    let status = child.wait();
    leftovers().child = None;
    status
}

#[cfg(unix)]
mod unix {
    use rustix::process::{Pid, Signal, kill_process};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::iterator::Signals;

    pub(super) fn watch() {
        let ignored = ignored().unwrap_or(0);
        let heeded = [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter();
        let heeded = heeded.filter(|signal| ignored >> (signal - 1) & 1 == 0);
        if let Ok(mut signals) = Signals::new(heeded) {
            std::thread::spawn(move || signals.forever().next().map(end));
        }
    }

    /// A bit for each signal that our parent had us ignore, as `nohup` does.
    fn ignored() -> Option<u64> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        u64::from_str_radix(mask.trim(), 16).ok()
    }

    fn end(signal: i32) {
        let leftovers = super::leftovers();
        let child = leftovers.child.and_then(|id| Pid::from_raw(id as i32));
        if let Some((child, signal)) = child.zip(Signal::from_named_raw(signal)) {
            let _ = kill_process(child, signal);
        }
        for folder in &leftovers.folders {
            // A tool that is still ending may add a file as the folder goes.
            let _ = (0..8).find(|_| std::fs::remove_dir_all(folder).is_ok());
        }
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
}
