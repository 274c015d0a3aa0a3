//! Indices, sorted into numbered groups.

/// Within a group the indices ascend.
#[derive(Default)]
pub(crate) struct Groups {
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Groups {
    /// `keys` gives each index's group, which is below `count`.
    pub(crate) fn new(count: usize, keys: &[u32]) -> Self {
        // Counted two places up, so that the scatter leaves each group's start in its own place.
        let mut starts = vec![0; count + 2];
        keys.iter().for_each(|&key| starts[key as usize + 2] += 1);
        (2..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let mut members = vec![0; keys.len()];
        for (&key, index) in keys.iter().zip(0..) {
            let next = &mut starts[key as usize + 1];
            members[*next as usize] = index;
            *next += 1;
        }
        Self { starts, members }
    }

    /// All the indices, group after group.
    pub(crate) fn into_members(self) -> Vec<u32> {
        self.members
    }

    #[inline]
    pub(crate) fn of(&self, group: usize) -> &[u32] {
        &self.members[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_group_lists_its_indices_in_order() {
        let groups = Groups::new(4, &[3, 0, 3, 1, 0]);
        assert_eq!([0, 1, 2, 3].map(|group| groups.of(group).to_vec()), [vec![1, 4], vec![3], vec![], vec![0, 2]]);
    }
}
