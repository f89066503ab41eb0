//! Measures the time and the memory of other programs.

use std::process::Command;
use std::time::Instant;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

pub const BURG: &str = env!("CARGO_BIN_EXE_burg");

/// The standard output of a command that must succeed.
pub fn output(command: &mut Command) -> Result<Vec<u8>> {
    let name = command.get_program().display().to_string();
    let output = command.output().map_err(|error| format!("cannot run {name}: {error}"))?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let complaint = complaint.lines().take(3).collect::<Vec<_>>().join(" / ");
        return Err(format!("{name} ended with {}: {complaint}", output.status).into());
    }
    Ok(output.stdout)
}

/// The least wall time of each command, in seconds. They take turns, so that a busy spell on the
/// machine falls on all alike.
pub fn best_times(commands: &mut [Command], rounds: u32) -> Result<Vec<f64>> {
    let mut best = vec![f64::INFINITY; commands.len()];
    for _ in 0..rounds {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            let start = Instant::now();
            output(command)?;
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    Ok(best)
}

/// The largest resident size of a command, in megabytes, as GNU time reports it.
pub fn peak_memory(command: &Command) -> Result<f64> {
    let report = tempfile::NamedTempFile::new()?;
    let mut timed = Command::new("time");
    timed.args(["-f", "%M", "-o"]).arg(report.path());
    output(timed.arg(command.get_program()).args(command.get_args()))?;
    Ok(std::fs::read_to_string(report.path())?.trim().parse::<f64>()? * 1024.0 / 1e6)
}
