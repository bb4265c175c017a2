//! A rooted spanning tree that can exchange one edge for another.

pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    /// Of its subtree, itself included.
    size: u32,
    first_child: u32,
    next: u32,
    previous: u32,
}

/// Each node but the root has an `Edge` to its parent.
pub struct Tree<Edge> {
    nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    queue: Vec<u32>,
}

impl<Edge: Copy + Default> Tree<Edge> {
    /// `links` gives each node but the root its parent and edge, children before their parents.
    pub fn new(count: usize, links: impl Iterator<Item = (u32, u32, Edge)>) -> Self {
        let lone = Node { parent: NONE, size: 1, first_child: NONE, next: NONE, previous: NONE };
        let mut tree = Self {
            nodes: vec![lone; count],
            edges: vec![Edge::default(); count],
            queue: vec![NONE; count + 2],
        };
        for (node, parent, edge) in links {
            tree.attach(node, parent, edge);
            tree.nodes[parent as usize].size += tree.size(node);
        }
        tree
    }

    #[inline]
    pub fn parent(&self, node: u32) -> u32 {
        self.nodes[node as usize].parent
    }

    #[inline]
    pub fn size(&self, node: u32) -> u32 {
        self.nodes[node as usize].size
    }

    /// Visits `top` and its descendants, parents first.
    #[inline]
    pub fn for_each_below(&mut self, top: u32, mut visit: impl FnMut(u32)) {
        // Following first-child and sibling links from a queue has no unpredictable branch.
        visit(top);
        self.queue[0] = self.nodes[top as usize].first_child;
        let mut end = 1;
        for position in 0..self.size(top) as usize - 1 {
            let node = self.queue[position];
            let Node { first_child, next, .. } = self.nodes[node as usize];
            self.queue[end] = first_child;
            end += usize::from(first_child != NONE);
            self.queue[end] = next;
            end += usize::from(next != NONE);
            visit(node);
        }
    }

    /// Takes `top`'s subtree out. The sizes change on the path above it, up to but without `until`.
    pub fn cut(&mut self, top: u32, until: u32) {
        self.resize(self.parent(top), until, self.size(top).wrapping_neg());
        self.detach(top);
    }

    /// Hangs the subtree that was cut at `top` from `parent`, by its own `node`. The edges between
    /// `node` and `top` are turned round, with `reverse`. Sizes change as in [`Self::cut`].
    pub fn graft(
        &mut self,
        [top, node, parent, until]: [u32; 4],
        edge: Edge,
        reverse: impl Fn(Edge) -> Edge,
    ) {
        let total = self.size(top);
        self.resize(parent, until, total);
        let (mut node, mut parent, mut edge, mut above) = (node, parent, edge, 0);
        while node != NONE {
            let (old, old_edge) = (self.nodes[node as usize], self.edges[node as usize]);
            if old.parent != NONE {
                self.detach(node);
            }
            self.attach(node, parent, edge);
            self.nodes[node as usize].size = total - above;
            (node, parent, edge, above) = (old.parent, node, reverse(old_edge), old.size);
        }
    }

    fn resize(&mut self, mut node: u32, until: u32, change: u32) {
        while node != until {
            let entry = &mut self.nodes[node as usize];
            entry.size = entry.size.wrapping_add(change);
            node = entry.parent;
        }
    }

    fn attach(&mut self, node: u32, parent: u32, edge: Edge) {
        let next = std::mem::replace(&mut self.nodes[parent as usize].first_child, node);
        if next != NONE {
            self.nodes[next as usize].previous = node;
        }
        let entry = &mut self.nodes[node as usize];
        (entry.parent, entry.next, entry.previous) = (parent, next, NONE);
        self.edges[node as usize] = edge;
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
