//! Builds a binary search over tables, bit masks and plain ranges.

use std::ops::Range;

use super::decision_tree::DecisionTree;
use crate::ir::{BlockId, Edge, Exit, Function, Op, Table, Type, Value};
use crate::opt::alias::split_offset;
use crate::opt::edit::{Emit, Writer};
use crate::opt::reinterpret::reinterpret;
use crate::opt::{Level, Settings};

/// The fewest segments that a table or a mask stands for.
/// Fewer take at most two comparisons, which a table's range check and jump do not beat.
const SEGMENTS_IN_TABLE: usize = 5;
/// The most entries that a table has for each segment, for speed and for size.
/// They are close to the densities that LLVM asks for, 10% and 40%.
const SPARSENESS: u64 = 8;
const SPARSENESS_FOR_SIZE: u64 = 3;
/// A table gets up to this many more entries if that saves its range check.
/// So a switch on a byte needs none if a quarter of its values are cases.
const PADDING: u64 = 192;

/// Segments that one exit tells apart.
type Cluster = Range<usize>;

struct SwitchBuilder<'a> {
    function: &'a mut Function,
    tree: &'a DecisionTree,
}

/// Gives `root` a new exit that does what `tree` does, if that is better.
pub(super) fn rebuild(
    function: &mut Function,
    root: BlockId,
    tree: &DecisionTree,
    settings: Settings,
) -> bool {
    debug_assert!(tree.segments[0].first == 0 && tree.segments.is_sorted_by_key(|it| it.first));
    let clusters = clusters(tree, settings);
    let mut builder = SwitchBuilder { function, tree };
    let is_one_test = clusters.len() <= 2 || builder.is_range_check(&clusters);
    let is_better = tree.comparisons > 1 && (is_one_test || clusters.len() < tree.segments.len());
    if is_better {
        builder.search(root, &clusters);
    }
    is_better
}

/// Groups the segments from left to right into runs that are dense enough for a table.
fn clusters(tree: &DecisionTree, settings: Settings) -> Vec<Cluster> {
    let is_small = settings.level == Level::Size;
    let sparseness = settings.budget.of(if is_small { SPARSENESS_FOR_SIZE } else { SPARSENESS });
    let (count, fewest) = (tree.segments.len(), settings.budget.of(SEGMENTS_IN_TABLE).max(2));
    let mut clusters = Vec::new();
    let mut start = 0;
    while start < count {
        // The credit is for the gaps that later segments will make up for.
        let fits = |end: usize, credit: usize| {
            tree.span(&(start..end)) < sparseness * (end - start + credit) as u64
        };
        let reach = (start + 1..=count).take_while(|&end| fits(end, fewest));
        let end = reach.filter(|&end| end - start >= fewest && fits(end, 0)).last();
        let end = end.filter(|_| settings.switch).unwrap_or(start + 1);
        clusters.push(start..end);
        start = end;
    }
    let is_padding = |cluster: &&Cluster| cluster.len() == 1;
    let padding = clusters.iter().filter(is_padding).map(|cluster| tree.span(cluster));
    let has_table = clusters.len() < count;
    if has_table
        && !is_small
        && clusters.len() <= 3
        && clusters.iter().filter(is_padding).count() + 1 == clusters.len()
        && padding.fold(0, u64::saturating_add) < settings.budget.of(PADDING)
    {
        clusters.splice(.., std::iter::once(0..count));
    }
    clusters
}

impl DecisionTree {
    fn first(&self, cluster: &Cluster) -> u64 {
        self.segments[cluster.start].first
    }

    /// One less than the number of keys.
    fn span(&self, cluster: &Cluster) -> u64 {
        self.segments.get(cluster.end).map_or(self.last, |next| next.first - 1)
            - self.first(cluster)
    }

    /// The subject's bits when it has this key.
    fn bits(&self, key: u64) -> i64 {
        (key ^ self.bias) as i64
    }
}

impl SwitchBuilder<'_> {
    /// Whether there are three clusters, and the outer two lead one way.
    fn is_range_check(&self, clusters: &[Cluster]) -> bool {
        let edge = |cluster: &Cluster| &self.tree.segments[cluster.start].edge;
        matches!(clusters, [low, _, high] if low.len() + high.len() == 2 && edge(low) == edge(high))
    }

    /// Ends `block`. Each level of recursion halves the clusters.
    fn search(&mut self, block: BlockId, clusters: &[Cluster]) {
        let tree = self.tree;
        self.function.blocks[block].exit = match clusters {
            [only] => self.dispatch(block, only),
            [outside, inside, _] if self.is_range_check(clusters) => {
                let test = self.is_within(block, inside);
                Exit::Branch(test, [inside, outside].map(|to| self.edge(std::slice::from_ref(to))))
            }
            _ => {
                // An odd number on each side tends to leave range checks at the leaves.
                let (low, high) =
                    clusters.split_at(((clusters.len() / 2) | 1).min(clusters.len() - 1));
                let op = if tree.bias == 0 { Op::ULt } else { Op::Lt };
                let mut writer = Writer { function: self.function, block };
                let test = writer.with(op, tree.subject, tree.bits(tree.first(&high[0])));
                Exit::Branch(test, [self.edge(low), self.edge(high)])
            }
        };
    }

    fn edge(&mut self, clusters: &[Cluster]) -> Edge {
        match clusters {
            [only] if only.len() == 1 => self.tree.segments[only.start].edge.clone(),
            _ => {
                let block = self.function.add_block(Exit::Trap);
                self.search(block, clusters);
                Edge::to(block)
            }
        }
    }

    fn is_within(&mut self, block: BlockId, cluster: &Cluster) -> Value {
        let tree = self.tree;
        let (op, operand, bits) = match tree.span(cluster) {
            0 => (Op::Eq, tree.subject, tree.bits(tree.first(cluster))),
            span => (Op::ULe, self.index(block, cluster), span as i64),
        };
        Writer { function: self.function, block }.with(op, operand, bits)
    }

    /// How far into `cluster` the key is.
    fn index(&mut self, block: BlockId, cluster: &Cluster) -> Value {
        let first = self.tree.bits(self.tree.first(cluster));
        let mut writer = Writer { function: self.function, block };
        let (base, offset) = split_offset(&writer.function.nodes, self.tree.subject);
        match offset.wrapping_sub(first) {
            0 => base,
            _ if first == 0 => self.tree.subject,
            offset => writer.with(Op::Add, base, offset),
        }
    }

    fn dispatch(&mut self, block: BlockId, cluster: &Cluster) -> Exit {
        let segments = &self.tree.segments[cluster.clone()];
        if let [only] = segments {
            return Exit::Jump(only.edge.clone());
        }
        let keys = |at: usize| self.tree.span(&(at..at + 1)) as usize + 1;
        let cases =
            cluster.clone().zip(0..).flat_map(|(at, case)| std::iter::repeat_n(case, keys(at)));
        let edges = segments.iter().map(|segment| segment.edge.clone()).collect();
        let mut table = Table { edges, cases: cases.collect() };
        table.share_edges();
        let index = self.index(block, cluster);
        let mut writer = Writer { function: self.function, block };
        let index = reinterpret(&mut writer, index, Type::I32);
        match &table.edges[..] {
            [clear, set] if table.cases.len() <= 64 => {
                let mask = table.cases.iter().rfold(0, |mask, &case| mask << 1 | i64::from(case));
                let mask = writer.constant(Type::I64, mask);
                let shifted = writer.binary(Op::Shr, mask, index);
                let word = writer.unary(Op::Trunc, Type::I32, shifted);
                Exit::Branch(writer.with(Op::And, word, 1), [set.clone(), clear.clone()])
            }
            _ => Exit::Switch(index, Box::new(table)),
        }
    }
}
