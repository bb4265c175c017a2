//! The spanning tree of a simplex basis. Nodes are the sources followed by the targets.

pub(super) const NONE: u32 = u32::MAX;

/// One agent's route from a source node to a target node.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arc {
    pub source: u32,
    pub target: u32,
    /// The agent count stands for an artificial arc, which no agent owns.
    pub agent: u32,
    pub cost: f64,
}

/// The value of a basic variable.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Level {
    pub value: f64,
    /// A positive, infinitesimal extra. It breaks ties among zero values, which prevents cycling
    /// (Wolfe's rule).
    pub nudge: f64,
}

/// The arc from a node to its parent.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Link {
    pub arc: Arc,
    pub level: Level,
    /// Only there to connect the tree: it leaves as soon as a pivot would move its flow.
    pub is_locked: bool,
}

#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    size: u32,
    first_child: u32,
    next: u32,
    previous: u32,
}

pub(super) struct Tree {
    pub sources: u32,
    pub root: u32,
    nodes: Vec<Node>,
    /// The root's entry is a locked placeholder.
    pub links: Vec<Link>,
}

impl Tree {
    /// Spans all nodes with `forest` and as many locked arcs as it takes to connect it.
    pub fn spanning(sources: usize, targets: usize, forest: &[Link], artificial: u32) -> Self {
        let count = sources + targets;
        let mut incident = vec![Vec::new(); count];
        for link in forest {
            incident[link.arc.source as usize].push((link.arc.target, link));
            incident[link.arc.target as usize].push((link.arc.source, link));
        }
        let locked = |source, target| Link {
            arc: Arc { source, target, agent: artificial, cost: 0.0 },
            level: Level::default(),
            is_locked: true,
        };
        let lone = Node { parent: NONE, size: 1, first_child: NONE, next: NONE, previous: NONE };
        let first_target = sources as u32;
        let mut tree = Self {
            sources: first_target,
            root: 0,
            nodes: vec![lone; count],
            links: vec![locked(0, first_target); count],
        };
        let mut order = Vec::with_capacity(count);
        let is_placed =
            |tree: &Self, node: u32| node == 0 || tree.nodes[node as usize].parent != NONE;
        for start in [0].into_iter().chain(first_target..count as u32).chain(1..first_target) {
            if start != 0 && is_placed(&tree, start) {
                continue;
            }
            if start >= first_target {
                tree.attach(start, 0, locked(0, start));
            } else if start != 0 {
                tree.attach(start, first_target, locked(start, first_target));
            }
            let mut stack = vec![start];
            while let Some(node) = stack.pop() {
                order.push(node);
                for &(child, link) in &incident[node as usize] {
                    if !is_placed(&tree, child) {
                        tree.attach(child, node, *link);
                        stack.push(child);
                    }
                }
            }
        }
        for &node in order[1..].iter().rev() {
            let Node { parent, size, .. } = tree.nodes[node as usize];
            tree.nodes[parent as usize].size += size;
        }
        tree
    }

    #[inline]
    pub fn parent(&self, node: u32) -> u32 {
        self.nodes[node as usize].parent
    }

    /// +1 at a source, whose arc points to its parent, and −1 at a target.
    #[inline]
    pub fn orientation(&self, node: u32) -> f64 {
        if node < self.sources { 1.0 } else { -1.0 }
    }

    /// Visits the links around `arc`'s cycle, with their change of flow per unit sent along it.
    #[inline]
    pub fn for_each_in_cycle(&self, arc: &Arc, mut visit: impl FnMut(u32, f64)) {
        let (mut from, mut to) = (arc.source, arc.target);
        while from != to {
            // A node with the smaller subtree cannot be the other's ancestor.
            if self.nodes[from as usize].size < self.nodes[to as usize].size {
                visit(from, -self.orientation(from));
                from = self.parent(from);
            } else {
                visit(to, self.orientation(to));
                to = self.parent(to);
            }
        }
    }

    /// Visits `top` and its descendants, parents first.
    #[inline]
    pub fn for_each_below(&self, top: u32, queue: &mut Vec<u32>, mut visit: impl FnMut(u32)) {
        // Following first-child and sibling links from a queue has no unpredictable branch.
        let size = self.nodes[top as usize].size as usize;
        if queue.len() < size + 2 {
            queue.resize(size + 2, NONE);
        }
        visit(top);
        queue[0] = self.nodes[top as usize].first_child;
        let mut end = 1;
        for position in 0..size - 1 {
            let node = queue[position];
            let Node { first_child, next, .. } = self.nodes[node as usize];
            queue[end] = first_child;
            end += usize::from(first_child != NONE);
            queue[end] = next;
            end += usize::from(next != NONE);
            visit(node);
        }
    }

    /// Replaces the link above `cut` by `entering`, whose cycle must pass through it. The smaller
    /// half of the tree is hung from the larger; returns the top of that half.
    pub fn exchange(&mut self, cut: u32, entering: Link) -> u32 {
        let (mut inside, mut outside) = (entering.arc.source, entering.arc.target);
        let size = self.nodes[cut as usize].size;
        let mut climber = inside;
        while self.nodes[climber as usize].size < size {
            climber = self.parent(climber);
        }
        if climber != cut {
            (inside, outside) = (outside, inside);
        }
        self.resize_ancestors(self.parent(cut), size.wrapping_neg());
        self.detach(cut);
        if 2 * size as usize > self.nodes.len() {
            (inside, outside, self.root) = (outside, inside, cut);
            self.links[cut as usize] = Link {
                arc: Arc { cost: 0.0, ..entering.arc },
                level: Level::default(),
                is_locked: true,
            };
        }
        let moved = self.rehang(inside, outside, entering);
        self.resize_ancestors(outside, moved);
        inside
    }

    /// Makes `node` the top of its detached tree and hangs it from `parent`. Returns its size.
    fn rehang(&mut self, node: u32, parent: u32, link: Link) -> u32 {
        let mut top = node;
        while self.parent(top) != NONE {
            top = self.parent(top);
        }
        let total = self.nodes[top as usize].size;
        let (mut node, mut parent, mut link, mut above) = (node, parent, link, 0);
        while node != NONE {
            let (old, old_link) = (self.nodes[node as usize], self.links[node as usize]);
            if old.parent != NONE {
                self.detach(node);
            }
            self.attach(node, parent, link);
            self.nodes[node as usize].size = total - above;
            (node, parent, link, above) = (old.parent, node, old_link, old.size);
        }
        total
    }

    fn resize_ancestors(&mut self, mut node: u32, change: u32) {
        while node != NONE {
            let entry = &mut self.nodes[node as usize];
            entry.size = entry.size.wrapping_add(change);
            node = entry.parent;
        }
    }

    fn attach(&mut self, node: u32, parent: u32, link: Link) {
        let next = std::mem::replace(&mut self.nodes[parent as usize].first_child, node);
        if next != NONE {
            self.nodes[next as usize].previous = node;
        }
        let entry = &mut self.nodes[node as usize];
        (entry.parent, entry.next, entry.previous) = (parent, next, NONE);
        self.links[node as usize] = link;
    }

    fn detach(&mut self, node: u32) {
        let Node { parent, next, previous, .. } = self.nodes[node as usize];
        match previous {
            NONE => self.nodes[parent as usize].first_child = next,
            _ => self.nodes[previous as usize].next = next,
        }
        if next != NONE {
            self.nodes[next as usize].previous = previous;
        }
        let entry = &mut self.nodes[node as usize];
        (entry.parent, entry.next) = (NONE, NONE);
    }
}
