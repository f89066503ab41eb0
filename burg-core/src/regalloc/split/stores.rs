//! Spill placement: chooses, of the places where a store could go, those that run least often.
//!
//! A web's slot must be up to date wherever it is evicted. Storing before all its evictions does
//! that, and so does storing after all its definitions; each web takes the cheaper way. In the
//! second, a loop that does not evict it may store on the way out instead.

use super::{Plan, Point};
use crate::flow::LoopId;
use crate::regalloc::{Code, Reg};

/// Why a store could go somewhere.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Definition,
    Exit,
    Eviction,
}

/// A place where a value that may not be in its slot could be stored.
#[derive(Clone, Copy)]
pub(super) struct StoreSite {
    pub point: Point,
    pub reason: Reason,
    /// The loop that it is in, or that it has just left.
    pub in_loop: Option<LoopId>,
}

/// Fills the stores of the plan from its sites.
pub(super) fn place(code: &Code, plan: &mut Plan, is_reloaded: impl Fn(Reg) -> bool) {
    plan.sites.retain_mut(|StoreSite { point, .. }| {
        point.range = plan.webs.find(point.range);
        is_reloaded(plan.ranges[point.range])
    });
    plan.sites.sort_unstable_by_key(|c| {
        u64::from(c.point.range.0) << 32 | c.in_loop.map_or(0, |id| u64::from(id.0) + 1)
    });
    plan.stores.clear();
    for web in plan.sites.chunk_by(|a, b| a.point.range == b.point.range) {
        let start = plan.stores.len();
        let (mut early, mut late) = (0.0, 0.0);
        for sites in web.chunk_by(|a, b| a.in_loop == b.in_loop) {
            let [definitions, exits, evictions] = costs(sites, code);
            let waits = sites[0].in_loop.is_some() && evictions == 0.0 && exits < definitions;
            early += if waits { exits } else { definitions };
            late += evictions;
            let reason = if waits { Reason::Exit } else { Reason::Definition };
            plan.stores.extend(points(sites, reason));
        }
        if late < early {
            plan.stores.truncate(start);
            plan.stores.extend(points(web, Reason::Eviction));
        }
    }
}

/// How often the sites of each [`Reason`] run.
fn costs(sites: &[StoreSite], code: &Code) -> [f32; 3] {
    let mut costs = [0.0; 3];
    sites.iter().for_each(|c| costs[c.reason as usize] += code.frequency(c.point.block as usize));
    costs
}

fn points(sites: &[StoreSite], reason: Reason) -> impl Iterator<Item = Point> {
    sites.iter().filter(move |site| site.reason == reason).map(|site| site.point)
}
