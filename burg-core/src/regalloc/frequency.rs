//! How often each block runs, guessed from its loop depth and the branches on the way to it.

use super::Input;
use super::liveness::NEVER;
use crate::collections::refill;

/// How many times a loop is taken to run.
pub(super) const TRIPS: f32 = 8.0;
/// The runs at each depth. With [`RAREST`], its end keeps sums of frequencies precise in an `f64`.
const RUNS: [f32; 9] = [1.0, 8.0, 64.0, 512.0, 4096.0, 32768.0, 262144.0, 2097152.0, 16777216.0];
const RAREST: f32 = 1e-4;
/// The odds of a block that ends the program, and of one that makes a call.
const TRAPS: f32 = 1e-3;
const CALLS: f32 = 0.6;

/// Fills `frequency` with the runs of each block for one run of the function.
pub(super) fn estimate(input: Input, frequency: &mut Vec<f32>) {
    let Input { code, flow, .. } = input;
    if code.for_size {
        return refill(frequency, code.blocks.len(), 1.0);
    }
    let depth = |block: usize| code.blocks[block].loop_depth;
    // Until its block is visited, an entry gathers the chance that one trip of its loop gets there.
    refill(frequency, code.blocks.len(), 0.0);
    for &block in &flow.order {
        let chance = if block == 0 { 1.0 } else { frequency[block].clamp(RAREST, 1.0) };
        frequency[block] = chance * RUNS[(depth(block) as usize).min(RUNS.len() - 1)];
        let successors = flow.successors[block].iter();
        let staying = successors.clone().filter(|&&next| depth(next) >= depth(block));
        let total: f32 = staying.map(|&next| odds(input, next)).sum();
        for &next in successors.filter(|&&next| !flow.is_back_edge(block, next)) {
            // Sooner or later some trip takes the way out.
            let total = if depth(next) < depth(block) { 1.0 } else { total };
            frequency[next] += chance * odds(input, next) / total;
        }
    }
}

/// How likely a branch is to choose `block`, beside 1 for an ordinary one.
fn odds(Input { code, live, .. }: Input, block: usize) -> f32 {
    match live.first_call[block] {
        _ if code.blocks[block].traps => TRAPS,
        NEVER => 1.0,
        _ => CALLS,
    }
}
