//! Which cells one writer has to code, and in what order.

use std::collections::{HashSet, VecDeque};

use farfield_codec::Profile;
use glam::DVec3;

use super::stored::Stored;
use crate::{CellId, ErrorKind, Layout, Shard, plan};

/// A cell with its place in the reference plan.
pub(super) struct Planned {
    pub id: CellId,
    pub centre: DVec3,
    pub references: Vec<CellId>,
    pub dependents: f32,
}

/// Plans are made a group at a time, when they are needed, since all of them would be large.
pub(super) struct Schedule {
    pub layout: Layout,
    profile: Profile,
    /// The database that is being appended to.
    pub stored: Option<Stored>,
    /// If only some cells are wanted.
    sample: Option<HashSet<CellId>>,
    /// The groups that have not been started, by the numbers of their cells in the layout.
    pub groups: VecDeque<Vec<usize>>,
    /// The rest of the group that has.
    pub current: VecDeque<Planned>,
}

impl Schedule {
    pub fn new(layout: Layout, profile: Profile) -> Self {
        Self {
            groups: layout.group_members(profile).into(),
            layout,
            profile,
            stored: None,
            sample: None,
            current: VecDeque::new(),
        }
    }

    /// Keeps one shard's groups.
    pub fn keep_shard(&mut self, shard: Option<Shard>) {
        let groups = std::mem::take(&mut self.groups).into_iter().enumerate();
        let owned = groups.filter(|(n, _)| shard.is_none_or(|shard| shard.owns(*n)));
        self.groups = owned.map(|(_, members)| members).collect();
    }

    /// Drops up to so many groups from the front, and says how many cells they had.
    pub fn skip(&mut self, groups: usize) -> u64 {
        let skipped = self.groups.drain(..groups.min(self.groups.len()));
        skipped.map(|members| members.len() as u64).sum()
    }

    /// Keeps these cells, and those that they are predicted from.
    pub fn sample(&mut self, cells: &[CellId]) {
        let cells: HashSet<CellId> = cells.iter().copied().collect();
        let wanted = |cell: &usize| cells.contains(&self.layout.id(*cell));
        self.groups.retain(|members| members.iter().any(wanted));
        self.sample = Some(cells);
    }

    /// Every cell to come, before any has been taken.
    pub fn order(&self) -> Result<VecDeque<CellId>, ErrorKind> {
        let mut order = VecDeque::new();
        for members in &self.groups {
            order.extend(self.plan(members)?.iter().map(|step| step.id));
        }
        Ok(order)
    }

    pub fn next(&mut self) -> Result<Option<Planned>, ErrorKind> {
        if self.current.is_empty()
            && let Some(members) = self.groups.pop_front()
        {
            self.current = self.plan(&members)?;
        }
        Ok(self.current.pop_front())
    }

    fn plan(&self, members: &[usize]) -> Result<VecDeque<Planned>, ErrorKind> {
        let layout = &self.layout;
        let anchors = match &self.stored {
            Some(stored) => stored.anchors(layout, members)?,
            None => Vec::new(),
        };
        let sites: Vec<_> = members.iter().map(|cell| layout.site(*cell)).collect();
        let anchor_sites: Vec<_> = anchors
            .iter()
            .map(|a| layout.site_at(a.id, a.centre))
            .collect();
        let ids = members.iter().map(|cell| layout.id(*cell));
        let ids: Vec<CellId> = ids.chain(anchors.iter().map(|anchor| anchor.id)).collect();

        let mut planned = VecDeque::<Planned>::new();
        for step in plan::steps(&sites, &anchor_sites, self.profile)
            .iter()
            .rev()
        {
            let id = ids[step.cell];
            if self.sample.as_ref().is_none_or(|cells| cells.contains(&id))
                || planned.iter().any(|later| later.references.contains(&id))
            {
                planned.push_front(Planned {
                    id,
                    centre: layout.centre(members[step.cell]),
                    references: step.references.iter().map(|r| ids[*r]).collect(),
                    dependents: step.dependents,
                });
            }
        }
        Ok(planned)
    }
}
