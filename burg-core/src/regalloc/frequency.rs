//! How often each block runs, guessed from its loop depth and the branches on the way to it.

use super::Code;
use super::flow::Flow;
use super::lists::refill;

/// How many times a loop is taken to run.
pub(super) const TRIPS: f32 = 8.0;
/// These two keep every frequency, and sums of them, well inside the range of an `f32`.
const DEEPEST: u32 = 16;
const RAREST: f32 = 1e-6;

/// Fills `frequency` with the runs of each block for one run of the function.
pub(super) fn estimate(code: &Code, flow: &Flow, frequency: &mut Vec<f32>) {
    let depth = |block: usize| code.blocks[block].loop_depth;
    // Until its block is visited, an entry gathers the chance that one trip of its loop gets there.
    refill(frequency, code.blocks.len(), 0.0);
    for &block in &flow.order {
        let chance = if block == 0 { 1.0 } else { frequency[block].clamp(RAREST, 1.0) };
        frequency[block] = chance * TRIPS.powi(depth(block).min(DEEPEST) as i32);
        let successors = flow.successors[block].iter();
        let staying = successors.clone().filter(|&&next| depth(next) >= depth(block)).count();
        for &next in successors.filter(|&&next| !flow.is_back_edge(block, next)) {
            // Sooner or later some trip takes the way out.
            let ways = if depth(next) < depth(block) { 1 } else { staying };
            frequency[next] += chance / ways as f32;
        }
    }
}
