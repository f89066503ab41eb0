//! Measures the time and the memory of other programs.

use std::process::Command;
use std::time::Instant;

use super::Result;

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

/// The mean of a command's user and system time over `runs` runs, in seconds. That of the
/// processes which it starts counts too.
pub fn processor_time(command: &mut Command, runs: u32) -> Result<f64> {
    let before = time_of_children()?;
    (0..runs).try_for_each(|_| output(command).map(drop))?;
    Ok((time_of_children()? - before) / f64::from(runs))
}

/// Linux gives it in hundredths of a second, as the 14th and 15th fields after the program's name.
fn time_of_children() -> Result<f64> {
    let status = std::fs::read_to_string("/proc/self/stat")
        .map_err(|error| format!("cannot read /proc/self/stat: {error}"))?;
    let fields = status.rsplit(')').next().unwrap_or_default().split_whitespace();
    fields.skip(13).take(2).map(|ticks| Ok(ticks.parse::<f64>()? / 100.0)).sum()
}

/// The largest resident size of a command, in megabytes, as GNU time reports it.
pub fn peak_memory(command: &Command) -> Result<f64> {
    let report = tempfile::NamedTempFile::new()?;
    let mut timed = Command::new("time");
    timed.args(["-f", "%M", "-o"]).arg(report.path());
    output(timed.arg(command.get_program()).args(command.get_args()))?;
    Ok(std::fs::read_to_string(report.path())?.trim().parse::<f64>()? * 1024.0 / 1e6)
}
